"""The joint likelihood of states and data, and its Laplace approximation. Compiled.

The states are log B and log F at each Euler step, in turn. A catch ties together the steps of
one year and no more, so their Hessian is banded. The parameters and states are plain numbers, or
lanes that each have their own parameters.
"""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.banded import Band, Vector, band_of, factorise, solve
from mseopt.simd.compiler import called, inlined
from mseopt.simd.lanes import any_lane, largest

# The parameters, all as logs. Then come q and sdi of each index in turn, and last, if any series
# has robust errors, the odds that an error is an ordinary one and how much wider the others are.
M, K, N, SDB, SDF, SDC, FIRST_INDEX = range(7)
HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
START, START_SD = -0.2234, 10.0  # the vague prior on the first log(B/K), and the first log F


class Data(NamedTuple):
    steps_a_year: int
    skipped: int  # steps of the first year that come before the first state
    log_catch: np.ndarray  # by year; NaN is missing
    catch_sd_factors: np.ndarray  # by year
    robust_catch: bool
    # A row for each observation: which index, its step, its log, its sd factor, and 1 if robust.
    indices: np.ndarray
    f_change: np.ndarray  # by step: log of the factor by which management changes F there
    depletion: np.ndarray  # mean and sd of the prior on the first log(B/K)


class Work(NamedTuple):
    band: Band  # the Hessian, and then its factor
    gradient: Vector
    step: Vector
    share: Vector  # of each step in a year's catch


@inlined
def shape_and_growth(theta: Vector) -> tuple[float, float]:
    """n - 1, and the intrinsic rate r."""
    p = math.exp(theta[N]) - 1
    p = p + (1e-7 if any_lane(abs(p) < 1e-8) else 0.0)
    return p, math.exp(theta[M] - theta[K] + math.log1p(p) * (p + 1) / p)


@inlined
def _process(data: Data, theta: Vector, u: Vector, work: Work, exact: float) -> float:
    """Adds its gradient and its Hessian to `work`: if `exact` is 0, that of Gauss-Newton."""
    g, (h, size, width) = work.gradient, work.band
    dt, (p, growth) = 1 / data.steps_a_year, shape_and_growth(theta)
    variance, over_p = math.exp(2 * theta[SDB]), 1 / p
    wb, wf = 1 / (variance * dt), math.exp(-2 * theta[SDF]) / dt
    steps, total = size // 2 - 1, 0.0 * p
    for step in range(steps):
        i, at = 2 * step, 2 * step * width
        crowding, f = math.expm1(p * (u[i] - theta[K])), math.exp(u[i + 1])
        rb = u[i + 2] - u[i] + (growth * crowding * over_p + f + variance / 2) * dt
        rf = u[i + 3] - u[i + 1] - data.f_change[step + 1]
        bend = growth * (crowding + 1) * dt
        by_b, by_f = bend - 1, f * dt
        total += wb * rb * rb + wf * rf * rf
        g[i] += wb * rb * by_b
        g[i + 1] += wb * rb * by_f - wf * rf
        g[i + 2] += wb * rb
        g[i + 3] += wf * rf
        h[at] += wb * (by_b * by_b + exact * rb * bend * p)
        h[at + 1] += wb * by_b * by_f
        h[at + 2] += wb * by_b
        h[at + width] += wb * (by_f + exact * rb) * by_f + wf
        h[at + width + 1] += wb * by_f
        h[at + width + 2] -= wf
        h[at + 2 * width] += wb
        h[at + 3 * width] += wf
    total = total / 2 + steps * (theta[SDB] + theta[SDF] + math.log(dt) + 2 * HALF_LOG_2PI)
    total += _pull(u[0] - theta[K] - data.depletion[0], data.depletion[1], 0, work)
    return total + _pull(u[1] - START, START_SD, 1, work)


@inlined
def _pull(residual: float, sd: float, state: int, work: Work) -> float:
    """A normal density on one state."""
    work.gradient[state] += residual / sd**2
    work.band.values[state * work.band.width] += 1 / sd**2
    return residual * residual / (2 * sd**2) + math.log(sd) + HALF_LOG_2PI


def error_law(
    residual: float, log_sd: float, robust: bool, theta: Vector
) -> tuple[float, float, float]:
    """An observation's negative log density; its precision, which times the residual is the
    slope; and by how much the curvature falls short of the precision.

    A robust error is normal with this sd, or now and then with a much larger one.
    """
    square, precision = residual * residual, math.exp(-2 * log_sd)
    ordinary = 0.5 * square * precision + log_sd + HALF_LOG_2PI
    if not robust:
        return ordinary, precision, 0.0 * square
    log_wide = log_sd + math.log1p(math.exp(theta[-1]))
    wide = math.exp(-2 * log_wide)
    outlier = 0.5 * square * wide + log_wide + HALF_LOG_2PI + theta[-2]
    either = min(ordinary, outlier) - math.log1p(math.exp(-abs(ordinary - outlier)))
    share, gap = math.exp(either - ordinary), precision - wide
    doubt = share * (1 - share) * square * gap * gap
    return either + math.log1p(math.exp(-theta[-2])), wide + share * gap, doubt


