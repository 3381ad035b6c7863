"""The exact gradient of the Laplace approximation, for errors that are not robust. Compiled.

With J the joint negative log-likelihood, H its Hessian in the states and S the inverse of H, held
fixed, the objective has the derivatives of J + trace(S H) / 2. A first sweep takes them in the
states. A second takes them in the parameters, less those of shift . dJ/du, where the shift is S
times the first sweep's result. That allows for the movement of the mode.
"""

import math
from typing import NamedTuple

from mseopt.assessments.laplace.banded import Band, Vector, inverse_at, invert_in_band, solve
from mseopt.assessments.spict.likelihood import (
    FIRST_INDEX,
    SDB,
    SDC,
    SDF,
    START,
    START_SD,
    Data,
    K,
    M,
    N,
    Work,
    log_catch,
    shape_and_growth,
)
from mseopt.simd.compiler import called, inlined


class Sweep(NamedTuple):
    factor: Band
    inverse: Vector
    shift: Vector
    by_state: Vector
    by_parameter: Vector
    spare: Vector  # three values for each step of a year


@inlined
def _covariance(sweep: Sweep, one: int, other: int) -> float:
    return inverse_at(sweep.factor, sweep.inverse, one, other)


@inlined
def _biomass(data: Data, theta: Vector, u: Vector, sweep: Sweep) -> None:
    shift, by_state, by_parameter = sweep.shift, sweep.by_state, sweep.by_parameter
    dt, (p, growth) = 1 / data.steps_a_year, shape_and_growth(theta)
    variance, over_p = math.exp(2 * theta[SDB]) * dt, 1 / p
    w = 1 / variance
    by_growth = by_k = by_p = by_sd = 0.0 * p
    for b in range(0, sweep.factor.size - 2, 2):
        f, later, x = b + 1, b + 2, u[b] - theta[K]
        crowding, fished = math.expm1(p * x), math.exp(u[f]) * dt
        lost, bend = growth * dt * crowding * over_p, growth * dt * (crowding + 1)
        r, slope = u[later] - u[b] + lost + fished + variance / 2, bend - 1
        bb, bf, ff = _covariance(sweep, b, b), _covariance(sweep, b, f), _covariance(sweep, f, f)
        bl, fl = _covariance(sweep, b, later), _covariance(sweep, f, later)
        with_b, with_f = bb * slope + bf * fished + bl, bf * slope + ff * fished + fl
        spread = (with_b + bl) * slope + (with_f + fl) * fished + _covariance(sweep, later, later)
        moved = (p * bend * bb + fished * ff) / 2
        moved -= shift[b] * slope + shift[f] * fished + shift[later]
        by_r, by_bend = w * (r + moved), w * (with_b + r * (p * bb / 2 - shift[b]))
        by_state[b] += by_r * slope + by_bend * p * bend
        by_state[f] += (by_r + w * (with_f + r * (ff / 2 - shift[f]))) * fished
        by_state[later] += by_r
        by_growth += by_r * lost + by_bend * bend
        by_k -= (by_r + by_bend * p) * bend
        by_p += by_r * (bend * x - lost) * over_p + (by_bend * x + w * r * bb / 2) * bend
        by_sd += 1 + by_r * variance - w * (r * r + spread + 2 * r * moved)
    by_parameter[M] += by_growth
    by_parameter[K] += by_k - by_growth
    by_parameter[N] += (p + 1) * (by_p + by_growth * (1 - math.log1p(p) * over_p) * over_p)
    by_parameter[SDB] += by_sd


