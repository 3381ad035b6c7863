"""Finds the parameters, by BFGS on finite differences of the Laplace approximation."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mseopt.assessments.laplace.optimiser import FAILURES, NotConverged, NoVariances, minimise
from mseopt.assessments.spict.problem import Problem

STEP = 0.01  # of a standard error, for the differences
LONGEST_STEP = 0.02  # in log parameters
# Of a state's mode against a parameter, both as logs. Beyond it the mode is about to vanish, and
# the approximation falls without end.
STEEPEST_SLOPE = 300


@dataclass(frozen=True)
class Fit:
    problem: Problem
    theta: np.ndarray
    states: np.ndarray
    objective: float
    covariance: np.ndarray  # of the free parameters
    state_slopes: np.ndarray  # how the states' mode moves with each of those


class Position:
    """The objective at one point, and around it."""

    def __init__(self, problem: Problem, theta: np.ndarray, states: np.ndarray) -> None:
        self.problem, self.theta, self.states = problem, theta, states.copy()
        self.value = problem.objective(theta, self.states) if np.abs(theta).max() < 50 else math.inf

    @property
    def parameters(self) -> np.ndarray:
        return self.theta[self.problem.free]

    def moved(self, step: np.ndarray) -> "Position":
        theta = self.theta.copy()
        theta[self.problem.free] += step
        return Position(self.problem, theta, self.states + step.dot(self.slopes))

    def accept(self) -> None:
        if np.abs(self.slopes).max() > STEEPEST_SLOPE:
            raise NoVariances("the data do not determine the states: their mode is not stable")

    def differentiate_after(self, last: "Position", covariance: np.ndarray) -> None:
        self.differentiate(covariance, last.slopes)

    def differentiate(self, covariance: np.ndarray, slopes: np.ndarray | None = None) -> None:
        """Central differences along the axes of the covariance. The objective is steep in some
        directions and all but flat in others, so that no one step would suit them all.

        The states' slopes, if known, give each a good start.
        """
        variances, axes = np.linalg.eigh(covariance)
        lengths = np.clip(STEP * np.sqrt(np.abs(variances)), 1e-7, LONGEST_STEP)
        self.moves, self.unmove = (axes * lengths).T, axes / lengths
        self.slopes = np.zeros((len(axes), len(self.states))) if slopes is None else slopes
        ahead, behind = ([self._beside(sign * move) for move in self.moves] for sign in (1, -1))
        self.sides = np.array([[value for value, _ in side] for side in (ahead, behind)])
        if not np.isfinite(self.sides).all():
            raise NotConverged("the states have no clear mode near these parameters")
        self.gradient = self.unmove.dot(self.sides[0] - self.sides[1]) / 2
        self.slopes = (
            self.unmove.dot([a - b for (_, a), (_, b) in zip(ahead, behind, strict=True)]) / 2
        )

    def _beside(self, move: np.ndarray) -> tuple[float, np.ndarray]:
        theta, states = self.theta.copy(), self.states + move.dot(self.slopes)
        theta[self.problem.free] += move
        return self.problem.objective(theta, states), states

    def covariance(self) -> np.ndarray:
        bends = self.sides.sum(axis=0) - 2 * self.value
        hessian = np.diag(bends)
        for i, j in combinations(range(len(self.moves)), 2):
            both = sum(self._beside(sign * (self.moves[i] + self.moves[j]))[0] for sign in (1, -1))
            hessian[i, j] = hessian[j, i] = (both - 2 * self.value - bends[i] - bends[j]) / 2
        hessian = self.unmove.dot(hessian).dot(self.unmove.T)
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 1e-4:
            raise NoVariances("the data do not determine all parameters: a variance is not finite")
        return np.linalg.inv(hessian)


def fit(
    problem: Problem,
    last: Fit | None = None,
    start: np.ndarray | None = None,
    most_steps: int = 300,
) -> Fit:
    """Fits SPiCT, from an earlier fit to much the same data, given parameters, or a first guess."""
    if last:
        theta, states, inverse = _carried_over(last, problem)
        position = Position(problem, theta, states)
    else:
        theta = problem.first_guess() if start is None else start
        rows = problem.prior_rows[0][:, problem.free]
        position = Position(problem, theta, problem.first_states(theta))
        inverse = np.linalg.inv(rows.T.dot(rows) + 30 * np.eye(len(problem.free)))
    if not math.isfinite(position.value):
        raise NotConverged("the states have no mode at the starting values")
    position.differentiate(inverse)
    best, covariance = minimise(position, inverse, most_steps)
    return Fit(problem, best.theta, best.states, best.value, covariance, best.slopes)


def fits_from_other_starts(problem: Problem, count: int) -> list[Fit]:
    """Returns the fits that converge, from starts around the first guess."""
    rng, fits = np.random.default_rng(0), []
    for _ in range(count):
        start = problem.first_guess()
        start[problem.free] += rng.uniform(-1, 1, len(problem.free))
        with suppress(*FAILURES):
            fits.append(fit(problem, start=start))
    return fits


def _carried_over(last: Fit, problem: Problem) -> tuple[np.ndarray, ...]:
    """Returns an earlier fit's parameters, states and covariance. The new problem may lack some of
    its indices. The states are cut short or held level to the new end."""
    before = last.problem
    kept = np.array([before.names.index(name) for name in problem.names])
    free = np.searchsorted(before.free, kept[problem.free])
    pairs, late = last.states.reshape(-1, 2), before.first_step(0) - problem.first_step(0)
    steps = np.clip(np.arange(len(problem.data.f_change)) + late, 0, len(pairs) - 1)
    return last.theta[kept], pairs[steps].ravel(), last.covariance[np.ix_(free, free)]
