"""Fits SAM, and gives its estimates with their uncertainty."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, count
from typing import NamedTuple, cast

import numpy as np

from mseopt.assessments.catch_at_age import Inputs
from mseopt.assessments.laplace.approximation import ExactPosition, Laplace
from mseopt.assessments.laplace.banded import solve_upper_rows
from mseopt.assessments.laplace.optimiser import FAILURES, NotConverged, minimise
from mseopt.assessments.sam import config as codes
from mseopt.assessments.sam.config import Config
from mseopt.assessments.sam.observations import FleetModel, Weights
from mseopt.assessments.sam.population import Population
from mseopt.simd.compiler import run_compiled

STARTS = {"logFpar": -5, "logSdLogFsta": -0.7, "logSdLogN": -0.35, "logSdLogObs": -0.35}
STARTS |= {"transfIRARdist": 0.05, "itrans_rho": 0.5}  # the others start at 0
MOST_STEPS = 1000
ALIKE = 0.1  # a difference in the objective that means nothing
BREAKS = (10, 30, 50, 70, 90)  # percentiles of the SSB, at which a hockey stick's break is started
# A parameter with a larger standard error has run to a bound, and a normal draw of it is nonsense.
UNDETERMINED = 3.0

Name = tuple[str, int]
Start = tuple[np.ndarray, np.ndarray]  # parameters and states


class FittedFleet(NamedTuple):
    predicted: np.ndarray  # these two are shaped like the fleet's values
    sd: np.ndarray
    correlation: np.ndarray  # between its ages


@dataclass(frozen=True, eq=False)
class SamFit:
    inputs: Inputs
    config: Config
    weights: Weights
    names: list[Name]
    parameters: np.ndarray
    states: np.ndarray  # by year: log N at each age, then log F for each key
    objective: float
    fleets: list[FittedFleet]
    covariance: np.ndarray  # of the parameters
    slopes: np.ndarray  # by parameter, year and state: how the states' mode moves
    state_covariances: np.ndarray  # within each year, the parameters' uncertainty included
    added_covariances: np.ndarray  # that part of them
    factor: np.ndarray  # of the states' Hessian
    converged = True  # or else there is no fit

    def at_age(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns numbers and F, from states by year, state and perhaps replicate."""
        ages, keys = len(self.inputs.ages), self.config.f_state
        f = np.exp(states[:, ages + keys])
        f[:, keys < 0] = 0.0
        return np.exp(states[:, :ages]), f

    @property
    def numbers(self) -> np.ndarray:
        return self.at_age(self.states)[0]

    @property
    def f(self) -> np.ndarray:
        return self.at_age(self.states)[1]

    def log_sd(self, by_log_n: np.ndarray, by_log_f: np.ndarray) -> np.ndarray:
        """Returns the sd of a yearly quantity's log, from its derivatives by year and age."""
        keys = self.config.f_state
        shared = keys[:, None] == np.arange(keys.max() + 1)
        slopes = np.hstack([by_log_n, np.einsum("ya,ak->yk", by_log_f, shared)])
        return np.sqrt(np.einsum("yi,yij,yj->y", slopes, self.state_covariances, slopes))

    @property
    def undetermined(self) -> np.ndarray:
        return np.diag(self.covariance) > UNDETERMINED**2

    def draws(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draws parameters and states from their joint uncertainty, with the replicate last."""
        drawn, moves = ~self.undetermined, np.zeros((len(self.names), count))
        normal = rng.standard_normal((count, len(self.names) + self.states.size))
        root = np.linalg.cholesky(self.covariance[np.ix_(drawn, drawn)])
        moves[drawn] = np.einsum("pq,rq->pr", root, normal[:, : drawn.sum()])
        scatter = np.ascontiguousarray(normal[:, len(self.names) :])
        run_compiled(solve_upper_rows, self.factor, scatter)
        states = self.states[..., None] + np.einsum("pys,pr->ysr", self.slopes, moves)
        return self.parameters[:, None] + moves, states + scatter.T.reshape(states.shape)


class Model:
    def __init__(self, inputs: Inputs, config: Config, weights: Weights) -> None:
        self.stock, us_keys = Population(inputs, config), count()
        self.weights = weights
        self.fleets = [
            FleetModel(self.stock, n, weights, us_keys) for n in range(len(inputs.fleets))
        ]
        self.stock.add_processes()
        for fleet in self.fleets:
            fleet.add_observations()
        self.names: list = list(self.stock.tape.parameters)
        self.laplace = Laplace(self.stock.tape, self.stock.size)
        for place, datum in self.stock.tape.data.items():
            number, year, column = cast(tuple, place)
            self.laplace.work.value[datum.node] = math.log(
                inputs.fleets[number].values[year, column]
            )

    def usual_start(self) -> np.ndarray:
        return np.array([STARTS.get(name, 0.0) for name, _ in self.names], float)

    def first_states(self) -> np.ndarray:
        """Returns starting states of about the right size, from the catch."""
        stock, catch = self.stock, self.stock.inputs.fleets[0]
        totals = np.nansum(catch.values.clip(0), axis=0) / len(catch.years)
        caught = np.interp(stock.inputs.ages, catch.ages, np.maximum(totals, totals.max() / 1e4))
        log_n = np.log(4 * np.maximum.accumulate(caught[::-1])[::-1])
        return np.tile(np.r_[log_n, np.full(stock.size - stock.ages, -1.2)], len(stock.log_n))

    def scaled_start(self) -> np.ndarray:
        """Returns starting parameters with catchability and recruitment in the data's units."""
        start, inputs, states = self.usual_start(), self.stock.inputs, self.first_states()
        log_ssb = np.log(
            inputs.spawners(np.exp(states[: len(inputs.ages)]), 0 * inputs.m).sum(axis=1).mean()
        )
        curve = {codes.BY_PERIOD: None, codes.HOCKEY_STICK: (states[0], log_ssb - 0.5)}.get(
            self.stock.config.recruitment, (states[0] - log_ssb + 0.7, -log_ssb)
        )
        for at, (name, key) in enumerate(self.names):
            if name == "rec_pars":
                start[at] = curve[key] if curve else states[0]
            elif name == "logFpar":
                number, age = np.argwhere(self.stock.config.catchability == key)[-1]
                fleet = inputs.fleets[number]
                index = np.log(fleet.values[fleet.values > 0]).mean()
                start[at] = index - (log_ssb if fleet.is_biomass else states[age])
        return start

    def fit_from(self, parameters: np.ndarray, states: np.ndarray) -> SamFit:
        start = ExactPosition(self.laplace, parameters, states).differentiate()
        inverse = np.eye(len(parameters)) / len(self.stock.log_n)
        best, covariance = minimise(start, inverse, MOST_STEPS)
        ExactPosition(self.laplace, best.parameters, best.states).differentiate()
        stock, values = self.stock, self.laplace.work.value.tolist()
        slopes = best.slopes.reshape(len(parameters), -1, stock.size)
        moved = np.einsum("pyi,pyj->yij", slopes, np.einsum("pq,qyj->pyj", covariance, slopes))
        return SamFit(
            *(stock.inputs, stock.config, self.weights, self.names, best.parameters),
            states=best.states.reshape(-1, stock.size),
            objective=best.value,
            fleets=[_fitted(fleet, values) for fleet in self.fleets],
            covariance=covariance,
            slopes=slopes,
            state_covariances=self.laplace.covariances_in_blocks(stock.size) + moved,
            added_covariances=moved,
            factor=self.laplace.factor.copy(),
        )


def _fitted(model: FleetModel, values: list[float]) -> FittedFleet:
    logs = np.full((2, *model.fleet.values.shape), np.nan)
    for year, column, predicted, log_sd in model.cells:
        logs[:, year, column] = predicted.value(values), log_sd.value(values)
    matrix = [[each.value(values) for each in row] for row in model.correlation or ()]
    correlation = np.array(matrix) if matrix else np.eye(len(model.ages))
    return FittedFleet(np.exp(logs[0]), np.exp(logs[1]), correlation)


def fit(inputs: Inputs, config: Config, weights: Weights, near: SamFit | None = None) -> SamFit:
    """Fits SAM, starting from a fit `near` it with at least these years, or else as SAM starts.

    If that fails, or a parameter runs to a bound, it starts again from values that are scaled to
    the data. A hockey stick has several minima, so it is started at several breaks. The best fit
    counts, among those in which every parameter has left its start.
    """
    model, fits, reasons = Model(inputs, config, weights), list[SamFit](), list[str]()
    stuck: list[SamFit] = []

    def attempt(start: Callable[[], Start], is_near: bool = False) -> None:
        try:
            parameters, states = start()
            found = model.fit_from(parameters, states)
        except FAILURES as error:
            reasons.append(str(error))
            return
        unmoved = (np.abs(found.parameters - parameters) < 1e-9) & (not is_near)
        (stuck if unmoved.any() else fits).append(found)
        if names := [f"{name} {key}" for name, key in compress(found.names, unmoved)]:
            reasons.append(f"these parameters never left their start: {', '.join(names)}")

    attempt(partial(_carried_over, model, near) if near else partial(_usual, model), bool(near))
    if not fits or fits[0].undetermined.any():
        attempt(lambda: (model.scaled_start(), model.first_states()))
    has_several_minima = config.recruitment == codes.HOCKEY_STICK and not near
    if has_several_minima and fits + stuck:
        for start in _at_other_breaks(_best(fits + stuck)):
            attempt(start)
    if not fits:
        raise NotConverged(reasons[-1])
    return _of_the_best_breaks(fits) if has_several_minima else _best(fits)


def _of_the_best_breaks(fits: list[SamFit]) -> SamFit:
    """The objective has a small ridge at each year's SSB. Of the minima that the data cannot tell
    apart, this returns a saved fit's, or else the one with the highest break. That is the cautious
    one, and R's SAM comes to it, since it starts its break high."""
    best = _best(fits)
    at, saved = best.names.index(("rec_pars", 1)), best.config.saved_log_break
    alike = [each for each in fits if each.objective < best.objective + ALIKE]
    return min(
        alike, key=lambda x: -x.parameters[at] if saved is None else abs(x.parameters[at] - saved)
    )


def _best(fits: list[SamFit]) -> SamFit:
    return min(fits, key=lambda each: round(each.objective, 4))


def _at_other_breaks(found: SamFit) -> Iterator[Callable[[], Start]]:
    """Yields starts from a fit, with the break among its SSBs and above them all."""
    inputs, places = found.inputs, [found.names.index(("rec_pars", key)) for key in (0, 1)]
    log_ssb = np.log(inputs.spawners(found.numbers, found.f).sum(axis=1))
    parents = log_ssb[(np.arange(1, len(log_ssb)) - inputs.ages[0]).clip(0)]
    saved = [] if found.config.saved_log_break is None else [found.config.saved_log_break]
    for log_break in (*saved, *np.percentile(parents, BREAKS) + 1e-3, parents.max() + 0.5):
        start = found.parameters.copy()
        start[places] = np.mean(found.states[1:, 0] - np.minimum(parents - log_break, 0)), log_break
        yield partial(_with_states_of, found, start)


def _with_states_of(found: SamFit, parameters: np.ndarray) -> Start:
    return parameters, found.states.ravel()


def _carried_over(model: Model, near: SamFit) -> tuple[np.ndarray, np.ndarray]:
    known = dict(zip(near.names, near.parameters, strict=True))
    start = np.array([known.get(name, 0.0) for name in model.names])
    return start, near.states[: len(model.stock.log_n)].ravel()


def _usual(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """A variance that is linked to the prediction makes a rough surface. So it starts from a fit
    without the link, where the link's sigma is about the variance."""
    config = model.stock.config
    if not np.any(is_linked := config.variance_link >= 0):
        return model.usual_start(), model.first_states()
    unlinked = replace(config, variance_link=np.full(is_linked.shape, -1))
    start, states = _carried_over(model, fit(model.stock.inputs, unlinked, model.weights))
    sigmas = [("logSdLogObs", key) for key in config.observation_sd[is_linked]]
    return np.where([name in sigmas for name in model.names], 2 * start, start), states
