"""Fits XSA. Arrays are by year and true age, which leaves out the plus group."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import InputError
from mseopt.estimators.catch_at_age import Fleet, Inputs

FIRST_REGRESSION = 6  # the pass from which the young ages are regressed


class Tuned(NamedTuple):
    """What one survey says of the numbers, with NaN where it says nothing."""

    log_n: np.ndarray
    se: np.ndarray
    log_predicted: np.ndarray  # of the index, as it was observed


@dataclass(frozen=True, eq=False)
class XsaFit:
    inputs: Inputs
    numbers: np.ndarray  # these two include the plus group
    f: np.ndarray
    passes: int
    converged: bool
    tuned: list[Tuned]


class Analysis:
    def __init__(self, inputs: Inputs, settings: dict[str, Any]) -> None:
        self.inputs, self.s = inputs, settings
        self.ages, self.m = inputs.ages[:-1], inputs.m[:, :-1]
        self.caught = inputs.fleets[0].values[:, :-1]
        years, ages = np.arange(len(self.m))[:, None], np.arange(len(self.ages))
        self.cohort = years - ages + len(self.ages) - 1
        self.is_terminal = (years == years.max()) | (ages == ages.max())
        ago, power = years.max() - years, settings["tspower"]
        taper = (1 - np.minimum(ago / settings["tsrange"], 1) ** power) ** power if power else 1.0
        self.year_weight = np.where(ago < settings["tsrange"], taper, 0.0)
        self.q_age = min(settings["qage"], self.ages[-1])

    def cohorts(self, survivors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Numbers and F, back from those alive at the end of each cohort's last year."""
        numbers, later = np.empty_like(self.m), survivors[self.cohort]
        for age in reversed(range(len(self.ages))):
            if age + 1 < len(self.ages):
                later[:-1, age] = numbers[1:, age + 1]
            m = self.m[:, age]
            numbers[:, age] = later[:, age] * np.exp(m) + self.caught[:, age] * np.exp(m / 2)
        return numbers, np.where(later > 0, np.maximum(np.log(numbers / later) - self.m, 0), 0.0)

    def tune(self, survey: Fleet, numbers: np.ndarray, f: np.ndarray, regress: bool) -> Tuned:
        observed = np.full(self.m.shape, np.nan)
        observed[:, np.isin(self.ages, survey.ages)] = survey.values[
            :, np.isin(survey.ages, self.ages)
        ]
        x, log_n = np.log(observed * _to_january(survey, f + self.m)), np.log(numbers)
        weight = np.where(np.isfinite(x - log_n), self.year_weight, 0.0)
        total, points = weight.sum(axis=0), (weight > 0).sum(axis=0)

        def mean(values: np.ndarray) -> np.ndarray:
            return np.where(weight > 0, weight * values, 0).sum(axis=0) / total

        like = np.minimum(self.ages, max(self.q_age, self.ages[0])) - self.ages[0]
        log_q = np.where(points >= 2, mean(x - log_n), np.nan)[like]
        estimate, slope, lost, leverage = x - log_q, np.ones(1), np.ones(1), np.zeros(1)
        if regress and (young := self.ages <= self.s["rage"]).any():
            young &= points >= 5
            dx, dn = x - mean(x), log_n - mean(log_n)
            slope, lost = np.where(young, mean(dx * dn) / mean(dn * dn), 1.0), 1 + young
            estimate = np.where(young, mean(log_n) + dx / slope, estimate)
            leverage = np.where(young, dx * dx / (total * mean(dx * dx)), 0.0)
        variance = total * mean((estimate - log_n) ** 2) / (total - lost)
        se = np.sqrt(variance * (1 + 1 / total + leverage))
        estimate = np.where(weight > 0, estimate, np.nan)
        return Tuned(estimate, se + 0 * estimate, np.log(observed) - slope * (estimate - log_n))

    def survivors(self, tuned: list[Tuned], numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        to_come_f, to_come_z = self._along_cohorts(f), self._along_cohorts(f + self.m)
        estimates = [
            (
                each.log_n - to_come_z,
                self.year_weight / np.maximum(each.se, self.s["min_nse"]) ** 2 / np.exp(to_come_f),
            )
            for each in tuned
        ]
        estimates += [self._from_mean_f(f)] if self.s["shk_f"] else []
        estimates += [self._from_mean_numbers(numbers)] if self.s["shk_n"] else []
        logs, weights = np.array(estimates).swapaxes(0, 1)
        counts = np.isfinite(logs) & np.isfinite(weights)
        weighted, total = (
            np.bincount(self.cohort.ravel(), np.where(counts, each, 0).sum(axis=0).ravel())
            for each in (logs * weights, weights)
        )
        return np.where(total > 0, np.exp(weighted / total), 0.0)

    def _along_cohorts(self, values: np.ndarray) -> np.ndarray:
        """The sum from each cell to its cohort's last."""
        sums = values.copy()
        for age in reversed(range(len(self.ages) - 1)):
            sums[:-1, age] += sums[1:, age + 1]
        return sums

    def _from_mean_f(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        def mean(values: np.ndarray, axis: int) -> np.ndarray:
            return values.sum(axis=axis) / (values > 0).sum(axis=axis)

        usual = np.full(f.shape, np.nan)
        usual[-1] = mean(f[:-1][-self.s["shk_yrs"] :], 0)
        usual[:, -1] = mean(f[:, :-1][:, -self.s["shk_ages"] :], 1)
        z = usual + self.m
        return np.log(self.caught * z / (usual * np.expm1(z))), np.full(
            f.shape, self.s["fse"] ** -2
        )

    def _from_mean_numbers(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        logs, weights = np.full((2, *numbers.shape), np.nan)
        weight = self.year_weight[:, 0]
        for age in np.flatnonzero(self.ages[:-1] <= self.s["rage"]):
            older = np.log(numbers[:, age + 1])
            logs[-1, age] = np.average(older, weights=weight)
            weights[-1, age] = (weight.sum() - 1) / np.sum(weight * (older - logs[-1, age]) ** 2)
        return logs, weights


def _to_january(survey: Fleet, z: np.ndarray) -> np.ndarray | float:
    start, length = survey.time - survey.duration / 2, survey.duration or 1e-5
    return length * z * np.exp(start * z) / -np.expm1(-length * z) if survey.time else 1.0


def _check(analysis: Analysis) -> None:
    inputs, q_age = analysis.inputs, analysis.q_age
    if len(inputs.fleets[0].ages) < len(inputs.ages):
        raise InputError("XSA needs a catch at every age.")
    for year, age in np.argwhere(~(inputs.fleets[0].values >= 0))[:1]:
        raise InputError(
            f"XSA needs every catch, and age {inputs.ages[age]} has none in {inputs.years[year]}."
        )
    if q_age < inputs.ages[0]:
        raise InputError(f"qage: must be at least the first age, {inputs.ages[0]}.")
    for survey in inputs.fleets[1:]:
        if q_age < survey.ages[0] <= analysis.ages[-1]:
            raise InputError(
                f"qage: {survey.name} has only older fish. Raise it, or leave that out."
            )


def fit(inputs: Inputs, settings: dict[str, Any]) -> XsaFit:
    analysis, last_f = Analysis(inputs, settings), list[np.ndarray]()
    _check(analysis)
    last_catch = np.where(analysis.is_terminal, analysis.caught, 0)
    survivors = np.maximum(np.bincount(analysis.cohort.ravel(), last_catch.ravel()), 1)
    with np.errstate(all="ignore"):
        for passes in range(1, settings["maxit"] + 1):
            numbers, f = analysis.cohorts(survivors)
            regress = passes >= FIRST_REGRESSION
            tuned = [analysis.tune(survey, numbers, f, regress) for survey in inputs.fleets[1:]]
            survivors, last_f = analysis.survivors(tuned, numbers, f), [*last_f[-2:], f[-1]]
            if converged := passes > 2 and np.mean((f[-1] - last_f[0]) ** 2) <= settings["tol"]:
                break
        z = f[:, -1] + analysis.m[:, -1]
        oldest = inputs.fleets[0].values[:, -1] * z / (f[:, -1] * -np.expm1(-z))
    if not any(np.isfinite(each.se).any() for each in tuned):
        raise InputError("no survey has enough years within tsrange to tune XSA.")
    numbers, f = np.c_[numbers, np.nan_to_num(oldest, posinf=0)], np.c_[f, f[:, -1]]
    return XsaFit(inputs, numbers, f, passes, bool(converged and np.isfinite(f).all()), tuned)