@inlined
def _fishing(data: Data, theta: Vector, u: Vector, sweep: Sweep) -> None:
    w = math.exp(-2 * theta[SDF]) * data.steps_a_year
    for f in range(1, sweep.factor.size - 2, 2):
        r, moved = u[f + 2] - u[f] - data.f_change[f // 2 + 1], sweep.shift[f + 2] - sweep.shift[f]
        spread = _covariance(sweep, f, f) + _covariance(sweep, f + 2, f + 2)
        spread -= 2 * _covariance(sweep, f, f + 2)
        sweep.by_state[f] -= w * r
        sweep.by_state[f + 2] += w * r
        sweep.by_parameter[SDF] += 1 - w * (r * r + spread - 2 * r * moved)


@inlined
def _first_states(data: Data, theta: Vector, u: Vector, sweep: Sweep) -> None:
    r, w = u[0] - theta[K] - data.depletion[0], data.depletion[1] ** -2
    sweep.by_state[0] += w * r
    sweep.by_state[1] += (u[1] - START) / START_SD**2
    sweep.by_parameter[K] -= w * (r - sweep.shift[0])


@inlined
def _indices(data: Data, theta: Vector, u: Vector, sweep: Sweep) -> None:
    for row in data.indices:
        q, b = FIRST_INDEX + 2 * int(row[0]), 2 * int(row[1])
        r, w = u[b] + theta[q] - row[2], math.exp(-2 * theta[q + 1]) * row[3] ** -2
        sweep.by_state[b] += w * r
        sweep.by_parameter[q] += w * (r - sweep.shift[b])
        sweep.by_parameter[q + 1] += 1 - w * (
            r * (r - 2 * sweep.shift[b]) + _covariance(sweep, b, b)
        )


@inlined
def _between_steps(sweep: Sweep, one: int, other: int) -> float:
    """The covariance of log B + log F."""
    by_b = _covariance(sweep, one, other) + _covariance(sweep, one, other + 1)
    return by_b + _covariance(sweep, one + 1, other) + _covariance(sweep, one + 1, other + 1)


@inlined
def _catch(data: Data, theta: Vector, u: Vector, sweep: Sweep, year: int) -> None:
    steps, spare = data.steps_a_year, sweep.spare
    first, r = 2 * (steps * year - data.skipped), log_catch(data, u, year, spare)
    r, w = r - data.log_catch[year], math.exp(-2 * theta[SDC]) * data.catch_sd_factors[year] ** -2
    spread = within = moved = 0.0 * r
    for step in range(steps):
        b, with_catch = first + 2 * step, 0.0 * r
        for other in range(steps):
            with_catch += spare[other] * _between_steps(sweep, b, first + 2 * other)
        spare[steps + step], spare[2 * steps + step] = with_catch, _between_steps(sweep, b, b)
        spread += spare[step] * with_catch
        within += spare[step] * spare[2 * steps + step]
        moved += spare[step] * (sweep.shift[b] + sweep.shift[b + 1])
    sweep.by_parameter[SDC] += 1 - w * (spread + r * (r + within - spread - 2 * moved))
    for step in range(steps):
        slope = r + (within - spread) / 2 + (1 - r) * (spare[steps + step] - spread)
        slope = w * spare[step] * (slope + r * (spare[2 * steps + step] - within) / 2)
        sweep.by_state[first + 2 * step] += slope
        sweep.by_state[first + 2 * step + 1] += slope


@called
def differentiate(
    data: Data, theta: Vector, u: Vector, work: Work, inverse: Vector, gradient: Vector, count: int
) -> None:
    """Finds the objective's gradient, after `find_mode`. It is for the first `count` parameters."""
    invert_in_band(work.band, inverse)
    sweep = Sweep(work.band, inverse, work.step, work.gradient, gradient, work.share)
    for is_second in range(2):
        for state in range(work.band.size):
            sweep.shift[state], sweep.by_state[state] = sweep.by_state[state] * is_second, 0.0
        if is_second:
            solve(work.band, sweep.shift)
        for at in range(count):
            gradient[at] = 0.0
        _biomass(data, theta, u, sweep)
        _fishing(data, theta, u, sweep)
        _first_states(data, theta, u, sweep)
        _indices(data, theta, u, sweep)
        for year in range(len(data.log_catch)):
            if not math.isnan(data.log_catch[year]):
                _catch(data, theta, u, sweep, year)
