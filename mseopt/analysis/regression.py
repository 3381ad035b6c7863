"""Penalised regression of several responses at once, as glmnet's `mgaussian` family does it.

A predictor enters for all the responses or for none. The penalty is chosen by leaving out one
stock at a time, so nothing is random.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import linregress
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import enet_path

PENALTIES, SMALLEST_SHARE = 1000, 1e-4  # evenly in log, down from the one that keeps nothing
MIXES = 101  # from ridge regression at 0 to the lasso at 1
# Every penalty of every mix would take many minutes. The error is smooth along both, so each is
# scanned in long strides, and then in shorter ones around the lowest.
PENALTY_STRIDES, MIX_STRIDES = (27, 9, 3, 1), (25, 5, 1)
ROUGH, FINE, EXACT = 1e-4, 1e-7, 1e-12  # tolerances of the solver


class Fit(NamedTuple):
    mix: float
    largest_penalty: float
    best_penalty: float  # has the lowest error
    penalty: float  # the largest whose error is within one standard error of that
    mse: float  # the lowest
    standard_error: float
    curve: list[tuple[float, float, float]]  # penalty, error and its standard error, as tried
    intercepts: np.ndarray  # at `penalty`, by response
    slopes: np.ndarray  # by predictor and response, on their own scales


def varies(values: np.ndarray) -> np.ndarray:
    """Says of each column whether its values differ by more than rounding."""
    return np.ptp(values, axis=0) > 1e-9 * np.abs(values).max(axis=0)


class Sample:
    """Standardised predictors, and centred responses."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self.centre, self.means = x.mean(axis=0), y.mean(axis=0)
        self.spread = np.where(varies(x), x.std(axis=0), np.inf)
        self.z = np.asfortranarray((x - self.centre) / self.spread)
        self.y = np.asfortranarray(y - self.means)
        self._start = np.zeros((y.shape[1], x.shape[1]), order="F")

    def largest_penalty(self, mix: float) -> float:
        pull = np.linalg.norm(self.z.T @ self.y, axis=1).max() / len(self.y)
        return float(pull / max(mix, 0.001))

    def coefficients(
        self, mix: float, penalty: float, tolerance: float = EXACT
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns the intercepts and slopes. The solver starts from the last solution."""
        limits = {"tol": tolerance, "max_iter": 10**6 if tolerance == EXACT else 10**4}
        solver = {"coef_init": self._start, "precompute": False, "check_input": False, **limits}
        _, path, _ = enet_path(self.z, self.y, l1_ratio=mix, alphas=[penalty], **solver)
        self._start = np.asfortranarray(path[..., 0])
        slopes = self._start.T / self.spread[:, None]
        return self.means - self.centre @ slopes, slopes


class CrossValidation:
    """The errors of one mix, by the penalty's place in the list."""

    def __init__(self, x: np.ndarray, y: np.ndarray, mix: float) -> None:
        self.x, self.y, self.mix, self.whole = x, y, mix, Sample(x, y)
        shares = np.geomspace(1, SMALLEST_SHARE, PENALTIES)
        self.penalties = self.whole.largest_penalty(mix) * shares
        self._folds = [Sample(np.delete(x, n, 0), np.delete(y, n, 0)) for n in range(len(x))]
        self.tried: dict[int, tuple[float, float]] = {}  # the mean error, and its standard error
        self._tolerances: dict[int, float] = {}

    def error(self, at: int, tolerance: float) -> float:
        if tolerance < self._tolerances.get(at, np.inf):
            with warnings.catch_warnings():
                # Under tiny penalties, like predictors trade places long after the error is known.
                warnings.simplefilter("ignore", ConvergenceWarning)
                penalty = self.penalties[at]
                fits = [fold.coefficients(self.mix, penalty, tolerance) for fold in self._folds]
            predicted = [a + row @ b for row, (a, b) in zip(self.x, fits, strict=True)]
            errors = ((self.y - predicted) ** 2).sum(axis=1)
            self.tried[at] = float(errors.mean()), float(errors.std(ddof=1) / len(errors) ** 0.5)
            self._tolerances[at] = tolerance
        return self.tried[at][0]

    def best(self, thorough: bool) -> int:
        """Returns the place of the penalty with the lowest error. A scan that is not thorough stops
        once the error is half a standard error past its low."""
        for at in range(0, PENALTIES, PENALTY_STRIDES[0]):
            error = self.error(at, ROUGH)
            lowest, spread = min(self.tried.values())
            if not thorough and error > lowest + spread / 2:
                break
        start = min(self.tried, key=self.tried.__getitem__)
        return _refined(lambda at: self.error(at, FINE), start, PENALTIES, PENALTY_STRIDES)

    def fit(self, best: int) -> Fit:
        lowest, spread = self.tried[best]
        chosen = min(at for at, (error, _) in self.tried.items() if error <= lowest + spread)
        while self.error(chosen, FINE) > lowest + spread:
            chosen += 1
        while chosen and self.error(chosen - 1, FINE) <= lowest + spread:
            chosen -= 1
        self.error(0, FINE)  # it is reported
        curve = [(float(self.penalties[at]), *self.tried[at]) for at in sorted(self.tried)]
        intercepts, slopes = self.whole.coefficients(self.mix, self.penalties[chosen])
        if not chosen and self.mix:  # rounding could let a predictor in
            intercepts, slopes = self.whole.means, np.zeros_like(slopes)
        largest, at_best, at_chosen = self.penalties[[0, best, chosen]].tolist()
        return Fit(self.mix, largest, at_best, at_chosen, lowest, spread, curve, intercepts, slopes)


def _refined(error: Callable[[int], float], best: int, count: int, strides: tuple[int, ...]) -> int:
    """Goes downhill from the best of a scan at the first stride, with each shorter one in turn."""
    for stride in strides[1:]:
        for step in (stride, -stride):
            while 0 <= best + step < count and error(best + step) < error(best):
                best += step
    return best


def lasso(x: np.ndarray, y: np.ndarray) -> Fit:
    """Fits the lasso. `x` is by stock and predictor, and `y` by stock and response."""
    validation = CrossValidation(x, y, 1.0)
    return validation.fit(validation.best(thorough=True))


def elastic_net(x: np.ndarray, y: np.ndarray, of_lasso: Fit) -> Fit:
    """Fits the elastic net, with the mix of penalties that has the lowest error."""
    found: dict[int, tuple[CrossValidation, int]] = {}

    def error(at: int) -> float:
        if at == MIXES - 1:
            return of_lasso.mse
        if at not in found:
            validation = CrossValidation(x, y, at / (MIXES - 1))
            found[at] = validation, validation.best(thorough=False)
        validation, best = found[at]
        return validation.tried[best][0]

    chosen = _refined(error, min(range(0, MIXES, MIX_STRIDES[0]), key=error), MIXES, MIX_STRIDES)
    return found[chosen][0].fit(found[chosen][1]) if chosen in found else of_lasso


class StraightLine(NamedTuple):
    intercept: float
    slope: float
    correlation: float  # Pearson's
    stocks: int


def straight_line(x: np.ndarray, y: np.ndarray) -> StraightLine | None:
    """Returns the least-squares line through the points where y is finite, if there is one."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(y) < 3 or not (varies(x) and varies(y)):
        return None
    line = linregress(x, y)
    return StraightLine(float(line.intercept), float(line.slope), float(line.rvalue), len(y))
