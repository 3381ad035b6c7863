"""One draw's history, and how badly it fits: the negative logarithm of the posterior density."""

import math

import numpy as np

from mseopt.assessments.stock_reduction import priors
from mseopt.assessments.stock_reduction.layout import (
    ADULT_M,
    ALPHA,
    BETA,
    CATCH_WEIGHT,
    F0,
    IN_INDEX,
    MATURITY,
    MEASURED,
    MEASURED_LENGTH,
    SELECTIVITY,
    SPAWNING,
    STARTING_RECRUITS,
    STARTING_SPR,
    UNFISHED_SPR,
    Data,
    M,
    Work,
)
from mseopt.assessments.stock_reduction.priors import (
    F_SD,
    QUANTITIES,
    RECRUITMENT_SD,
    RHO,
    STARTING_F,
    STEEPNESS,
)
from mseopt.assessments.stock_reduction.problem import CATCH, FIRST_INDEX, LENGTH
from mseopt.assessments.stock_reduction.schedules import fill_schedules
from mseopt.simd import elementary  # noqa: F401  (it gives lanes their exp)
from mseopt.simd.compiler import called, inlined
from mseopt.simd.lanes import WIDTH, column

F_PERSISTENCE = 0.95  # of log F's distance from its start
PENALTY_SD = 0.3  # on the log scale, beyond the cap on F and the lowest start
LOWEST_START = 0.05  # of the unfished SSB
LENGTH_BIAS_SD = 0.03
# The prior on an index's variance counts as so many residuals, with this sum of squares.
PRIOR_RESIDUALS, PRIOR_SQUARES = 4, 0.25
SMOOTHING = 0.01  # keeps the starting recruitment above 0, however high the starting F

transform = inlined(priors.transform)


@inlined
def objective(z: np.ndarray, data: Data, w: Work) -> float:
    """Fills in the history of the unknowns `z`, and the slopes by each predicted value."""
    transform(data.priors, z, w.quantities)
    fill_schedules(data, w)
    _fishing(z, w)
    _recruitment(z, w)
    _mortality(data, w)
    _start(w)
    _years(w)
    _predict_indices(data, w)
    total = _misfit(data, w) + (too_low_a_start(w) / PENALTY_SD) ** 2 / 2
    for year in range(len(w.ssb)):
        total += (too_high_an_f(w.f[year], data) / PENALTY_SD) ** 2 / 2
    for at in range(len(z)):
        total += z[at] ** 2 / 2
    return total


@inlined
def too_high_an_f(f: float, data: Data) -> float:
    return math.log(f / data.figures.f_cap) if f > data.figures.f_cap else 0.0


@inlined
def too_low_a_start(w: Work) -> float:
    depletion = w.stock[STARTING_RECRUITS] * w.stock[STARTING_SPR] / w.stock[UNFISHED_SPR]
    return math.log(LOWEST_START / depletion) if depletion < LOWEST_START else 0.0


@inlined
def _fishing(z: np.ndarray, w: Work) -> None:
    dying = mature = away = 0.0
    for a in range(w.z.shape[1]):
        dying += w.schedules[MATURITY, a] * w.schedules[M, a]
        mature += w.schedules[MATURITY, a]
    years, w.stock[ADULT_M] = len(w.ssb), dying / mature
    w.f[years] = w.stock[F0] = w.quantities[STARTING_F] * w.stock[ADULT_M]
    for year in range(years):
        away = F_PERSISTENCE * away + w.quantities[F_SD] * z[len(z) - years + year]
        w.f[year] = w.stock[F0] * math.exp(away)


@inlined
def _recruitment(z: np.ndarray, w: Work) -> None:
    sd, rho, deviation = w.quantities[RECRUITMENT_SD], w.quantities[RHO], 0.0
    fresh = math.sqrt(1 - rho * rho)
    for cohort in range(len(w.deviations)):
        deviation = rho * deviation + sd * (fresh if cohort else 1.0) * z[QUANTITIES + cohort]
        w.deviations[cohort], w.luck[cohort] = deviation, math.exp(deviation)


