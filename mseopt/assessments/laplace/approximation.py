"""The Laplace approximation of a model on a tape, as the optimiser wants it."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import types

from mseopt.assessments.laplace import sweeps
from mseopt.assessments.laplace.optimiser import NotConverged, NoVariances
from mseopt.assessments.laplace.sweeps import Work
from mseopt.assessments.laplace.tape import ONE, SAME, Recording, Tape
from mseopt.simd.compiler import kernel

AT_THE_MODE = 1e-13
STEP = 1e-4  # for the differences of the gradient
# A variance or a correlation often runs to its bound. The objective is then flat, and its
# curvature is noise about zero.
FLAT, NOISE = 1e-6, 1e-3


@cache
def compiled(sweep: Callable) -> Callable[..., float]:
    floats, whole, matrix = types.float64[::1], types.uint32[::1], types.float64[:, ::1]
    kinds = (*[whole] * 4, floats, *[whole] * 5, floats, floats)
    both = types.NamedTuple(kinds, Recording), types.NamedUniTuple(floats, len(Work._fields), Work)
    return kernel(sweep, (*both, matrix, types.float64 if sweep is sweeps.find_mode else matrix))


def work_for(recording: Recording, states: int) -> Work:
    by_node, by_link = np.zeros((9, len(recording.function))), np.zeros((3, len(recording.state)))
    work = Work._make([*by_node, *by_link, np.zeros(states)])
    work.value[ONE] = work.d1[1 : 1 + states] = work.slope[:states] = 1.0
    return work


class Laplace:
    """Holds the memory for one model, and the results of its latest evaluation."""

    def __init__(self, tape: Tape, least_width: int) -> None:
        """The states that are less than `least_width` apart get a covariance."""
        self.recording, count = tape.recording(), len(tape.states)
        self.parameter_nodes = np.array([each.node for each in tape.parameters.values()])
        curved = zip(tape.functions, tape.states_of, strict=True)
        spans = (states[-1] - states[0] + 1 for f, states in curved if states and f != SAME)
        width = max(least_width, *spans)
        self.factor, self.inverse = np.zeros((count, width)), np.zeros((count, 2 * width - 1))
        self.work = work_for(self.recording, count)
        self.states = self.work.value[1 : 1 + count]

    def objective(self, parameters: np.ndarray, states: np.ndarray) -> float:
        self.work.value[self.parameter_nodes], self.states[:] = parameters, states
        value = compiled(sweeps.find_mode)(self.recording, self.work, self.factor, AT_THE_MODE)
        if not math.isfinite(value):
            return math.inf
        value += float((self.recording.afterwards * self.work.value).sum())
        return value - len(states) / 2 * math.log(2 * math.pi)

    def gradient(self) -> np.ndarray:
        compiled(sweeps.differentiate)(self.recording, self.work, self.factor, self.inverse)
        gradient = self.work.adjoint[self.parameter_nodes]
        if not np.isfinite(gradient).all():
            raise NotConverged("the gradient is not finite")
        return gradient

    def covariances_in_blocks(self, size: int) -> np.ndarray:
        """Returns the states' covariances by block, given the parameters. Call `gradient` first."""
        rows, columns = np.indices((size, size))
        by_block = self.inverse.reshape(-1, size, self.inverse.shape[1])
        return by_block[:, rows, self.inverse.shape[1] // 2 + columns - rows]


class ExactPosition:
    def __init__(self, laplace: Laplace, parameters: np.ndarray, states: np.ndarray) -> None:
        self.laplace, self.parameters = laplace, parameters
        self.value, self.states = laplace.objective(parameters, states), laplace.states.copy()
        self.gradient = self.slopes = np.zeros(0)

    def moved(self, step: np.ndarray) -> "ExactPosition":
        return ExactPosition(self.laplace, self.parameters + step, self.states)

    def differentiate(self) -> "ExactPosition":
        """Finds the gradient. No other position may have been evaluated since this one."""
        if not math.isfinite(self.value):
            raise NotConverged("the states have no clear mode at these parameters")
        self.gradient = self.laplace.gradient()
        return self

    def differentiate_after(self, last: "ExactPosition", covariance: np.ndarray) -> None:
        self.differentiate()

    def accept(self) -> None:
        if np.abs(self.parameters).max() > 100:
            raise NotConverged("a parameter runs off without end")

    def covariance(self) -> np.ndarray:
        """Returns the parameters' covariance, and finds how the states' mode moves with each."""
        bends, slopes = [], []
        for step in STEP * np.eye(len(self.parameters)):
            ahead = self.moved(step).differentiate()
            mirrored = 2 * self.states - ahead.states
            behind = ExactPosition(self.laplace, self.parameters - step, mirrored).differentiate()
            bends.append(ahead.gradient - behind.gradient)
            slopes.append(ahead.states - behind.states)
        self.slopes, hessian = np.array(slopes) / (2 * STEP), np.array(bends) / (2 * STEP)
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        if curvatures[0] < -NOISE:
            raise NoVariances("it ended where there is no clear minimum. Try fewer variances")
        return (axes / np.maximum(np.abs(curvatures), FLAT)).dot(axes.T)
