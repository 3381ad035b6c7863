"""One replicate's objective with its gradient and Hessian, in one pass. Compiled.

Lanes 2j and 2j + 1 have parameter j a little above and below its value. Their exact gradients give
the Hessian, and their modes give the slopes of the states. Unlike different replicates, such lanes
all need the same number of Newton steps, so none waits for another. The mode is first found for
one set of parameters alone, which is quicker, and is all that a trial needs to be turned down.
"""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.banded import Band, band_of, factorise_square, solve
from mseopt.assessments.laplace.trust_region import Descent, copy, descent_for, dot, minimiser
from mseopt.assessments.spict.fitting import STEEPEST_SLOPE
from mseopt.assessments.spict.gradient import differentiate
from mseopt.assessments.spict.likelihood import FIRST_INDEX, SDB, SDC, SDF, Data, N, Work, find_mode
from mseopt.assessments.spict.problem import USUAL_PRIORS
from mseopt.simd.blocks import aligned
from mseopt.simd.compiler import called, inlined
from mseopt.simd.lanes import WIDTH, Column, column, sum_lanes

COUNT, Q, SDI = FIRST_INDEX + 2, FIRST_INDEX, FIRST_INDEX + 1  # the parameters, with one index
APART = 1e-4
STEPS_A_YEAR = 4
BAND = 2 * STEPS_A_YEAR
NEAR_THE_MODE = 1e-6
FROM_AFAR, FROM_NEARBY = 100, 25  # the most Newton steps. A trial that needs more went too far.
FROM_BESIDE = 5
LEAST_LOG_SD = -7.0  # below it the objective is flat but for rounding, so a penalty holds it up
LEAST_CURVATURE = 1e-4  # below it, a variance does not count as finite
SHAPE, ALPHA, BETA = (USUAL_PRIORS[name] for name in ("n", "alpha", "beta"))


class Room(NamedTuple):
    """Memory for a fit. All but the last three fields are by row and lane."""

    theta: np.ndarray
    gradient: np.ndarray
    states: np.ndarray
    best_states: np.ndarray
    band: np.ndarray
    inverse: np.ndarray
    work: np.ndarray
    alone: np.ndarray  # plain numbers: the states, three rows to work in, and the band
    values: np.ndarray  # the objective of the best, and of the trial
    descent: Descent


class Model(NamedTuple):
    data: Data
    shape_sd: float
    room: Room


def room_for(states: int) -> Room:
    rows = COUNT, COUNT, states, states, states * BAND, states * (2 * BAND - 1), 3 * states
    plain = np.zeros((4 + BAND, states)), np.zeros(2), descent_for(COUNT)
    return Room._make([*(aligned(count, WIDTH) for count in rows), *plain])


@inlined
def middle(lanes: np.ndarray) -> float:
    return (lanes[0] + lanes[1]) / 2


@inlined
def slope(lanes: np.ndarray, parameter: int) -> float:
    return (lanes[2 * parameter] - lanes[2 * parameter + 1]) * (0.5 / APART)


@inlined
def work_of(model: Model) -> Work:
    size, work = 2 * len(model.data.f_change), model.room.work
    band = Band(column(model.room.band, 0), size, BAND)
    return Work(band, column(work, 0), column(work, size), column(work, 2 * size))


