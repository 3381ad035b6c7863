"""Replicates of an assessment: its numbers and F, and the sizes of its errors."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mseopt.operating_models.ageing import a_year_older
from mseopt.operating_models.assessed.stock import HIGHEST_F_AT_AGE, AssessedStock, Tables

if TYPE_CHECKING:
    from mseopt.assessments.sam.fitting import SamFit


class Replicates(NamedTuple):
    """Versions of an assessment. Each array's last axis is the replicate, or has length 1."""

    numbers: np.ndarray  # these two are by year and age
    f: np.ndarray
    process_sd: np.ndarray  # the others are by age
    catch_sd: np.ndarray
    # A fit's catchability and sd, by fleet.
    surveys: Mapping[int, tuple[np.ndarray, np.ndarray]] = {}


def draw_replicates(stock: AssessedStock, count: int, rng: np.random.Generator) -> Replicates:
    process_sd, catch = (np.reshape(x or 0.0, (-1, 1)) for x in (stock.process_sd, stock.catch_sd))
    if not stock.fit:
        return Replicates(*draw_states(stock.tables, count, rng), process_sd, catch)
    drawn = _from_the_fit(stock, stock.fit, count, rng)
    drawn = drawn if stock.process_sd is None else drawn._replace(process_sd=process_sd)
    return drawn._replace(catch_sd=catch) if stock.catch_sd else drawn


def _from_the_fit(
    stock: AssessedStock, fit: "SamFit", count: int, rng: np.random.Generator
) -> Replicates:
    """Draws replicates from the joint uncertainty of the fit's parameters and states."""
    t, config = stock.tables, fit.config
    parameters, states = fit.draws(count, rng)
    numbers, f = np.full((2, *t.m.shape, count), np.nan)
    numbers[: len(states)], f[: len(states)] = fit.at_age(states[: len(t.years)])
    drawn, fitted = (dict(zip(fit.names, x, strict=True)) for x in (parameters, fit.parameters))

    def by_age(name: str, keys: np.ndarray) -> np.ndarray:
        return np.exp([drawn.get((name, key), np.zeros(count)) for key in keys])

    def errors(number: int) -> np.ndarray:
        """Returns a fleet's sds as in its latest years, when weights and links may scale them."""
        keys, own = config.observation_sd[number], np.zeros(len(t.ages))
        first = max(fit.inputs.fleets[number].ages[0] - t.ages[0], 0)
        for age, sds in enumerate(fit.fleets[number].sd.T, first):
            if len(latest := sds[np.isfinite(sds)][-5:]):
                usual = np.exp(fitted.get(("logSdLogObs", keys[age]), 0.0))
                own[age] = np.median(latest) / usual if stock.weighted_errors or not number else 1
        return own[:, None] * by_age("logSdLogObs", keys)

    fleets = range(1, len(fit.fleets))
    surveys = {n: (by_age("logFpar", config.catchability[n]), errors(n)) for n in fleets}
    f = np.minimum(f, HIGHEST_F_AT_AGE)
    process_sd = by_age("logSdLogN", config.n_sd)
    return Replicates(_with_survivors(numbers, f, t), f, process_sd, errors(0), surveys)


def draw_states(
    tables: Tables, replicates: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draws numbers and F by year, age and replicate. Supplied replicates are used in turn.

    Standard errors say nothing of correlation. An assessment's errors run along cohorts, and
    with the catch known, more fish mean less F: so each cohort has one error, opposite in F.
    """
    supplied = np.arange(replicates) % tables.numbers.shape[2]
    years, ages = np.indices(tables.m.shape)
    error = rng.standard_normal((sum(tables.m.shape), replicates))[years - ages + len(tables.ages)]
    log_n, log_f = tables.sd_log_n[..., None] * error, -tables.sd_log_f[..., None] * error
    if tables.covariance is not None:
        root = np.linalg.cholesky(tables.covariance)
        joint = (root[:, :, None] * rng.standard_normal((len(root), replicates))).sum(axis=1)
        log_n[-1], log_f[-1] = np.split(joint, 2)
    numbers, f = (
        tables.numbers[..., supplied] * np.exp(log_n),
        np.minimum(tables.f[..., supplied] * np.exp(log_f), HIGHEST_F_AT_AGE),
    )
    return _with_survivors(numbers, f, tables), f


def _with_survivors(numbers: np.ndarray, f: np.ndarray, tables: Tables) -> np.ndarray:
    if np.isnan(numbers[-1, 1:]).any():  # the assessment stops short of the first projection year
        numbers[-1] = a_year_older(numbers[-2] * np.exp(-f[-2] - tables.m[-2, :, None]))
    return numbers


def survival_sd(tables: Tables) -> float:
    """Returns how far the fitted cohorts stray from their F and M. In a VPA they do not.

    A state-space model's fitted numbers are smoother than its process, so this is on the low side.
    """
    survivors = (tables.numbers * np.exp(-tables.f - tables.m[..., None]))[:-2]
    spread = np.log(tables.numbers[1:-1, 1:-1] / survivors[:, :-2]).std()
    return round(float(spread), 2)  # less than that is the rounding of the tables


def catch_sd(stock: AssessedStock) -> tuple[float, ...]:
    """Returns by age how far the last twenty years' reported catch strays from the fitted."""
    with np.errstate(all="ignore"):
        misses = np.log(stock.tables.catch_numbers / stock.fitted_catch(*stock.estimates()))[-21:-1]
    seen = np.isfinite(misses)
    variance = np.where(seen, misses**2, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    return tuple(np.sqrt(variance).round(2).tolist())
