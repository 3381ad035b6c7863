"""The management loop."""

from collections import defaultdict

import numpy as np

from mseopt.observations.lengths import drawn_samples, normal_scores
from mseopt.operating_models.assessed.predation import predation_on
from tests.plain_model.rules import advice_of

HIGHEST_F = 5


def sample_mean(lengths, up_to, fish, z):
    shares, n = np.diff(up_to, prepend=0), len(fish)
    mean = shares @ lengths
    variance, third, fourth = (shares @ (lengths - mean) ** power for power in (2, 3, 4))
    if n >= 100 and variance > 0.25:
        skew, kurtosis = third / variance**1.5 / n**0.5, (fourth / variance**2 - 3) / n
        if max(abs(skew), kurtosis) < 0.4:  # Cornish and Fisher
            second = kurtosis * (z**3 - 3 * z) / 24 - skew**2 * (2 * z**3 - 5 * z) / 36
            return mean + (variance / n) ** 0.5 * (z + skew * (z**2 - 1) / 6 + second)
    return lengths[np.searchsorted(up_to, fish)].mean()


def lc_and_mean(lengths, counts, lc=None):
    if not counts.any():
        return lengths[0], np.nan
    lc = lc or lengths[counts >= counts.max() / 2][0]
    above = counts * (lengths > lc)
    return lc, np.average(lengths, weights=above) if above.any() else lc


