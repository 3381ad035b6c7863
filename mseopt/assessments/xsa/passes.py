"""XSA's passes. Compiled. Years and ages count from 0, and the last age is the plus group."""

import math
from typing import NamedTuple

import numpy as np

from mseopt.simd.compiler import called, inlined

FIRST_REGRESSION = 6  # the pass from which the young ages are regressed


class Settings(NamedTuple):
    """The XSA_SETTINGS, with ages counted from 0."""

    fse: float
    qage: int
    rage: int
    min_nse: float
    shk_n: bool
    shk_f: bool
    shk_yrs: int
    shk_ages: int
    tsrange: int
    tspower: float
    maxit: int
    tol: float


class Cells(NamedTuple):
    """The stock by year and age. What is to come runs from a cell to its cohort's last."""

    numbers: np.ndarray
    f: np.ndarray
    log_n: np.ndarray
    to_come_z: np.ndarray
    escaping: np.ndarray  # exp(-F) of what is to come
    m: np.ndarray
    half_grown: np.ndarray  # exp(M / 2)


class Surveys(NamedTuple):
    """The tuning data by fleet, of which the first is the catch and is not used here."""

    ages: np.ndarray  # its first, and the one after its last true age
    times: np.ndarray  # its middle and its length
    log_index: np.ndarray  # these three are by fleet, age and year, and NaN where it has no data
    log_n: np.ndarray  # as the survey has it
    variance: np.ndarray
    slope: np.ndarray  # by fleet and age
    first_year: np.ndarray  # that counts


class Analysis(NamedTuple):
    settings: Settings
    values: np.ndarray  # by fleet, year and the fleet's own age
    cells: Cells
    surveys: Surveys
    year_weight: np.ndarray
    survivors: np.ndarray  # by cohort: alive at the end of its last year
    sums: np.ndarray  # by cohort: of the weighted logs of its estimates, and of the weights
    earlier_f: np.ndarray  # of the last year, in the last two passes


@inlined
def _prepare(x: Analysis, years: int) -> None:
    s, surveys, true_ages = x.settings, x.surveys, x.cells.m.shape[1] - 1
    for year in range(years):
        share = (years - 1 - year) / s.tsrange
        taper = (1 - share**s.tspower) ** s.tspower if s.tspower else 1.0
        x.year_weight[year] = taper if share < 1 else 0.0
        for age in range(true_ages):
            if year == years - 1 or age == true_ages - 1:
                x.survivors[year - age + true_ages - 1] = max(x.values[0, year, age], 1.0)
    for fleet in range(1, len(x.values)):
        first, end = surveys.ages[fleet]
        surveys.first_year[fleet] = years
        for year in range(years - 1, max(years - 1 - s.tsrange, -1), -1):
            for age in range(first, end):
                value = x.values[fleet, year, age - first]
                surveys.log_index[fleet, age, year] = math.log(value) if value > 0 else math.nan
                surveys.first_year[fleet] = year if value > 0 else surveys.first_year[fleet]


@inlined
def _cohorts(x: Analysis, years: int) -> None:
    """Works out numbers and F, back from the survivors."""
    c, last = x.cells, x.cells.m.shape[1] - 2
    for year in range(years - 1, -1, -1):
        for age in range(last + 1):
            if year == years - 1 or age == last:
                later, z, escaping = x.survivors[year - age + last], 0.0, 1.0
                log_later = math.log(later)
            else:
                cell = year + 1, age + 1
                later, log_later = c.numbers[cell], c.log_n[cell]
                z, escaping = c.to_come_z[cell], c.escaping[cell]
            grown, m = c.half_grown[year, age], c.m[year, age]
            c.numbers[year, age] = n = (later * grown + x.values[0, year, age]) * grown
            c.log_n[year, age] = log_n = math.log(n)
            c.f[year, age] = f = max(log_n - log_later - m, 0.0) if later > 0 else 0.0
            c.to_come_z[year, age] = z + f + m
            c.escaping[year, age] = escaping * later * grown * grown / n if later > 0 else escaping


@inlined
def _to_january(z: float, time: float, length: float) -> float:
    """The log of the factor from a mean over the survey's period."""
    half = z * length / 2
    h = half * half
    if h > 0.09:
        return z * time - math.log(math.sinh(half) / half)
    return z * time - h * (1 / 6 - h * (1 / 180 - h * (1 / 2835 - h * (1 / 37800))))


