"""The optimiser of the management loop, compiled: Newton steps, damped to stay in a region.

A model either gives its Hessian with each gradient, or has the one that it starts with kept up to
date by BFGS. A refit so needs few steps, since it starts from last year's fit.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.banded import band_of, factorise_square, solve
from mseopt.simd.compiler import called, inlined

# Of a step in any one parameter. Where only shorter steps go down, the states' mode is about to
# vanish, and the approximation falls without end.
LONGEST, SHORTEST = 2.0, 3e-4


class Point(NamedTuple):
    parameters: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


class Descent(NamedTuple):
    best: Point
    trial: Point
    step: np.ndarray  # from the best to the trial
    factor: np.ndarray
    spare: np.ndarray


def descent_for(count: int) -> Descent:
    def point() -> Point:
        return Point(np.zeros(count), np.zeros(count), np.zeros((count, count)))

    return Descent(point(), point(), np.zeros(count), np.zeros((count, count)), np.zeros(count))


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copies as much as both have. Assigning to a slice could allocate, and kernels must not."""
    flat_source, flat_target = source.reshape(-1), target.reshape(-1)
    for at in range(min(source.size, target.size)):
        flat_target[at] = flat_source[at]


@inlined
def dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


def minimiser(evaluate: Callable, accept: Callable, gives_hessian: bool) -> Callable[..., bool]:
    """Compiles an optimiser. `evaluate(model, descent)` returns the objective at the trial, and
    fills in its derivatives. `accept(model)` is told that the trial has become the best, and
    returns False to give up."""

    def minimise(model: object, descent: Descent, close: float, most_steps: int) -> bool:
        """Improves `descent.best`. It has converged when twice the fall to come is below
        `close`."""
        best, trial, step = descent.best, descent.trial, descent.step
        value, radius = math.inf, LONGEST / 2
        step[:] = best.gradient[:] = 0.0
        for count in range(most_steps):
            for at in range(len(step)):
                trial.parameters[at] = best.parameters[at] + step[at]
            tried = evaluate(model, descent)
            if count:
                radius = _next_radius(descent, value - tried, radius)
                if math.isfinite(tried) and not gives_hessian:
                    _update_hessian(descent)
            if tried < value:
                value = tried
                copy(trial.parameters, best.parameters)
                copy(trial.gradient, best.gradient)
                if gives_hessian:
                    copy(trial.hessian, best.hessian)
                if not accept(model):
                    return False
                if _newton_step(descent, 0.0) and -dot(step, best.gradient) < close:
                    return True
            if value == math.inf or radius < SHORTEST or not _step_within(descent, radius):
                return False
        return False

    return called(minimise)


@inlined
def _longest(step: np.ndarray) -> float:
    longest = 0.0
    for length in step:
        longest = max(longest, abs(length))
    return longest


@called
def _newton_step(descent: Descent, ridge: float) -> bool:
    if not factorise_square(descent.best.hessian, ridge, descent.factor):
        return False
    for at in range(len(descent.step)):
        descent.step[at] = -descent.best.gradient[at]
    solve(band_of(descent.factor), descent.step)
    return True


@inlined
def _step_within(descent: Descent, radius: float) -> bool:
    ridge = 0.0
    while ridge < 1e15:
        if _newton_step(descent, ridge) and _longest(descent.step) <= radius:
            return True
        ridge = max(1.5 * ridge, 1e-4)
    return False


@inlined
def _next_radius(descent: Descent, fall: float, radius: float) -> float:
    best, step = descent.best, descent.step
    expected = -dot(step, best.gradient)
    for at in range(len(step)):
        expected -= 0.5 * step[at] * dot(best.hessian[at], step)
    if fall > 0.6 * expected:
        return min(max(radius, 2 * _longest(step)), LONGEST)
    return radius if fall > 0.2 * expected else _longest(step) / 3


@inlined
def _update_hessian(descent: Descent) -> None:
    """Updates the Hessian by BFGS, with Powell's damping, which keeps it positive definite."""
    hessian, step, expected = descent.best.hessian, descent.step, descent.spare
    change = descent.trial.hessian[0]  # which such a model does not use
    for at in range(len(step)):
        expected[at] = dot(hessian[at], step)
        change[at] = descent.trial.gradient[at] - descent.best.gradient[at]
    before, found = dot(step, expected), dot(step, change)
    share = 1.0 if found >= 0.2 * before else 0.8 * before / (before - found)
    for at in range(len(step)):
        change[at] = share * change[at] + (1 - share) * expected[at]
    found = dot(step, change)
    for i in range(len(step)):
        for j in range(len(step)):
            hessian[i, j] += change[i] * change[j] / found - expected[i] * expected[j] / before
