"""A problem's compiled model: its objective and gradient, and the sampler's leapfrog steps."""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from mseopt.assessments.stock_reduction.gradient import with_gradient
from mseopt.assessments.stock_reduction.layout import Data, Work, data_of, work_for
from mseopt.assessments.stock_reduction.problem import Problem
from mseopt.simd.blocks import aligned, block_count
from mseopt.simd.compiler import kernel
from mseopt.simd.lanes import WIDTH, column, lanes

POSITION, MOMENTUM, GRADIENT = range(3)  # the rows of a chain's state


def leapfrog(
    state: np.ndarray, inverse_mass: np.ndarray, step: float, steps: int, data: Data, work: Work
) -> float:
    """Moves the state, and returns the objective where it ends. It first works out the gradient,
    which is all that it does with no steps."""
    count, value = inverse_mass.shape[1], 0.0
    z, momentum, gradient = state[POSITION, :count], state[MOMENTUM], state[GRADIENT, :count]
    for done in range(steps + 1):
        value = with_gradient(z, gradient, data, work)
        kick = step if 0 < done < steps else step / 2
        for at in range(count):
            momentum[at] -= kick * gradient[at]
        if done == steps or not np.isfinite(value):
            break
        for block in range(len(inverse_mass)):
            rows, velocity = column(inverse_mass, block * count), lanes(0.0)
            for at in range(count):
                velocity += rows[at] * momentum[at]
            column(state, 0)[block] += step * velocity
    return value


@cache
def _compiled(signature: tuple[numba.types.Type, ...]) -> Callable[..., float]:
    return kernel(leapfrog, signature)


class CompiledModel:
    """After each call, `work` holds the history at the position that it ended on."""

    def __init__(self, problem: Problem) -> None:
        self.count, self.data, self.work = problem.unknowns, data_of(problem), work_for(problem)
        self._rows = aligned(3, block_count(self.count) * WIDTH)
        self._state = self._rows[:, : self.count]
        self._inverse_mass = aligned(block_count(self.count), self.count, WIDTH)
        arguments = self._rows, self._inverse_mass, 0.0, 0, self.data, self.work
        signature = tuple(map(numba.typeof, arguments))
        # The entry point spares numba from working out the types of the arguments at each call.
        self._leapfrog = _compiled(signature).overloads[signature].entry_point  # type: ignore[attr-defined]

    def evaluate(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        """Returns the objective and its gradient."""
        self._state[POSITION] = z
        return self._move(0.0, 0), self._state[GRADIENT].copy()

    def use_inverse_mass(self, matrix: np.ndarray) -> None:
        padded = np.pad(matrix, ((0, 0), (0, self._rows.shape[1] - self.count)))
        self._inverse_mass[:] = padded.reshape(self.count, -1, WIDTH).swapaxes(0, 1)

    def follow(
        self, z: np.ndarray, momentum: np.ndarray, step: float, steps: int
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Returns the objective, the position and the momentum after some leapfrog steps."""
        self._state[POSITION], self._state[MOMENTUM] = z, momentum
        return self._move(step, steps), self._state[POSITION].copy(), self._state[MOMENTUM].copy()

    def _move(self, step: float, steps: int) -> float:
        return self._leapfrog(self._rows, self._inverse_mass, step, steps, self.data, self.work)
