"""A draw's schedules at age, with their derivatives by the logarithms of its life history."""

import math

from mseopt.assessments.stock_reduction.layout import (
    CATCH_WEIGHT,
    IN_INDEX,
    MATURITY,
    MEASURED,
    MEASURED_LENGTH,
    SELECTIVITY,
    SPAWNING,
    Data,
    M,
    Work,
)
from mseopt.assessments.stock_reduction.priors import A50, LINF, MORTALITY, S50, K
from mseopt.observations.needs import INDEX_MEASURES
from mseopt.simd.compiler import called, inlined

LENGTH_CV = 0.1  # of the fish of one age
LOG_19 = math.log(19)
SURVEY, OF_SPAWNERS = INDEX_MEASURES.index("survey"), INDEX_MEASURES.index("spawning")


@called
def fill_schedules(data: Data, w: Work) -> None:
    known, q, value, by = data.figures, w.quantities, w.schedules, w.by_biology
    for a in range(value.shape[1]):
        start, start_by_k = _log_length(q[K], a + 1 - known.t0)
        middle, middle_by_k = _log_length(q[K], a + 1.5 - known.t0)
        _mortality(known.natural_mortality, middle, middle_by_k, a, w)
        value[SELECTIVITY, a], by[SELECTIVITY, S50, a] = _ogive(q[S50], a + 1, 1.0)
        value[MATURITY, a], by[MATURITY, A50, a] = _ogive(q[A50], a + 1, known.maturity_width)
        weight = math.exp(known.b * start)
        _weigh(SPAWNING, MATURITY, weight, known.b * start_by_k, a, w)
        value[CATCH_WEIGHT, a] = math.exp(known.b * middle)
        by[CATCH_WEIGHT, K, a] = value[CATCH_WEIGHT, a] * known.b * middle_by_k
        if known.lc >= 0:
            _measure(known.lc, q[LINF] * math.exp(middle), middle_by_k, a, w)
        for index, time in enumerate(data.times):
            then, by_k = weight, start_by_k
            if time > 0:
                length, by_k = _log_length(q[K], a + 1 + time - known.t0)
                then = math.exp(known.b * length)
            _in_index(index, data.measures[index], then, known.b * by_k, a, w)


@inlined
def _log_length(k: float, years_grown: float) -> tuple[float, float]:
    """Returns log(length/linf), and its derivative by log k."""
    to_grow = math.exp(-k * years_grown)
    return math.log(1 - to_grow), k * years_grown * to_grow / (1 - to_grow)


@inlined
def _ogive(half_at: float, age: float, width: float) -> tuple[float, float]:
    """Returns a logistic share, and its derivative by log `half_at`."""
    share = 1 / (1 + math.exp(LOG_19 * (half_at - age) / width))
    return share, -share * (1 - share) * LOG_19 * half_at / width


@inlined
def _mortality(given: float, log_length: float, length_by_k: float, a: int, w: Work) -> None:
    """M is as given, or else by length (Gislason et al. 2010)."""
    q, m = w.quantities, given * w.quantities[MORTALITY]
    if not given > 0:
        m = q[MORTALITY] * q[K] * math.exp(0.55 - 1.61 * log_length - 0.17 * math.log(q[LINF]))
        w.by_biology[M, LINF, a], w.by_biology[M, K, a] = -0.17 * m, (1 - 1.61 * length_by_k) * m
    w.schedules[M, a] = w.by_biology[M, MORTALITY, a] = m


@inlined
def _weigh(row: int, share: int, weight: float, log_weight_by_k: float, a: int, w: Work) -> None:
    """Sets a schedule to a weight times the maturity or the selectivity."""
    value, by = w.schedules, w.by_biology
    value[row, a] = weight * value[share, a]
    by[row, K, a] = value[row, a] * log_weight_by_k
    by[row, A50, a], by[row, S50, a] = weight * by[share, A50, a], weight * by[share, S50, a]


@inlined
def _in_index(index: int, measures: int, weight: float, by_k: float, a: int, w: Work) -> None:
    row = IN_INDEX + index
    if measures == SURVEY:
        w.schedules[row, a] = weight / (1 + math.exp(w.schedules.shape[1] / 10 - a - 1))
        w.by_biology[row, K, a] = w.schedules[row, a] * by_k
    else:
        _weigh(row, MATURITY if measures == OF_SPAWNERS else SELECTIVITY, weight, by_k, a, w)


@inlined
def _measure(lc: float, length: float, length_by_k: float, a: int, w: Work) -> None:
    """Sets the share of an age that is longer than Lc, and that share times its mean length."""
    value, by, u = w.schedules, w.by_biology, (lc / length - 1) / LENGTH_CV
    density = math.exp(-u * u / 2) / math.sqrt(2 * math.pi)
    value[MEASURED, a] = math.erfc(u / math.sqrt(2)) / 2
    value[MEASURED_LENGTH, a] = length * (value[MEASURED, a] + LENGTH_CV * density)
    by[MEASURED, LINF, a] = density * lc / (length * LENGTH_CV)
    by[MEASURED_LENGTH, LINF, a] = value[MEASURED_LENGTH, a] + lc * by[MEASURED, LINF, a]
    by[MEASURED, K, a] = by[MEASURED, LINF, a] * length_by_k
    by[MEASURED_LENGTH, K, a] = by[MEASURED_LENGTH, LINF, a] * length_by_k