_error_law = inlined(error_law)


@inlined
def _indices(data: Data, theta: Vector, u: Vector, work: Work, exact: float) -> float:
    total = 0.0 * theta[0]
    for row in data.indices:
        first, state = FIRST_INDEX + 2 * int(row[0]), 2 * int(row[1])
        residual, log_sd = u[state] + theta[first] - row[2], theta[first + 1] + math.log(row[3])
        value, precision, doubt = _error_law(residual, log_sd, row[4] > 0, theta)
        total += value
        work.gradient[state] += residual * precision
        work.band.values[state * work.band.width] += precision - exact * doubt
    return total


@inlined
def log_catch(data: Data, u: Vector, year: int, share: Vector) -> float:
    """Leaves each step's share of it in `share`."""
    steps = data.steps_a_year
    first, catch = 2 * (steps * year - data.skipped), 0.0 * u[0]
    for step in range(steps):
        share[step] = math.exp(u[first + 2 * step] + u[first + 2 * step + 1])
        catch += share[step]
    scale = 1 / catch
    for step in range(steps):
        share[step] *= scale
    return math.log(catch / steps)


@inlined
def _catches(data: Data, theta: Vector, u: Vector, work: Work, exact: float) -> float:
    total, steps, share = 0.0 * theta[0], data.steps_a_year, work.share
    h, _, width = work.band
    for year in range(len(data.log_catch)):
        if math.isnan(data.log_catch[year]):
            continue
        first = 2 * (steps * year - data.skipped)
        residual = log_catch(data, u, year, share) - data.log_catch[year]
        log_sd = theta[SDC] + math.log(data.catch_sd_factors[year])
        value, precision, doubt = _error_law(residual, log_sd, data.robust_catch, theta)
        total += value
        pull = residual * precision
        together = precision - exact * (doubt + pull)
        for a in range(2 * steps):
            mine, at = share[a >> 1], np.uint64((first + a) * width)
            work.gradient[first + a] += pull * mine
            h[at] += exact * pull * mine
            h[at + np.uint64(1)] += exact * (1 - a % 2) * pull * mine
            for d in range(2 * steps - a):
                h[at + np.uint64(d)] += together * mine * share[np.uint64((a + d) >> 1)]
    return total


@called
def _joint(data: Data, theta: Vector, u: Vector, work: Work, exact: float) -> float:
    h, size, width = work.band
    for i in range(size * width):
        h[i] = 0.0
    for i in range(size):
        work.gradient[i] = 0.0
    total = _process(data, theta, u, work, exact) + _indices(data, theta, u, work, exact)
    return total + _catches(data, theta, u, work, exact)


@called
def find_mode(
    data: Data, theta: Vector, u: Vector, work: Work, close: float, most_steps: int
) -> float:
    """The negative log marginal likelihood, or infinity if the states have no mode.

    Newton's method moves `u` to within `close` of the mode, and leaves the Hessian's factor.
    """
    size, step, never = work.band.size, work.step, 0.0 * theta[0] + math.inf
    exact, lowest, length, last = 1.0, never, 0.0, math.inf
    for _ in range(most_steps):
        value = _joint(data, theta, u, work, exact)
        if any_lane(~(value <= lowest + 1e-9)):  # overshot: go back half the way
            if length < 1e-6:
                break
            length /= 2
            for i in range(size):
                u[i] += length * step[i]
            continue
        lowest, log_root = value, factorise(work.band)
        if math.isnan(largest(log_root)):
            if not exact:
                break
            exact = 0.0  # far from the mode, the exact Hessian may point uphill
            continue
        for i in range(size):
            step[i] = work.gradient[i]
        solve(work.band, step)
        lengths = abs(step[0])
        for i in range(size):
            lengths = max(lengths, abs(step[i]))
        # In a stiff problem, rounding stops the steps from shrinking a little sooner.
        longest = largest(lengths)
        if exact and (longest < close or last / 2 < longest < 1e-6):
            return value + log_root - size * HALF_LOG_2PI
        length, exact, last = min(1.0, 2 / longest), 1.0, longest
        for i in range(size):
            u[i] -= length * step[i]
    return never


def laplace(data: Data, theta: np.ndarray, u: np.ndarray, h: np.ndarray, work: np.ndarray) -> float:
    return find_mode(data, theta, u, Work(band_of(h), work[0], work[1], work[2]), 1e-9, 150)


def process_alone(
    data: Data, theta: np.ndarray, u: np.ndarray, h: np.ndarray, work: np.ndarray
) -> float:
    """The states' own law, linearised at `u`: its factor in `h`, and its gradient in `work[0]`."""
    _process(data, theta, u, Work(band_of(h), work[0], work[1], work[2]), 0.0)
    return factorise(band_of(h))
