"""The exact gradient of the objective: the steps of `history.py`, taken backwards."""

import math

import numpy as np

from mseopt.assessments.stock_reduction.history import (
    F_PERSISTENCE,
    PENALTY_SD,
    SMOOTHING,
    objective,
    too_high_an_f,
    too_low_a_start,
)
from mseopt.assessments.stock_reduction.layout import (
    ADULT_M,
    ALPHA,
    BETA,
    BIOLOGY,
    CATCH_WEIGHT,
    IN_INDEX,
    MATURITY,
    MEASURED,
    MEASURED_LENGTH,
    SELECTIVITY,
    SPAWNING,
    STARTING_SPR,
    UNFISHED_SPR,
    Data,
    M,
    Work,
)
from mseopt.assessments.stock_reduction.priors import (
    F_SD,
    K_ON_ITS_OWN,
    K_ON_LINF,
    LINF,
    QUANTITIES,
    RECRUITMENT_SD,
    RHO,
    STARTING_F,
    STEEPNESS,
    K,
)
from mseopt.assessments.stock_reduction.problem import CATCH, FIRST_INDEX, LENGTH
from mseopt.simd.compiler import called, inlined


@called
def with_gradient(z: np.ndarray, gradient: np.ndarray, data: Data, w: Work) -> float:
    """Returns the objective, and fills in its gradient."""
    value = objective(z, data, w)
    w.schedule_slope[:] = 0.0
    w.stock_slope[:] = 0.0
    w.quantity_slope[:] = 0.0
    for at in range(len(z)):
        gradient[at] = z[at]
    _catches(w)
    _indices(data, w)
    _years(w)
    _start(w)
    _mortality(w)
    _recruitment(z, gradient, w)
    _fishing(z, gradient, data, w)
    _schedules(w)
    _priors(z, gradient, data.priors, w)
    return value


@called
def _catches(w: Work) -> None:
    """Begins the slopes by numbers, Z and F, with what the catch and its mean length add."""
    value, slope = w.schedules, w.schedule_slope
    for year in range(len(w.ssb)):
        n, survival, per_z, caught = (
            w.numbers[year],
            w.survival[year],
            w.per_z[year],
            w.caught[year],
        )
        by_n, by_z, f = w.number_slope[year], w.z_slope[year], w.f[year]
        by_catch = w.predicted_slope[CATCH, year] / w.predicted[CATCH, year]
        by_measured = by_length = by_f = 0.0
        if w.predicted_slope[LENGTH, year] != 0:
            by_measured = -w.predicted_slope[LENGTH, year] / w.measured[year]
            by_length = -by_measured / w.predicted[LENGTH, year]
            for a in range(len(n)):
                slope[MEASURED, a] += by_measured * caught[a]
                slope[MEASURED_LENGTH, a] += by_length * caught[a]
        for a in range(len(n)):
            by_fish = by_catch * value[CATCH_WEIGHT, a] + by_measured * value[MEASURED, a]
            by_fish += by_length * value[MEASURED_LENGTH, a]
            present, by_mean = (1 - survival[a]) * per_z[a], by_fish * f * value[SELECTIVITY, a]
            by_n[a] = by_mean * present
            by_z[a] = by_mean * n[a] * (survival[a] - present) * per_z[a]
            by_f += by_fish * caught[a]
            slope[SELECTIVITY, a] += by_fish * f * n[a] * present
            slope[CATCH_WEIGHT, a] += by_catch * caught[a]
        w.f_slope[year] = by_f


@called
def _indices(data: Data, w: Work) -> None:
    for index, time in enumerate(data.times):
        weight, by_weight = w.schedules[IN_INDEX + index], w.schedule_slope[IN_INDEX + index]
        series = FIRST_INDEX + index
        for year in range(len(w.ssb)):
            n, alive = w.numbers[year], w.alive[index, year]
            by_n, by_z = w.number_slope[year], w.z_slope[year]
            by_biomass = w.predicted_slope[series, year] / w.predicted[series, year]
            for a in range(len(n) if by_biomass else 0):
                by_fish = by_biomass * alive[a]
                by_n[a] += by_fish * weight[a]
                by_z[a] -= by_fish * weight[a] * n[a] * time
                by_weight[a] += by_fish * n[a]


@called
def _years(w: Work) -> None:
    """Passes each year's slopes back to the year before, through its survivors and its recruits."""
    oldest, beta = w.z.shape[1] - 1, w.stock[BETA]
    spawning, by_spawning = w.schedules[SPAWNING], w.schedule_slope[SPAWNING]
    for year in range(len(w.ssb) - 2, -1, -1):
        n, survival, by_later = w.numbers[year], w.survival[year], w.number_slope[year + 1]
        by_n, by_z, ssb = w.number_slope[year], w.z_slope[year], w.ssb[year]
        by_recruits = by_later[0] * w.numbers[year + 1, 0]
        w.deviation_slope[oldest + year] = by_recruits
        w.stock_slope[ALPHA] += by_recruits / w.stock[ALPHA]
        w.stock_slope[BETA] -= by_recruits / (beta + ssb)
        by_ssb = by_recruits * beta / (ssb * (beta + ssb))
        for a in range(oldest + 1):
            passed = by_later[min(a + 1, oldest)] * survival[a]
            by_n[a] += passed + by_ssb * spawning[a]
            by_z[a] -= passed * n[a]
            by_spawning[a] += by_ssb * n[a]


