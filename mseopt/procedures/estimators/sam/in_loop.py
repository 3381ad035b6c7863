"""SAM in the simulation: refitted at each advice, from the last fit. Compiled."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mseopt.assessments import forecast as short_term
from mseopt.assessments.forecast import (
    Assumptions,
    Draws,
    Fitted,
    advised_catch,
    carry_forward,
    in_slot,
    mean_f,
)
from mseopt.assessments.laplace.refit import Refit, minimise, refit_for, restricted
from mseopt.assessments.laplace.tape import Parts
from mseopt.assessments.laplace.trust_region import copy
from mseopt.assessments.sam.fitting import Model, SamFit
from mseopt.assessments.sam.forecasting import Noise, describe, noise_in
from mseopt.observations.at_age import Records
from mseopt.parameters import Numbers
from mseopt.procedures.estimators.age_structured import AgeStructured
from mseopt.procedures.estimators.age_structured.growing_data import (
    Growing,
    extended,
    gather,
    growing,
)
from mseopt.procedures.estimators.age_structured.request import forecast_settings
from mseopt.procedures.estimators.estimator import Compiled, Data
from mseopt.procedures.estimators.sam.start import first_fit, with_later_weights
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH

CLOSE = 2e-4
WARM_STEPS, COLD_STEPS = 80, 400
FIRST, COLD = WIDTH, WIDTH + 1  # these starts follow the slots


class Fits(NamedTuple):
    """The latest fit in each slot."""

    years: np.ndarray
    parameters: np.ndarray
    hessian: np.ndarray
    states: np.ndarray  # by slot, year and state


class Constants(NamedTuple):
    close: float
    data: Growing
    places: np.ndarray  # of each datum on the tape: its fleet, year and age
    parts: Parts
    noise: Noise
    assumed: Assumptions
    # What the uncertainty of the parameters adds to the states' covariance, by years before the
    # last. It is a small part, so that of the first fit stands for it in every refit.
    added: np.ndarray


class Memory(NamedTuple):
    constants: Constants
    values: np.ndarray  # by fleet, year and age
    logs: np.ndarray  # by datum
    refit: Refit
    fits: Fits
    fitted: Fitted
    draws: Draws


@lru_cache(maxsize=4)
def compiled(estimator: AgeStructured, records: Records, years: int) -> Compiled:
    (real, first, lags), s = first_fit(estimator, records), forecast_settings(estimator, records)
    whole, size = extended(real, records, years), first.states.shape[1]
    model = Model(whole, first.config, with_later_weights(first.weights, whole, records))
    scaled = Model(first.inputs, first.config, first.weights).scaled_start()
    constants = Constants(
        *(CLOSE, growing(whole, records, lags), np.array(list(model.stock.tape.data))),
        *(model.stock.tape.parts(), noise_in(model.names, first.config)),
        short_term.assumptions_for(whole, s, records.fbar, size * (s["forecast"] == "stochastic")),
        first.added_covariances[::-1].copy(),
    )

    def memory() -> Memory:
        fitted = short_term.fitted_for(whole, first.config.f_state, size)
        return Memory(
            *(constants, constants.data.real.copy(), np.zeros(len(constants.places))),
            *(refit_for(model.laplace), _starts(model, first, scaled), fitted),
            short_term.draws_for(constants.assumed, WIDTH),
        )

    return Compiled(estimate, forecast, memory)


def _starts(model: Model, first: SamFit, scaled: np.ndarray) -> Fits:
    """Returns the fits to start from. A parameter that only later data have starts cold."""
    count, years = len(model.names), len(model.stock.log_n)
    shapes = (count,), (count, count), (years, model.stock.size)
    fits = Fits(np.full(COLD + 1, len(first.states)), *(np.zeros((COLD + 1, *s)) for s in shapes))
    fits.parameters[:], fits.hessian[:] = model.usual_start(), years * np.eye(count)
    fits.states[:] = first.states[np.minimum(np.arange(years), len(first.states) - 1)]
    known = [model.names.index(name) for name in first.names]
    fits.parameters[FIRST, known] = first.parameters
    hessian = np.linalg.inv(first.covariance)
    fits.hessian[FIRST][np.ix_(known, known)] = (hessian + hessian.T) / 2
    fits.parameters[COLD, known] = scaled
    return fits


@inlined
def _copy_fit(fits: Fits, source: int, target: int) -> None:
    fits.years[target] = fits.years[source]
    copy(fits.parameters[source], fits.parameters[target])
    copy(fits.hessian[source], fits.hessian[target])
    copy(fits.states[source], fits.states[target])


@inlined
def _is_refitted(model: Refit, fits: Fits, seen: Data, close: float) -> bool:
    """Refits SAM, and tells whether it converged. A new year starts from the last one's states."""
    start, best, size = COLD if seen.cold else seen.slot, model.descent.best, fits.states.shape[2]
    copy(fits.parameters[start], best.parameters)
    copy(fits.hessian[start], best.hessian)
    years = len(model.best_states) // size
    for year in range(years):
        copy(fits.states[start, min(year, fits.years[start] - 1)], model.best_states[year * size :])
    if not minimise(model, model.descent, close, COLD_STEPS if seen.cold else WARM_STEPS):
        return False
    fits.years[seen.slot] = years
    copy(best.parameters, fits.parameters[seen.slot])
    copy(best.hessian, fits.hessian[seen.slot])
    copy(model.best_states, fits.states[seen.slot])
    return True


@inlined
def _add_uncertainty(fitted: Fitted, inverse: np.ndarray, added: np.ndarray) -> None:
    size, middle = len(fitted.root), inverse.shape[1] // 2
    last = len(inverse) // size - 1
    for i in range(size):
        for j in range(size):
            fitted.root[i, j] = inverse[last * size + i, middle + j - i] + added[0, i, j]
    for year in range(last + 1):
        variance = inverse[year * size, middle] + added[min(last - year, len(added) // 2), 0, 0]
        fitted.recruit_weights[year] = 1 / variance


def estimate(seen: Data, memory: Memory, p: Numbers) -> float:
    c, fits, fitted = memory.constants, memory.fits, memory.fitted
    if not seen.elapsed:
        _copy_fit(fits, FIRST, seen.slot)
    years = gather(c.data, seen, memory.values)
    for datum in range(len(c.places)):
        value = memory.values[c.places[datum, 0], c.places[datum, 1], c.places[datum, 2]]
        memory.logs[datum] = math.log(value) if value > 0 else math.nan
    model = restricted(memory.refit, c.parts, memory.logs, years * len(fitted.root))
    if not _is_refitted(model, fits, seen, c.close):
        return math.nan
    _add_uncertainty(fitted, model.inverse, c.added)
    describe(fitted, c.noise, fits.parameters[seen.slot], fits.states[seen.slot, :years])
    now = c.data.first_simulated - 1 + len(seen.at_age)
    when = now - c.data.lags[0], years - 1, now
    carry_forward(c.assumed, fitted, in_slot(memory.draws, seen.slot), when, seen.advice, seen.size)
    return mean_f(c.assumed, fitted.f[min(now - 1, years - 1)])


def forecast(seen: Data, memory: Memory, p: Numbers, f: float) -> float:
    return advised_catch(memory.constants.assumed, in_slot(memory.draws, seen.slot), f)