@inlined
def _tune(x: Analysis, years: int, fleet: int, age: int, log_q: float, regress: bool) -> float:
    """Adds one survey's estimates at one age. Returns its log catchability, or that of `qage`."""
    c, surveys, (time, length) = x.cells, x.surveys, x.surveys.times[fleet]
    index, estimate = surveys.log_index[fleet, age], surveys.log_n[fleet, age]
    points = total = of_u = of_n = of_uu = of_un = of_nn = 0.0
    for year in range(surveys.first_year[fleet], years):
        n, weight = c.log_n[year, age], x.year_weight[year]
        u = index[year] + _to_january(c.f[year, age] + c.m[year, age], time, length)
        estimate[year] = u if math.isfinite(u - n) else math.nan
        if math.isfinite(u - n):
            points, total = points + 1, total + weight
            of_u, of_n = of_u + weight * u, of_n + weight * n
            of_uu += weight * u * u
            of_un += weight * u * n
            of_nn += weight * n * n
    mean_u, mean_n = of_u / total, of_n / total
    uu, un, nn = of_uu - of_u * mean_u, of_un - of_u * mean_n, of_nn - of_n * mean_n
    if age <= x.settings.qage:
        log_q = mean_u - mean_n if points >= 2 else math.nan
    if regress and age <= x.settings.rage and points >= 5:
        slope, bias, lost, leverage = un / nn, 0.0, 2.0, 1 / uu
    else:
        slope, bias, lost, leverage = 1.0, mean_u - mean_n - log_q, 1.0, 0.0
    variance = (max(uu / slope**2 - 2 * un / slope + nn, 0.0) + total * bias**2) / (total - lost)
    surveys.slope[fleet, age], per_u, usual = slope, 1 / slope, 1 + 1 / total
    for year in range(surveys.first_year[fleet], years):
        away = estimate[year] - mean_u
        estimate[year] = mean_n + bias + away * per_u
        surveys.variance[fleet, age, year] = own = variance * (usual + away * away * leverage)
        if own >= 0:
            weight = x.year_weight[year] * c.escaping[year, age] / max(own, x.settings.min_nse**2)
            _add(x, year, age, estimate[year] - c.to_come_z[year, age], weight)
    return log_q


@inlined
def _add(x: Analysis, year: int, age: int, log_survivors: float, weight: float) -> None:
    if math.isfinite(log_survivors * weight):
        cohort = np.uint64(year - age + x.cells.m.shape[1] - 2)
        x.sums[cohort, 0] += weight * log_survivors
        x.sums[cohort, 1] += weight


@inlined
def _from_mean_f(x: Analysis, year: int, age: int, others: np.ndarray) -> None:
    total = count = 0.0
    for f in others:
        total, count = total + f, count + (f > 0)
    z = total / count + x.cells.m[year, age]
    survivors = x.values[0, year, age] * z * count / (total * (math.exp(z) - 1))
    _add(x, year, age, math.log(survivors), x.settings.fse**-2)


@inlined
def _from_mean_numbers(x: Analysis, years: int, age: int) -> None:
    total = logs = squares = 0.0
    for year in range(max(years - x.settings.tsrange, 0), years):
        weight, log = x.year_weight[year], x.cells.log_n[year, age + 1]
        total, logs, squares = total + weight, logs + weight * log, squares + weight * log * log
    _add(x, years - 1, age, logs / total, (total - 1) / (squares - logs * logs / total))


@inlined
def _new_survivors(x: Analysis, years: int, regress: bool) -> None:
    s, f, last = x.settings, x.cells.f, x.cells.m.shape[1] - 2
    x.sums[:] = 0.0
    for fleet in range(1, len(x.values)):
        log_q = math.nan
        for age in range(x.surveys.ages[fleet, 0], x.surveys.ages[fleet, 1]):
            log_q = _tune(x, years, fleet, age, log_q, regress)
    for year in range(years if s.shk_f else 0):
        _from_mean_f(x, year, last, f[year, max(last - s.shk_ages, 0) : last])
    for age in range(last):
        if s.shk_f:
            _from_mean_f(x, years - 1, age, f[max(years - 1 - s.shk_yrs, 0) : years - 1, age])
        if s.shk_n and age <= s.rage:
            _from_mean_numbers(x, years, age)
    for cohort in range(years + last):
        logs, weights = x.sums[cohort]
        x.survivors[cohort] = math.exp(logs / weights) if weights > 0 else 0.0


@inlined
def _change_in_f(x: Analysis, years: int, passes: int) -> float:
    """Returns the mean squared change in the last year's F since two passes ago."""
    total, earlier, now = 0.0, x.earlier_f[passes % 2], x.cells.f[years - 1, :-1]
    for age in range(len(now)):
        total, earlier[age] = total + (now[age] - earlier[age]) ** 2, now[age]
    return total / len(now) if passes > 2 else math.inf


@called
def analyse(x: Analysis, years: int) -> int:
    """Runs XSA on the first `years`. Returns the number of passes, negated unless it converged."""
    _prepare(x, years)
    passes, converged, c = 0, False, x.cells
    while passes < x.settings.maxit and not converged:
        passes += 1
        _cohorts(x, years)
        _new_survivors(x, years, passes >= FIRST_REGRESSION)
        converged = _change_in_f(x, years, passes) <= x.settings.tol
    for year in range(years):
        c.f[year, -1] = f = c.f[year, -2]
        z = f + c.m[year, -2]
        caught = x.values[0, year, c.m.shape[1] - 1]
        c.numbers[year, -1] = caught * z / (f * -math.expm1(-z)) if f > 0 else 0.0
    return passes if converged else -passes
