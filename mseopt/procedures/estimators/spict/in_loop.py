"""The model in the simulation: refitted at each advice, from the last fit. Compiled."""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.trust_region import copy
from mseopt.assessments.spict.estimates import stochastic_points
from mseopt.assessments.spict.in_lanes import (
    COUNT,
    FROM_AFAR,
    SDI,
    STEPS_A_YEAR,
    Model,
    Q,
    Room,
    at_fractile,
    fit,
    room_for,
    settle_alone,
    settle_lanes,
    work_of,
)
from mseopt.assessments.spict.likelihood import (
    SDB,
    START,
    START_SD,
    Data,
    K,
    M,
    N,
    log_catch,
    shape_and_growth,
)
from mseopt.observations.at_age import Design
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.parameters import Numbers
from mseopt.procedures.estimators.estimator import Data as Observed
from mseopt.simd.blocks import aligned
from mseopt.simd.compiler import called, inlined
from mseopt.simd.lanes import WIDTH, Column, column

CLOSE = 1e-6  # Fmsy is often so uncertain that a looser fit would move the advice
MOST_STEPS = 50
# The objective often has several minima, and pits that are none. So there are two first guesses,
# of K in highest catches, and of the sd of the processes and the catch.
GUESSES = ((30.0, 0.1), (4.0, 0.2))
SMALLEST_CATCH = 0.01  # of the mean: the model is on the log scale, and cannot take a closure

_stochastic_points = inlined(stochastic_points)


class Fits(NamedTuple):
    """The latest of each slot."""

    size: np.ndarray  # how many states it had; 0 if there is none
    years: np.ndarray  # of catch
    parameters: np.ndarray
    hessian: np.ndarray
    states: np.ndarray  # by slot, state and lane
    f_over_fmsy: np.ndarray  # at its fractile


class Memory(NamedTuple):
    index_time: float
    close: float
    data: Data  # with room for all the years
    room: Room
    fits: Fits
    logs: np.ndarray  # Bmsy, Fmsy and one to spare, by lane


def memory_for(design: Design) -> Memory:
    years = OBSERVED_STEPS + design.years + 1
    steps, depletion = STEPS_A_YEAR * years + 1, np.array([START, START_SD])
    tables = np.zeros(years), np.ones(years), False, np.zeros((years, 5)), np.zeros(steps)
    fitted = np.zeros((WIDTH, COUNT)), np.zeros((WIDTH, COUNT, COUNT))
    fits = Fits(
        np.zeros(WIDTH, int),
        np.zeros(WIDTH, int),
        *fitted,
        aligned(WIDTH, 2 * steps, WIDTH),
        np.zeros(WIDTH),
    )
    data, room = Data(STEPS_A_YEAR, 0, *tables, depletion), room_for(2 * steps)
    return Memory(float(design.index_time), CLOSE, data, room, fits, aligned(3, WIDTH))


@called
def _model_of(seen: Observed, memory: Memory, lag: int, shape_sd: float) -> Model:
    """The data up to `lag` years ago. The years between keep the last F."""
    data, first, total, known = memory.data, lag, 0.0, 0
    for ago in range(lag, len(seen.catch)):
        if seen.catch[ago] >= 0:
            first, total, known = ago, total + seen.catch[ago], known + 1
    years, rows = first - lag + 1, 0
    for year in range(years):
        catch, index = seen.catch[first - year], seen.indices[0, first - year]
        least = SMALLEST_CATCH * total / known
        data.log_catch[year] = math.log(least if catch < least else catch)
        if index > 0:
            row, rows = data.indices[rows], rows + 1
            row[1] = math.ceil((year + memory.index_time) * STEPS_A_YEAR - 0.5 - 1e-9)
            row[2], row[3] = math.log(index), 1.0
    f_change = data.f_change[: STEPS_A_YEAR * (first + 2) + 1]
    f_change[:] = 0.0
    series = data.log_catch[:years], data.catch_sd_factors, False, data.indices[:rows], f_change
    return Model(Data(STEPS_A_YEAR, 0, *series, data.depletion), shape_sd, memory.room)