@inlined
def _start(w: Work) -> None:
    s, slope, years, oldest = w.stock, w.stock_slope, len(w.ssb), w.z.shape[1] - 1
    by_log_start = -too_low_a_start(w) / PENALTY_SD**2
    by_log_recruits = by_log_start
    for a in range(oldest + 1):
        by_log_n = w.number_slope[0, a] * w.numbers[0, a]
        w.number_slope[years, a], w.number_slope[years + 1, a] = by_log_n, 0.0  # of logarithms
        by_log_recruits += by_log_n
        if a < oldest:
            w.deviation_slope[oldest - 1 - a] = by_log_n
    by_recruits = by_log_recruits / math.sqrt(
        (s[ALPHA] - s[BETA] / s[STARTING_SPR]) ** 2 + SMOOTHING
    )
    slope[ALPHA] += by_recruits
    slope[BETA] -= by_recruits / s[STARTING_SPR]
    _per_recruit(
        years, (by_log_start + by_recruits * s[BETA] / s[STARTING_SPR]) / s[STARTING_SPR], w
    )
    _per_recruit(years + 1, (slope[BETA] * s[BETA] - by_log_start) / s[UNFISHED_SPR], w)
    by_either = slope[ALPHA] + slope[BETA] * s[UNFISHED_SPR]
    w.quantity_slope[STEEPNESS] = -4 * by_either / (5 * w.quantities[STEEPNESS] - 1) ** 2


@inlined
def _per_recruit(row: int, by_ssb: float, w: Work) -> None:
    oldest, by_older = w.z.shape[1] - 1, 0.0
    for a in range(oldest, -1, -1):
        w.schedule_slope[SPAWNING, a] += by_ssb * w.numbers[row, a]
        by_log_n = w.number_slope[row, a] + by_ssb * w.schedules[SPAWNING, a] * w.numbers[row, a]
        staying = w.survival[row, a] / (1 - w.survival[row, a]) if a == oldest else 0.0
        w.z_slope[row, a] = -by_older - by_log_n * staying
        by_older += by_log_n
    w.f_slope[row] = 0.0


@called
def _mortality(w: Work) -> None:
    selectivity, by_m = w.schedules[SELECTIVITY], w.schedule_slope[M]
    by_selectivity = w.schedule_slope[SELECTIVITY]
    for year in range(len(w.f)):
        f, by_z, by_f = w.f[year], w.z_slope[year], 0.0
        for a in range(len(by_z)):
            by_m[a] += by_z[a]
            by_selectivity[a] += by_z[a] * f
            by_f += by_z[a] * selectivity[a]
        w.f_slope[year] += by_f * f


@inlined
def _recruitment(z: np.ndarray, gradient: np.ndarray, w: Work) -> None:
    sd, rho, passed = w.quantities[RECRUITMENT_SD], w.quantities[RHO], 0.0
    fresh = math.sqrt(1 - rho * rho)
    for cohort in range(len(w.deviations) - 1, -1, -1):
        passed, at = w.deviation_slope[cohort] + rho * passed, QUANTITIES + cohort
        w.quantity_slope[RECRUITMENT_SD] += w.deviation_slope[cohort] * w.deviations[cohort]
        gradient[at] += passed * sd * (fresh if cohort else 1.0)
        if cohort:
            w.quantity_slope[RHO] += passed * (w.deviations[cohort - 1] - sd * rho / fresh * z[at])


@inlined
def _fishing(z: np.ndarray, gradient: np.ndarray, data: Data, w: Work) -> None:
    years, sd, passed, mature = len(w.ssb), w.quantities[F_SD], 0.0, 0.0
    by_start = w.f_slope[years]
    for year in range(years - 1, -1, -1):
        by_f = w.f_slope[year] + too_high_an_f(w.f[year], data) / PENALTY_SD**2
        by_start, passed, at = by_start + by_f, by_f + F_PERSISTENCE * passed, len(z) - years + year
        gradient[at] += passed * sd
        w.quantity_slope[F_SD] += passed * sd * z[at]
    w.quantity_slope[STARTING_F] = by_start
    for a in range(w.z.shape[1]):
        mature += w.schedules[MATURITY, a]
    by_dying = by_start / (w.stock[ADULT_M] * mature)
    for a in range(w.z.shape[1]):
        w.schedule_slope[M, a] += by_dying * w.schedules[MATURITY, a]
        w.schedule_slope[MATURITY, a] += by_dying * (w.schedules[M, a] - w.stock[ADULT_M])


@inlined
def _schedules(w: Work) -> None:
    for quantity in range(BIOLOGY):
        for row in range(len(w.schedules)):
            slope, by, total = w.schedule_slope[row], w.by_biology[row, quantity], 0.0
            for a in range(len(slope)):
                total += slope[a] * by[a]
            w.quantity_slope[quantity] += total


@inlined
def _priors(z: np.ndarray, gradient: np.ndarray, priors: np.ndarray, w: Work) -> None:
    slope, h = w.quantity_slope, w.quantities[STEEPNESS]
    gradient[LINF] += K_ON_LINF * priors[K, 1] * slope[K]
    gradient[RHO] += (
        slope[RHO] * priors[RHO, 0] * math.sqrt(2 / math.pi) * math.exp(-(z[RHO] ** 2) / 2)
    )
    slope[K] *= K_ON_ITS_OWN
    slope[STEEPNESS] *= (h - 0.2) * (1 - h) / 0.8
    for at in range(QUANTITIES):
        gradient[at] += slope[at] * priors[at, 1] if at != RHO else 0.0
