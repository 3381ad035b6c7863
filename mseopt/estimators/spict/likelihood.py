"""The joint likelihood of states and data, and its Laplace approximation. Compiled.

The states are log B and log F at each Euler step, in turn. A catch ties together the steps of
one year and no more, so their Hessian is banded.
"""

import math
from typing import NamedTuple

import numpy as np

from mseopt.estimators.laplace.banded import factorise, solve
from mseopt.simd.compiler import inlined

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


@inlined
def _normal(residual: float, sd: float) -> float:
    return 0.5 * (residual / sd) ** 2 + math.log(sd) + HALF_LOG_2PI


@inlined
def _process(
    data: Data, theta: np.ndarray, u: np.ndarray, g: np.ndarray, h: np.ndarray, exact: bool
) -> float:
    """Adds its gradient to `g`, and its Hessian to `h`: if not `exact`, that of Gauss-Newton."""
    dt, n = 1 / data.steps_a_year, math.exp(theta[N])
    p = n - 1 if abs(n - 1) > 1e-7 else 1e-7
    growth = math.exp(theta[M] - theta[K] + math.log1p(p) * (p + 1) / p)
    sdb, sdf = math.exp(theta[SDB]), math.exp(theta[SDF])
    wb, wf = 1 / (sdb**2 * dt), 1 / (sdf**2 * dt)
    steps, total = len(u) // 2 - 1, 0.0
    for step in range(steps):
        i = 2 * step
        crowding, f = math.expm1(p * (u[i] - theta[K])), math.exp(u[i + 1])
        rb = u[i + 2] - u[i] + (growth * crowding / p + f + sdb**2 / 2) * dt
        rf = u[i + 3] - u[i + 1] - data.f_change[step + 1]
        bend = growth * (crowding + 1) * dt
        by_b, by_f = bend - 1, f * dt
        total += wb * rb**2 + wf * rf**2
        g[i] += wb * rb * by_b
        g[i + 1] += wb * rb * by_f - wf * rf
        g[i + 2] += wb * rb
        g[i + 3] += wf * rf
        h[i, 0] += wb * (by_b**2 + exact * rb * bend * p)
        h[i, 1] += wb * by_b * by_f
        h[i, 2] += wb * by_b
        h[i + 1, 0] += wb * (by_f**2 + exact * rb * by_f) + wf
        h[i + 1, 1] += wb * by_f
        h[i + 1, 2] -= wf
        h[i + 2, 0] += wb
        h[i + 3, 0] += wf
    total = total / 2 + steps * (math.log(sdb * sdf * dt) + 2 * HALF_LOG_2PI)
    total += _pull(u[0] - theta[K] - data.depletion[0], data.depletion[1], 0, g, h)
    return total + _pull(u[1] - START, START_SD, 1, g, h)


@inlined
def _pull(residual: float, sd: float, state: int, g: np.ndarray, h: np.ndarray) -> float:
    """A normal density on one state."""
    g[state] += residual / sd**2
    h[state, 0] += 1 / sd**2
    return _normal(residual, sd)


def error_law(
    residual: float, sd: float, robust: bool, theta: np.ndarray
) -> tuple[float, float, float]:
    """An observation's negative log density; its precision, which times the residual is the
    slope; and by how much the curvature falls short of the precision.

    A robust error is normal with this sd, or now and then with a much larger one.
    """
    ordinary = 0.5 * (residual / sd) ** 2 + math.log(sd) + HALF_LOG_2PI
    if not robust:
        return ordinary, 1 / sd**2, 0.0
    wide = sd * (1 + math.exp(theta[-1]))
    outlier = 0.5 * (residual / wide) ** 2 + math.log(wide) + HALF_LOG_2PI + theta[-2]
    either = min(ordinary, outlier) - math.log1p(math.exp(-abs(ordinary - outlier)))
    share, gap = math.exp(either - ordinary), 1 / sd**2 - 1 / wide**2
    doubt = share * (1 - share) * (residual * gap) ** 2
    return either + math.log1p(math.exp(-theta[-2])), 1 / wide**2 + share * gap, doubt


_error_law = inlined(error_law)


