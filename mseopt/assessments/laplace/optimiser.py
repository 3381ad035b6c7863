"""BFGS, which ends only when the true curvature agrees that there is no further to go."""

from contextlib import suppress
from typing import Protocol, Self, TypeVar

import numpy as np

CLOSE = 1e-7  # converged, when the objective can fall by no more than about this
ROUGH = 1e-4  # that is, within a hundredth of a standard error


class NotConverged(Exception):
    """A fit has failed, for the reason in the message."""


class NoVariances(NotConverged):
    """The gradient is zero, but not at a minimum."""


FAILURES = (NotConverged, ArithmeticError, np.linalg.LinAlgError)


class Position(Protocol):
    """The objective at one value of the parameters."""

    value: float
    gradient: np.ndarray

    @property
    def parameters(self) -> np.ndarray: ...

    def moved(self, step: np.ndarray) -> Self:
        """Returns the position a step away. It has a value, perhaps infinite, but no gradient."""

    def differentiate_after(self, last: Self, covariance: np.ndarray) -> None: ...

    def accept(self) -> None:
        """Hears that the optimiser has moved here. It may raise NotConverged."""

    def covariance(self) -> np.ndarray:
        """The inverse of the true curvature."""


P = TypeVar("P", bound=Position)


def minimise(position: P, inverse: np.ndarray, most_steps: int) -> tuple[P, np.ndarray]:
    """Returns the optimum and its covariance, from a differentiated start and a guess at that."""
    covariance, close = None, CLOSE
    for _ in range(most_steps):
        if position.gradient.dot(inverse).dot(position.gradient) < close:
            if covariance is not None:
                return position, covariance
            inverse = covariance = position.covariance()  # and ask again, with the true curvature
            continue
        moved = _line_search(position, inverse)
        if moved is None:  # the gradient's own error has the last word
            if covariance is not None and close >= ROUGH:
                raise NotConverged(
                    "the optimiser found no way down, though the gradient is not zero"
                )
            inverse = covariance = position.covariance()
            close = ROUGH
            continue
        moved.accept()
        inverse, position, covariance = _updated(inverse, position, moved), moved, None
    raise NotConverged(f"the optimiser had not settled after {most_steps} steps")


def _line_search(position: P, inverse: np.ndarray) -> P | None:
    direction = -inverse.dot(position.gradient)
    direction = direction / max(1.0, np.abs(direction).max())
    for _ in range(12):
        tried = position.moved(direction)
        if tried.value <= position.value + 1e-4 * direction.dot(position.gradient):
            # The approximation dips where the states' mode is about to vanish. That is no optimum.
            with suppress(NotConverged):
                tried.differentiate_after(position, inverse)
                return tried
        direction = direction / 3
    return None


def _updated(inverse: np.ndarray, before: Position, after: Position) -> np.ndarray:
    step, change = after.parameters - before.parameters, after.gradient - before.gradient
    curvature = step.dot(change)
    if curvature <= 0:
        return 2 * inverse  # the surface bends down here, so take longer steps
    shear = np.eye(len(step)) - np.outer(step, change) / curvature
    return shear.dot(inverse).dot(shear.T) + np.outer(step, step) / curvature