class PlainModel:
    """Step 0 is the first of the projection. Each series is a list that ends with the latest."""

    def __init__(self, scenario, needs):
        self.scenario, self.needs, self.errors = scenario, needs, scenario.noise.observation
        self.numbers, self.step = scenario.numbers.copy(), 0
        self.predation = 0  # that of the first year is in the scenario's own M
        self.ones = np.ones(scenario.options.replicates)
        self.true = defaultdict(list)  # by step
        self.spawners = list(scenario.past["ssb"])  # by year
        self.seen = {name: list(x * self.ones) for name, x in scenario.observed.items()}
        self.seen["memory"] = [0 * self.ones for _ in self.seen["index"]]
        self.further_indices = [list(index.past) for index in scenario.further_indices]
        at_age = scenario.observed_at_age
        self.references = []  # the reference length of each step, where lengths are counted
        if scenario.counting:
            self.references = [scenario.references["reference_length"]]
            self.references.append(scenario.counting.last_reference)
        self.seen_at_age = list(at_age.before) if at_age else []  # by simulated year

    def project(self, procedure, parameters, advise=advice_of):
        for _ in range(self.scenario.options.years * self.scenario.seasons):
            self.recruit()
            if self.step % procedure.interval(parameters) == 0:
                answer = advise(self, procedure.rule, parameters)
            f, advice = self.implement(answer, procedure)
            self.observe(f, advice)
            self.fish(f)
        return self

    # The operating model

    @property
    def biology(self):
        """Of this season; or, where it varies, of this year and each replicate."""
        at_age = self.scenario.at_age
        if at_age.selectivity.ndim == 3:
            # The engine keeps such schedules in single precision.
            return at_age._make(x[self.step % len(x)].astype("f4").astype(float) for x in at_age)
        return at_age._make(x[self.step % self.scenario.seasons, :, None] for x in at_age)

    def this_year(self, values):
        """Picks the row of this year from what may differ by year and replicate."""
        by_year = np.broadcast_to(values, (self.scenario.options.years, len(self.ones)))
        return by_year[self.step // self.scenario.seasons]

    def recruit(self):
        year, season = divmod(self.step, self.scenario.seasons)
        if season == 0:
            alpha, beta, lag, hockey_stick, exponent = self.scenario.recruitment
            alpha, beta = self.this_year(alpha), self.this_year(beta)
            self.numbers[0] = 0
            ssb = self.spawners[-lag] if lag else self.ssb(0)
            expected = alpha * (np.minimum(ssb / beta, 1) if hockey_stick else ssb / (beta + ssb))
            if exponent is not None:
                expected = alpha / (1 + (beta / ssb) ** exponent)
            deviations = self.scenario.noise.recruitment[-self.scenario.options.years :]
            self.numbers[0] = np.maximum(expected * deviations[year], 1e-100)

    def z(self, f):
        return self.biology.natural_mortality + self.predation + f * self.biology.selectivity

    def alive(self, f, time):
        return self.numbers * np.exp(-self.z(f) * time)

    def ssb(self, f):
        return (self.alive(f, self.scenario.spawning_time) * self.biology.spawning_weight).sum(0)

    def caught(self, f):
        return (self.numbers - self.alive(f, 1)) * f * self.biology.selectivity / self.z(f)

    def catch(self, f):
        return (self.caught(f) * self.biology.catch_weight).sum(0)

    def fish(self, f):
        figures = {"ssb": self.ssb(f), "f": f, "catch": self.catch(f), "recruits": self.numbers[0]}
        for name, values in figures.items():
            self.true[name].append(values)
        season = self.step % self.scenario.seasons
        if season == 0:
            self.spawners.append(figures["ssb"])
        survivors = self.alive(f, 1) * self.biology.process_error
        if self.scenario.predation is not None:
            self.predation = predation_on(self.scenario.predation, self.numbers)
        self.numbers = survivors
        if season == self.scenario.seasons - 1:
            self.numbers = np.roll(survivors, 1, axis=0)
            self.numbers[-1] += survivors[-1]
        self.step += 1

    # Observation

    def error(self, name):
        return getattr(self.errors, name)[51 + self.step]

    def index(self, f, time):
        biomass = (self.alive(f, time) * self.biology.index_weight).sum(0)
        return biomass**self.scenario.index_power * self.error("survey")

    def observe(self, f, advice):
        bmsy, fmsy = (self.this_year(self.scenario.point(name)) for name in ("bmsy", "fmsy"))
        good = (self.ssb(f) > 0.5 * bmsy) & (f < fmsy)
        status = np.where(good, self.error("seen_good_if_good"), self.error("seen_good_if_bad"))
        self.seen["index"].append(self.index(f, self.scenario.index_time))
        for series, index in zip(self.further_indices, self.scenario.further_indices, strict=True):
            weight = index.weight[self.step % len(index.weight)]
            biomass = (self.alive(f, index.time) * weight).sum(0)
            series.append(biomass**self.scenario.index_power * index.errors[self.step])
            self.seen["index"][-1] = self.seen["index"][-1] + index.share * series[-1]
        self.seen["length"].append(self.mean_length(f))
        errors = self.scenario.catch_errors
        reported = self.caught(f) * (1 if errors is None else errors[self.step])
        reported = reported / self.scenario.options.catch_factor
        self.seen["catch"].append((reported * self.biology.catch_weight).sum(0))
        self.seen["advice"].append(advice)
        self.seen["status"].append(status)
        self.seen["memory"].append(0 * self.ones)
        if data := self.scenario.observed_at_age:
            present = [self.caught(f), *(self.alive(f, time) for time in data.times)]
            seen = np.array(present) * data.factors[self.step]
            for survey, reported_as in zip(seen[1:], data.reported_as, strict=True):
                survey[:] = [survey[reported_as == age].sum(0) for age in range(len(survey))]
            self.seen_at_age.append(seen)

    def mean_length(self, f):
        options, key, caught = self.scenario.options, self.scenario.length_key, self.caught(f)
        if self.scenario.counting:
            return self.counted_mean(caught)
        measured = caught * self.biology.measured
        with np.errstate(invalid="ignore"):
            if not options.length_sample:
                total_length = (caught * self.biology.measured_length).sum(0)
                return total_length / measured.sum(0) * self.error("length")
        at_length = key.shares / np.where(key.measured > 0, key.measured, 1) @ measured
        samples = drawn_samples(options.length_sample, options.seed)
        means, scores = np.nan * self.ones, normal_scores(samples)
        for replicate in np.flatnonzero(at_length.sum(0) > 0):
            up_to = np.cumsum(at_length[:, replicate]) / at_length[:, replicate].sum()
            row = int(self.error("length")[replicate])
            means[replicate] = sample_mean(key.lengths, up_to, samples[row], scores[row])
        return means

    def counted_mean(self, caught):
        (key, errors, given_lc), lc_weight, rest, _ = self.scenario.counting
        counts = key.shares @ caught * errors[self.error("length").astype(int)].T
        lcs, means = np.transpose([lc_and_mean(key.lengths, n, given_lc) for n in counts.T])
        self.references.append(lc_weight * lcs + rest)
        return means

    # Implementation

    def implement(self, answer, procedure):
        """The F that results, and the advised catch."""
        missed_by = self.scenario.noise.implementation[50 + self.step]
        if procedure.rule.control == "catch" or procedure.estimator.fitted_to:
            return self.f_for(answer * missed_by), answer
        if "catch_at_f" in self.needs:  # the shortcut's forecast
            forecast = self.catch(np.minimum(answer, HIGHEST_F)) * self.error("survey")
            f = self.f_for(forecast * missed_by)
        else:
            f = np.minimum(answer * missed_by / self.scenario.seasons, HIGHEST_F)
        return f, self.catch(f) / missed_by

    def f_for(self, target):
        """Newton's method on the Baranov equation, from F = 0."""
        m, s = self.z(0), self.biology.selectivity
        exposed, f = self.numbers * self.biology.catch_weight * s, 0 * self.ones
        while True:
            z = m + f * s
            survival = np.exp(-z)
            miss = target - f * (exposed * (1 - survival) / z).sum(0)
            if np.all((miss <= 1e-12 * target) | (f == HIGHEST_F)):
                return f
            slope = exposed / z * (m * (1 - survival) / z + f * s * survival)
            f = np.minimum(f + miss / slope.sum(0), HIGHEST_F)

    def trajectories(self):
        """By year. F, catch and advice add up over the seasons; the rest are the first season's."""
        steps, yearly = len(self.true["f"]), {}
        for name, series in (self.seen | self.true).items():
            by_season = np.reshape(series[-steps:], (-1, self.scenario.seasons, len(self.ones)))
            yearly[name] = by_season.sum(1) if name in ("f", "catch", "advice") else by_season[:, 0]
        return yearly
