"""The model once more, plainly, to check the compiled engine against.

It takes the biology, the history's F and the noise from the product, since published figures
check those. The year loop, the observations, the rules and the statistics are its own.
"""

import copy

import numpy as np

from mseopt.operating_models.life_history.conditioning import operating_model
from mseopt.operating_models.life_history.history import HISTORIES
from mseopt.operating_models.noise import noise_for


class PlainModel:
    def __init__(self, recipe):
        seasons, self.points = operating_model(recipe.stock.assuming(recipe.options))
        (self.bio,) = seasons
        self.noise, self.options = noise_for(recipe.options), recipe.options
        self.total_index = recipe.index == "total"
        self.ssb, self.f, self.catch, self.recruits, self.index, self.caught = (
            {} for _ in range(6)
        )
        m = self.bio.natural_mortality
        numbers = self.points.r0 * np.exp(-np.r_[0, np.cumsum(m[:-1])])
        numbers[-1] /= 1 - np.exp(-m[-1])
        self.numbers = np.tile(numbers, (self.options.replicates, 1))
        history = HISTORIES[recipe.history](seasons, self.points, self.options)
        for year in range(101):
            self.fish(year, history[year] * np.ones(self.options.replicates))
        self.lc = recipe.stock.lc or self.first_capture(75)
        self.reference_length = 0.75 * self.lc + 0.25 * recipe.stock.linf
        self.lowest = np.min([self.index[year] for year in range(50, 101)], axis=0)
        healthy_length = (
            0.75 * (recipe.stock.lc or self.first_capture(50)) + 0.25 * recipe.stock.linf
        )
        healthy = np.array([self.length(year) >= healthy_length for year in range(50, 101)])
        rates = np.array([self.catch[year] / self.index[year] for year in range(50, 101)])
        self.harvest_rate = (rates * healthy).sum(axis=0) / np.maximum(healthy.sum(axis=0), 1)

    def fish(self, year, f):
        bio, n = self.bio, self.numbers
        z = bio.natural_mortality + f[:, None] * bio.selectivity
        alive = n * np.exp(-z * bio.spawning_time)
        self.f[year], self.recruits[year] = f, n[:, 0]
        self.ssb[year] = alive @ (bio.weight * bio.maturity)
        self.caught[year] = n * f[:, None] * bio.selectivity / z * (1 - np.exp(-z))
        self.catch[year] = self.caught[year] @ bio.weight
        if year >= 50:
            q = 1 / (1 + np.exp(-(bio.ages - len(bio.ages) / 10)))
            biomass = alive @ bio.weight if self.total_index else n @ (bio.weight * q)
            self.index[year] = biomass * self.noise.survey[year - 50]
        survivors = n * np.exp(-z)
        self.numbers = np.roll(survivors, 1, axis=1)
        self.numbers[:, -1] += survivors[:, -1]
        expected = self.points.alpha * self.ssb[year] / (self.points.beta + self.ssb[year])
        self.numbers[:, 0] = (
            expected * self.noise.recruitment[min(year + 1, 100 + self.options.years)]
        )

    def first_capture(self, since):
        caught = np.vstack([self.caught[year] for year in range(since, 101)])
        first = (caught >= caught.max(axis=1, keepdims=True) / 2).argmax(axis=1)
        return np.floor(10 * self.bio.length[int(np.median(first))] + 1e-9) / 10

    def length(self, year):
        measured = self.caught[year] * (self.bio.length >= self.lc - 1e-9)
        with np.errstate(invalid="ignore"):
            return measured @ self.bio.length / measured.sum(axis=1) * self.noise.length[year - 50]

    def solve(self, target):
        """Newton's method from F = 0."""
        m, s = self.bio.natural_mortality, self.bio.selectivity
        exposed, f = self.numbers * self.bio.weight * s, np.zeros(len(target))
        while True:
            z = m + f[:, None] * s
            survival = np.exp(-z)
            miss = target - f * (exposed * (1 - survival) / z).sum(axis=1)
            if np.all((miss <= 1e-12 * target) | (f == 5)):
                return f
            slope = exposed / z * (m * (1 - survival) / z + f[:, None] * s * survival)
            f = np.minimum(f + miss / slope.sum(axis=1), 5)

    def mean_index(self, last, years):
        return np.mean([self.index[last - back] for back in range(years)], axis=0)

    def safeguard(self, index, p):
        return (
            np.minimum(1, index / (p["trigger_buffer"] * self.lowest)) if p["trigger_buffer"] else 1
        )

    def rfb(self, y, p):
        end, recent = y - p["index_lag"], p["recent_years"]
        r = self.mean_index(end, recent) / self.mean_index(end - recent, p["earlier_years"])
        f = np.nan_to_num(self.length(y - 1) / self.reference_length, nan=1)
        b = self.safeguard(self.index[end], p)
        change = r ** p["exp_r"] * f ** p["exp_f"] * b ** p["exp_b"]
        return self.cap(self.catch[y - 1] * change * p["multiplier"], b, p)

    def hr(self, y, p):
        index = self.mean_index(y - p["index_lag"], p["recent_years"])
        b = self.safeguard(index, p)
        return self.cap(index * self.harvest_rate * b ** p["exp_b"] * p["multiplier"], b, p)

    def two_over_three(self, y, p):
        good = (self.ssb[y - 1] > 0.5 * self.points.bmsy) & (self.f[y - 1] < self.points.fmsy)
        noise = self.noise
        seen_good = np.where(good, noise.seen_good_if_good[y - 51], noise.seen_good_if_bad[y - 51])
        buffered = ~seen_good & (self.last_buffer < y - 2)
        self.last_buffer = np.where(buffered, y, self.last_buffer)
        r = self.mean_index(y - 1, 2) / self.mean_index(y - 3, 3)
        advice = self.catch[y - 1] * r * np.where(buffered, 0.8, 1)
        return np.clip(advice, 0.8 * self.advice, 1.2 * self.advice)

    def cap(self, advice, b, p):
        upper = np.inf if p["cap_upper"] is None else p["cap_upper"] * self.advice
        capped = np.clip(advice, p["cap_lower"] * self.advice, upper)
        return np.where(p["conditional_cap"] & (b < 1), advice, capped)

    def project(self, rule, p):
        """A copy of this model, run to its last year."""
        run = copy.copy(self)
        vars(run).update({name: dict(v) for name, v in vars(self).items() if isinstance(v, dict)})
        run.advice, run.last_buffer = run.catch[100], 0
        run.interval = p.get("interval", 2)
        advise = getattr(run, rule.replace("2-over-3", "two_over_three"))
        for y in range(100, 100 + self.options.years):
            if (y - 100) % run.interval == 0:
                run.advice = advise(y, p)
            run.fish(y + 1, run.solve(run.advice * self.noise.implementation[y - 50]))
        return run

    def statistics(self, first, last):
        ssb, f, catch, recruits = (
            np.array([series[year] for year in range(100, 101 + last)])
            for series in (self.ssb, self.f, self.catch, self.recruits)
        )
        collapsed = np.logical_or.accumulate(ssb[1:] < 1, axis=0)
        for series in (ssb, f, catch, recruits):
            series[1:][collapsed] = 0
        steps, yearly = (
            catch[first - 1 :: self.interval],
            np.abs(np.diff(catch[first - 1 :], axis=0)),
        )
        changes = np.abs(1 - steps[1:][steps[:-1] > 0] / steps[:-1][steps[:-1] > 0])
        ssb, f, catch, points = ssb[first:], f[first:], catch[first:], self.points
        return {
            "risk_blim": np.mean(ssb < points.blim),
            "risk_bmsy": np.mean(ssb < points.bmsy),
            "risk_half_bmsy": np.mean(ssb < points.bmsy / 2),
            "risk_collapse": np.mean(ssb < 1),
            "risk_blim_max": np.mean(ssb < points.blim, axis=1).max(),
            "ssb_rel": np.median(ssb) / points.bmsy,
            "f_rel": np.median(f) / points.fmsy,
            "catch_rel": np.median(catch) / points.msy,
            "icv": np.median(changes) if changes.size else 1,
            "recruitment_rel": recruits[first:].mean() / points.r0,
            "kobe_green": np.mean((ssb > points.bmsy) & (f < points.fmsy)),
            "aav": yearly.sum() / catch.sum() if catch.any() else 1,
            "failed_fits": 0,
        }