@inlined
def _guess(model: Model, capacity_in_catches: float, sd: float) -> None:
    """The biomass is as the index has it, and F is what then takes the catch."""
    data, theta = model.data, model.room.descent.best.parameters
    total, known, top_catch, top_index = 0.0, 0, -math.inf, -math.inf
    for log in data.log_catch:
        if not math.isnan(log):
            total, known, top_catch = total + math.exp(log), known + 1, max(top_catch, log)
    for row in data.indices:
        top_index = max(top_index, row[2])
    theta[:], theta[SDI] = math.log(sd), math.log(0.2)
    theta[M], theta[N] = math.log(total / known), math.log(2)
    theta[K] = top_catch + math.log(capacity_in_catches)
    theta[Q] = top_index - theta[K]
    states, at, caught = column(model.room.best_states, 0), 0, data.log_catch[0]
    for step in range(len(data.f_change)):
        at += at + 1 < len(data.indices) and step > data.indices[at, 1] + 1
        log = data.log_catch[min(step // STEPS_A_YEAR, len(data.log_catch) - 1)]
        caught, log_b = caught if math.isnan(log) else log, data.indices[at, 2] - theta[Q]
        states[2 * step], states[2 * step + 1] = log_b, min(caught - log_b, 1.0)


@called
def _grow_from(model: Model, theta: np.ndarray, states: Column, first: int) -> None:
    """Projects the states from this step on with no process error, which is near their mode where
    there is no index.
    """
    p, growth = shape_and_growth(theta)
    for b in range(2 * first, 2 * len(model.data.f_change) - 2, 2):
        lost = growth * math.expm1(p * (states[b] - theta[K])) / p + math.exp(states[b + 1])
        change = (lost + math.exp(2 * theta[SDB]) / 2) / STEPS_A_YEAR
        states[b + 2] = states[b] - max(-1.0, min(1.0, change))


@inlined
def _carry_over(model: Model, fits: Fits, slot: int) -> None:
    """The new years get the F that takes their catch, and the biomass that follows."""
    copy(fits.parameters[slot], model.room.descent.best.parameters)
    states, last = column(model.room.best_states, 0), column(fits.states[slot], 0)
    for state in range(2 * len(model.data.f_change)):
        states[state] = last[min(state, fits.size[slot] - 2 + state % 2)]
    data, share = model.data, work_of(model).share
    for year in range(fits.years[slot], len(data.log_catch)):
        short = data.log_catch[year] - log_catch(data, states, year, share)
        for step in range(
            STEPS_A_YEAR * year, 0 if math.isnan(data.log_catch[year]) else len(data.f_change)
        ):
            states[2 * step + 1] += short
    _grow_from(model, fits.parameters[slot], states, STEPS_A_YEAR * fits.years[slot])


@inlined
def _reference_points(room: Room, logs: np.ndarray) -> bool:
    for lane in range(WIDTH):
        m, k = math.exp(room.theta[M, lane]), math.exp(room.theta[K, lane])
        n, sdb = math.exp(room.theta[N, lane]), math.exp(room.theta[SDB, lane])
        bmsy, fmsy, msy = _stochastic_points(m, k, n, sdb)
        if not (bmsy > 0 and fmsy > 0 and msy > 0):
            return False
        logs[0, lane], logs[1, lane] = math.log(bmsy), math.log(fmsy)
    return True


@called
def _relative(model: Model, logs: np.ndarray, state: int, z: float) -> float:
    """B/Bmsy or F/Fmsy."""
    work = work_of(model)
    for each in range(work.band.size if z else 0):
        work.gradient[each] = 1.0 if each == state else 0.0
    column(logs, 2)[0] = column(model.room.states, state)[0] - column(logs, state % 2)[0]
    return at_fractile(model, logs[2], z)


@inlined
def _is_fitted(model: Model, memory: Memory, slot: int, cold: bool) -> bool:
    for start in range(len(GUESSES) if cold else int(memory.fits.size[slot] > 0)):
        if cold:
            _guess(model, GUESSES[start][0], GUESSES[start][1])
        else:
            _carry_over(model, memory.fits, slot)
        if fit(model, memory.close, MOST_STEPS) and _reference_points(model.room, memory.logs):
            return True
    return False


def estimate(seen: Observed, memory: Memory, p: Numbers) -> float:
    model, fits, slot = _model_of(seen, memory, p.index_lag, p.shape_sd), memory.fits, seen.slot
    room, logs = model.room, memory.logs
    if not seen.elapsed:
        fits.size[slot] = 0
    if len(model.data.indices) < 2 or not _is_fitted(model, memory, slot, seen.cold):
        return math.nan
    size = 2 * len(model.data.f_change)
    fits.size[slot], fits.years[slot] = size, len(model.data.log_catch)
    copy(room.descent.best.parameters, fits.parameters[slot])
    copy(room.descent.best.hessian, fits.hessian[slot])
    copy(room.states[:size], fits.states[slot])
    start = size - 2 - 2 * STEPS_A_YEAR  # of the year that is advised on
    for ago in range(min(len(seen.size), start // (2 * STEPS_A_YEAR) + 1)):
        z = 0.0 if ago else p.biomass_fractile
        seen.size[ago] = _relative(model, logs, start - 2 * STEPS_A_YEAR * ago, z)
    fits.f_over_fmsy[slot] = _relative(model, logs, start + 1, -p.f_fractile)
    return _relative(model, logs, start + 1 - 3 * STEPS_A_YEAR, 0.0)


def forecast(seen: Observed, memory: Memory, p: Numbers, share_of_fmsy: float) -> float:
    if not share_of_fmsy:
        return 0.0
    model, fits, slot = _model_of(seen, memory, p.index_lag, p.shape_sd), memory.fits, seen.slot
    room, data, work = model.room, model.data, work_of(model)
    year, change = len(data.f_change) // STEPS_A_YEAR - 1, share_of_fmsy / fits.f_over_fmsy[slot]
    first, states = STEPS_A_YEAR * year, column(room.states, 0)
    copy(fits.states[slot, : work.band.size], room.states)
    copy(fits.hessian[slot], room.descent.best.hessian)
    data.f_change[first] = math.log(change)
    for step in range(first, len(data.f_change)):
        states[2 * step + 1] += data.f_change[first]
    _grow_from(model, fits.parameters[slot], states, first)
    if settle_alone(model, fits.parameters[slot], FROM_AFAR) == math.inf or not settle_lanes(model):
        return math.nan
    column(memory.logs, 2)[0] = log_catch(data, states, year, work.share)
    for state in range(work.band.size):
        work.gradient[state] = 0.0
    for state in range(2 * STEPS_A_YEAR):
        work.gradient[2 * first + state] = work.share[state // 2]
    return at_fractile(model, memory.logs[2], p.fractile)