@called
def _mortality(data: Data, w: Work) -> None:
    m, selectivity = w.schedules[M], w.schedules[SELECTIVITY]
    for year in range(len(w.f)):
        f, of_year = w.f[year], w.z[year]
        for a in range(len(m)):
            of_year[a] = m[a] + f * selectivity[a]
    z, vectors = column(w.z, 0), -(-len(w.f) * len(m) // WIDTH)
    for row in range(vectors):
        column(w.survival, 0)[row], column(w.per_z, 0)[row] = math.exp(-z[row]), 1 / z[row]
    for index, time in enumerate(data.times):
        for row in range(vectors if time > 0 else 0):
            column(w.alive[index], 0)[row] = math.exp(-time * z[row])


@inlined
def _per_recruit(row: int, w: Work) -> float:
    """Fills in an equilibrium's numbers per recruit, and returns their SSB."""
    ages, alive, ssb = w.z.shape[1], 1.0, 0.0
    for a in range(ages):
        w.numbers[row, a] = alive if a < ages - 1 else alive / (1 - w.survival[row, a])
        ssb += w.numbers[row, a] * w.schedules[SPAWNING, a]
        alive *= w.survival[row, a]
    return ssb


@inlined
def _start(w: Work) -> None:
    """The first year is the equilibrium at the starting F, with each cohort's own recruitment."""
    s, h, years, oldest = w.stock, w.quantities[STEEPNESS], len(w.ssb), w.z.shape[1] - 1
    s[STARTING_SPR], s[UNFISHED_SPR] = _per_recruit(years, w), _per_recruit(years + 1, w)
    s[ALPHA], s[BETA] = 4 * h / (5 * h - 1), s[UNFISHED_SPR] * (1 - h) / (5 * h - 1)
    recruits = s[ALPHA] - s[BETA] / s[STARTING_SPR]
    s[STARTING_RECRUITS] = (recruits + math.sqrt(recruits**2 + SMOOTHING)) / 2
    for a in range(oldest + 1):
        luck = w.luck[oldest - 1 - a] if a < oldest else 1.0
        w.numbers[0, a] = s[STARTING_RECRUITS] * w.numbers[years, a] * luck


@called
def _years(w: Work) -> None:
    """Runs through the years, and predicts the catch and its mean length."""
    value, years, oldest = w.schedules, len(w.ssb), w.z.shape[1] - 1
    for year in range(years):
        n, survival, per_z, caught = (
            w.numbers[year],
            w.survival[year],
            w.per_z[year],
            w.caught[year],
        )
        ssb = catch = measured = length = 0.0
        for a in range(oldest + 1):
            fish = w.f[year] * value[SELECTIVITY, a] * n[a] * (1 - survival[a]) * per_z[a]
            caught[a] = fish
            ssb += n[a] * value[SPAWNING, a]
            catch += fish * value[CATCH_WEIGHT, a]
            measured += fish * value[MEASURED, a]
            length += fish * value[MEASURED_LENGTH, a]
        w.ssb[year], w.measured[year] = ssb, measured
        w.predicted[CATCH, year], w.predicted[LENGTH, year] = catch, length / measured
        if year + 1 < years:
            later = w.numbers[year + 1]
            later[0] = w.stock[ALPHA] * ssb / (w.stock[BETA] + ssb) * w.luck[oldest + year]
            for a in range(oldest):
                later[a + 1] = n[a] * survival[a]
            later[oldest] += n[oldest] * survival[oldest]


@called
def _predict_indices(data: Data, w: Work) -> None:
    """Predicts the biomass that each index measures."""
    for index in range(len(data.times)):
        weight = w.schedules[IN_INDEX + index]
        for year in range(len(w.ssb)):
            n, alive, biomass = w.numbers[year], w.alive[index, year], 0.0
            for a in range(len(weight)):
                biomass += n[a] * alive[a] * weight[a]
            w.predicted[FIRST_INDEX + index, year] = biomass


@called
def _misfit(data: Data, w: Work) -> float:
    """Returns the negative log likelihood. Each series has a free scale, which is its mean error,
    and the mean length's is held near 1. An index's variance is integrated out."""
    known, total = data.figures, 0.0
    for series in range(len(w.predicted)):
        power = known.index_power if series >= FIRST_INDEX else 1.0
        held = (known.mean_length_sd / LENGTH_BIAS_SD) ** 2 if series == LENGTH else 0.0
        weights, errors = data.weights[series], w.predicted_slope[series]
        count, mean, squares = _errors(series, power, held, data, w)
        w.misfit[series, 0], w.misfit[series, 1] = mean, squares
        if series >= FIRST_INDEX:
            precision = (count + PRIOR_RESIDUALS - 1) / (PRIOR_SQUARES + squares)
            total += (count + PRIOR_RESIDUALS - 1) * math.log(PRIOR_SQUARES + squares) / 2
        else:
            precision = (known.catch_sd if series == CATCH else known.mean_length_sd) ** -2
            total += precision * (squares + held * mean**2) / 2
        for year in range(len(errors)):
            errors[year] = power * precision * weights[year] * (errors[year] - mean)
    return total


@inlined
def _errors(
    series: int, power: float, held: float, data: Data, w: Work
) -> tuple[float, float, float]:
    """Notes each log(predicted/observed). Returns their count, mean and sum of squares."""
    weights, errors = data.weights[series], w.predicted_slope[series]
    count = weight = mean = squares = 0.0
    for year in range(len(errors)):
        errors[year] = 0.0
        if weights[year] > 0:
            errors[year] = power * math.log(w.predicted[series, year])
            errors[year] -= data.log_observed[series, year]
            count, weight = count + 1, weight + weights[year]
            mean += weights[year] * errors[year]
    mean /= weight + held
    for year in range(len(errors)):
        squares += weights[year] * (errors[year] - mean) ** 2
    return count, mean, squares