@called
def settle_alone(model: Model, parameters: np.ndarray, most_steps: int) -> float:
    """Finds the mode at `parameters`. Returns the objective without the priors, or infinity."""
    room, size = model.room, 2 * len(model.data.f_change)
    for at in range(COUNT):
        if not abs(parameters[at]) < 50:
            return math.inf
        for lane in range(WIDTH):
            side = (1 - 2 * (lane % 2)) * (lane // 2 % COUNT == at)
            room.theta[at, lane] = parameters[at] + APART * side
    for state in range(size):
        room.alone[0, state] = middle(room.states[state])
    band = Band(room.alone[4:].reshape(-1), size, BAND)
    work = Work(band, room.alone[1], room.alone[2], room.alone[3])
    value = find_mode(model.data, parameters, room.alone[0], work, NEAR_THE_MODE, most_steps)
    return value if math.isfinite(value) else math.inf


@called
def settle_lanes(model: Model) -> bool:
    """Finds each lane's mode, starting from that of `settle_alone`. Returns False if it fails."""
    room = model.room
    theta, states = column(room.theta, 0), column(room.states, 0)
    for state in range(2 * len(model.data.f_change)):
        states[state] += room.alone[0, state] - middle(room.states[state])
    values = find_mode(model.data, theta, states, work_of(model), NEAR_THE_MODE, FROM_BESIDE)
    return math.isfinite(sum_lanes(values))


@inlined
def _evaluate(model: Model, descent: Descent) -> float:
    room, trial, is_start = model.room, descent.trial, not dot(descent.step, descent.step)
    theta, states = column(room.theta, 0), column(room.states, 0)
    for state in range(2 * len(model.data.f_change)):
        expected = 0.0
        for at in range(COUNT):
            expected += slope(room.best_states[state], at) * descent.step[at]
        states[state] = column(room.best_states, state)[0] + expected
    value = settle_alone(model, trial.parameters, FROM_AFAR if is_start else FROM_NEARBY)
    room.values[1] = value = value + _add_priors(model)
    if value == math.inf or not (is_start or value < room.values[0]):
        return value
    if not settle_lanes(model):
        return math.inf
    inverse, gradient = column(room.inverse, 0), column(room.gradient, 0)
    differentiate(model.data, theta, states, work_of(model), inverse, gradient, COUNT)
    _add_priors(model)
    for i in range(COUNT):
        trial.gradient[i] = sum_lanes(gradient[i]) / WIDTH
        for j in range(COUNT):
            trial.hessian[i, j] = (slope(room.gradient[i], j) + slope(room.gradient[j], i)) / 2
    return value if math.isfinite(dot(trial.gradient, trial.gradient)) else math.inf


@called
def _add_priors(model: Model) -> float:
    """Adds the priors to the gradient. Returns their value."""
    theta, gradient = column(model.room.theta, 0), column(model.room.gradient, 0)
    value = _prior(theta[N], SHAPE[0], model.shape_sd, gradient, N, -1)
    value += _prior(theta[SDI] - theta[SDB], ALPHA[0], ALPHA[1], gradient, SDI, SDB)
    value += _prior(theta[SDC] - theta[SDF], BETA[0], BETA[1], gradient, SDC, SDF)
    for at in (SDB, SDF, SDC, SDI):
        below = min(theta[at] - LEAST_LOG_SD, 0.0)
        value, gradient[at] = value + sum_lanes(below * below) / WIDTH, gradient[at] + 2 * below
    return value


@inlined
def _prior(log: Column, median: float, sd: float, gradient: Column, up: int, down: int) -> float:
    """Returns a prior on one parameter, or on its ratio to another, and adds its gradient."""
    away = (log - math.log(median)) / sd
    gradient[up] += away / sd
    if down >= 0:
        gradient[down] -= away / sd
    return sum_lanes(away * away) / (2 * WIDTH)


@inlined
def _accept(model: Model) -> bool:
    room, size = model.room, 2 * len(model.data.f_change)
    copy(room.states[:size], room.best_states)
    room.values[0] = room.values[1]
    for state in range(size):
        for at in range(COUNT):
            if abs(slope(room.states[state], at)) > STEEPEST_SLOPE:
                return False
    return True


_minimise = minimiser(_evaluate, _accept, gives_hessian=True)


@inlined
def fit(model: Model, close: float, most_steps: int) -> bool:
    """Refits from the best so far. False unless it converges with finite variances."""
    descent = model.room.descent
    if not _minimise(model, descent, close, most_steps):
        return False
    for at in (SDB, SDF, SDC, SDI):  # one that runs to zero leaves the advice well determined
        descent.best.hessian[at, at] += 10 * LEAST_CURVATURE
    return factorise_square(descent.best.hessian, -LEAST_CURVATURE, descent.factor)


@called
def at_fractile(model: Model, logs: np.ndarray, z: float) -> float:
    """Returns a quantity's fractile, from its log in each lane, and that log's gradient in the
    states, which is in `work.gradient`. The standard error is by the delta method, and `z` is in
    those."""
    work, descent, variance = work_of(model), model.room.descent, 0.0
    if z:
        for state in range(work.band.size):
            work.step[state] = work.gradient[state]
        solve(work.band, work.step)
        for state in range(work.band.size):
            variance += sum_lanes(work.step[state] * work.gradient[state]) / WIDTH
        for at in range(COUNT):
            descent.step[at] = descent.spare[at] = slope(logs, at)
        factorise_square(descent.best.hessian, 0.0, descent.factor)
        solve(band_of(descent.factor), descent.step)
        variance += dot(descent.step, descent.spare)
    return math.exp(middle(logs) + min(z * math.sqrt(variance), 500))
