"""Hamiltonian Monte Carlo: one chain, from its mode through its warm-up to its draws."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mseopt.assessments.stock_reduction.compiled import CompiledModel

WINDOWS, WINDOW = 3, 60  # of warm-up iterations
FIRST_STEP, WANTED_ACCEPTANCE = 0.08, 0.9
DIVERGENT = 100.0  # a larger error in the energy
LEAST_CURVATURE_AT_THE_MODE, LEAST_CURVATURE = 0.2, 1.0
HESSIANS = 6  # that are averaged after a window


class Effort(NamedTuple):
    """The fewest and the most leapfrog steps in an iteration, and how many iterations are kept."""

    warm_up_steps: tuple[int, int]
    steps: tuple[int, int]
    iterations: int = 800


class Chain:
    def __init__(self, model: CompiledModel, start: np.ndarray, rng: np.random.Generator) -> None:
        self.model, self.rng, self.step, self.divergences = model, rng, FIRST_STEP, 0
        self.z = find_mode(model.evaluate, start)
        self.value = model.evaluate(self.z)[0]

    def run(self, effort: Effort) -> np.ndarray:
        """Returns the draws, by iteration and unknown."""
        self._fit_mass_to([self.z], LEAST_CURVATURE_AT_THE_MODE)
        for window in range(WINDOWS):
            visited = self._warm_up(effort.warm_up_steps)
            if window < WINDOWS - 1:
                spaced = np.linspace(WINDOW // 2, WINDOW - 1, HESSIANS).astype(int)
                self._fit_mass_to([visited[at] for at in spaced], LEAST_CURVATURE)
        self.divergences, draws = 0, np.empty((effort.iterations, len(self.z)))
        for draw in draws:
            self._iterate(effort.steps)
            draw[:] = self.z
        return draws

    def _warm_up(self, steps: tuple[int, int]) -> list[np.ndarray]:
        visited = []
        for iteration in range(WINDOW):
            surplus = self._iterate(steps) - WANTED_ACCEPTANCE
            self.step *= math.exp(1.5 * surplus / (iteration + 5) ** 0.6)
            visited.append(self.z)
        return visited

    def _fit_mass_to(self, points: list[np.ndarray], least: float) -> None:
        hessian = np.mean([_hessian(self.model.evaluate, z) for z in points], axis=0)
        curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
        roots = np.sqrt(np.maximum(curvatures, least))
        self._to_momentum, self._from_momentum = directions * roots, (directions / roots).T
        self.model.use_inverse_mass(self._from_momentum.T @ self._from_momentum)

    def _iterate(self, steps: tuple[int, int]) -> float:
        """Proposes a move, and takes it or stays. Returns the probability of taking it."""
        rng, before = self.rng, self.rng.standard_normal(len(self.z))
        step, count = self.step * rng.uniform(0.5, 1.5), int(rng.integers(steps[0], steps[1] + 1))
        value, z, momentum = self.model.follow(self.z, self._to_momentum @ before, step, count)
        after = self._from_momentum @ momentum
        error = value - self.value + (after @ after - before @ before) / 2
        is_sound = math.isfinite(error) and error <= DIVERGENT
        self.divergences += not is_sound
        chance = math.exp(min(-error, 0.0)) if is_sound else 0.0
        if rng.random() < chance:
            self.z, self.value = z, value
        return chance


Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]  # gives its gradient too


def _hessian(evaluate: Objective, z: np.ndarray, step: float = 1e-6) -> np.ndarray:
    slopes = np.array([evaluate(moved)[1] for moved in z + step * np.eye(len(z))])
    hessian = (slopes - evaluate(z)[1]) / step
    return (hessian + hessian.T) / 2


def find_mode(evaluate: Objective, z: np.ndarray, most_steps: int = 400) -> np.ndarray:
    """L-BFGS. The mode only starts a chain, so it does no harm to stop short of it."""
    value, gradient = evaluate(z)
    recent = deque[tuple[np.ndarray, np.ndarray]](maxlen=8)
    for _ in range(most_steps):
        step = _downhill(gradient, recent)
        step /= max(1.0, np.abs(step).max())
        while not (tried := evaluate(z + step))[0] <= value + 1e-4 * (step @ gradient):
            step /= 3
            if not np.abs(step).max() > 1e-12:
                return z
        if step @ (tried[1] - gradient) > 0:
            recent.append((step, tried[1] - gradient))
        z, (value, gradient) = z + step, tried
        if np.abs(gradient).max() < 1e-2:
            break
    return z


def _downhill(gradient: np.ndarray, recent: deque[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Returns the quasi-Newton step, from the recent steps and their changes in the gradient."""
    direction, shares = -gradient, []
    for step, change in reversed(recent):
        shares.append(step @ direction / (step @ change))
        direction -= shares[-1] * change
    if recent:
        direction *= recent[-1][0] @ recent[-1][1] / (recent[-1][1] @ recent[-1][1])
    for (step, change), share in zip(recent, reversed(shares), strict=True):
        direction += (share - change @ direction / (step @ change)) * step
    return direction