@inlined
def _observations(
    data: Data,
    theta: np.ndarray,
    u: np.ndarray,
    g: np.ndarray,
    h: np.ndarray,
    exact: bool,
    share: np.ndarray,
) -> float:
    total, steps, sdc = 0.0, data.steps_a_year, math.exp(theta[SDC])
    for row in range(len(data.indices)):
        first, state = FIRST_INDEX + 2 * int(data.indices[row, 0]), 2 * int(data.indices[row, 1])
        residual = u[state] + theta[first] - data.indices[row, 2]
        sd, robust = math.exp(theta[first + 1]) * data.indices[row, 3], data.indices[row, 4] > 0
        value, precision, doubt = _error_law(residual, sd, robust, theta)
        total += value
        g[state] += residual * precision if robust else residual / sd**2
        h[state, 0] += precision - exact * doubt
    for year in range(len(data.log_catch)):
        if math.isnan(data.log_catch[year]):
            continue
        first, catch = 2 * (steps * year - data.skipped), 0.0
        for step in range(steps):
            share[step] = math.exp(u[first + 2 * step] + u[first + 2 * step + 1])
            catch += share[step]
        residual = math.log(catch / steps) - data.log_catch[year]
        sd = sdc * data.catch_sd_factors[year]
        value, precision, doubt = _error_law(residual, sd, data.robust_catch, theta)
        total += value
        pull = residual * precision if data.robust_catch else residual / sd**2
        together = (precision - exact * (doubt + pull)) / catch**2
        for a in range(2 * steps):
            mine = share[a >> 1]
            g[first + a] += pull * mine / catch
            h[first + a, 0] += exact * pull * mine / catch
            h[first + a, 1] += exact * pull * mine / catch * (1 - a % 2)
            for d in range(2 * steps - a):
                h[np.uint64(first + a), np.uint64(d)] += (
                    together * mine * share[np.uint64((a + d) >> 1)]
                )
    return total


@inlined
def _joint(
    data: Data, theta: np.ndarray, u: np.ndarray, h: np.ndarray, work: np.ndarray, exact: bool
) -> float:
    """Leaves its gradient in `work[0]`."""
    flat, g = h.reshape(-1), work[0]
    for i in range(len(flat)):
        flat[i] = 0
    for i in range(len(g)):
        g[i] = 0
    return _process(data, theta, u, g, h, exact) + _observations(
        data, theta, u, g, h, exact, work[2]
    )


def laplace(data: Data, theta: np.ndarray, u: np.ndarray, h: np.ndarray, work: np.ndarray) -> float:
    """The negative log marginal likelihood, or infinity if the states have no mode.

    Newton's method moves `u` to the mode, and leaves the Cholesky factor of the Hessian in `h`.
    """
    gradient, step = work[0], work[1]
    exact, lowest, length, last = True, math.inf, 0.0, math.inf
    for _ in range(150):
        value = _joint(data, theta, u, h, work, exact)
        if not value <= lowest + 1e-9:  # overshot: go back half the way
            if length < 1e-6:
                break
            length /= 2
            for i in range(len(u)):
                u[i] += length * step[i]
            continue
        lowest, log_root = value, factorise(h)
        if math.isnan(log_root):
            if not exact:
                break
            exact = False  # far from the mode, the exact Hessian may point uphill
            continue
        longest = 0.0
        for i in range(len(u)):
            step[i] = gradient[i]
        solve(h, step)
        for i in range(len(u)):
            longest = max(longest, abs(step[i]))
        # In a stiff problem, rounding stops the steps from shrinking a little sooner.
        if exact and (longest < 1e-9 or last / 2 < longest < 1e-6):
            return value + log_root - len(u) * HALF_LOG_2PI
        length, exact, last = min(1.0, 2 / longest), True, longest
        for i in range(len(u)):
            u[i] -= length * step[i]
    return math.inf


def process_alone(
    data: Data, theta: np.ndarray, u: np.ndarray, h: np.ndarray, work: np.ndarray
) -> float:
    """The states' own law, linearised at `u`: its factor in `h`, and its gradient in `work[0]`."""
    _process(data, theta, u, work[0], h, False)
    return factorise(h)
