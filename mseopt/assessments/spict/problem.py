"""What is to be fitted: the data on their grid of Euler steps, and the priors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

import numba
import numpy as np
from numba import types

from mseopt.assessments.spict import likelihood
from mseopt.assessments.spict.likelihood import (
    FIRST_INDEX,
    HALF_LOG_2PI,
    SDB,
    SDC,
    SDF,
    START,
    START_SD,
    Data,
    K,
    M,
    N,
)
from mseopt.simd.compiler import kernel

T = TypeVar("T")
Steps = TypeVar("Steps", float, np.ndarray)
NAMES = ("m", "K", "n", "sdb", "sdf", "sdc")
# Of robust errors, with their starting values: p / (1 - p) at p = 0.95, and k - 1 at k = 15.
ROBUST = {"ordinary_odds": 19.0, "outlier_excess": 14.0}
USUAL_PRIORS = {"n": (2.0, 2.0), "alpha": (1.0, 2.0), "beta": (1.0, 2.0)}  # median, and sd of log
OFF_SD = 10.0
# The reference software's prior on an effort error that no fit here has. It is kept so that the
# objectives can be compared.
CONSTANT = 0.5 * (math.log(2) / 10) ** 2 + math.log(10) + HALF_LOG_2PI


class Index(NamedTuple):
    times: np.ndarray  # in years from the start of the first
    values: np.ndarray
    sd_factors: np.ndarray | None = None
    robust: bool = False
    number: int | None = None  # in its parameters' names, such as q2; else its place

    def before(self, end: float) -> "Index":
        kept = self.times < end
        factors = None if self.sd_factors is None else self.sd_factors[kept]
        return self._replace(times=self.times[kept], values=self.values[kept], sd_factors=factors)


def _for(name: str, given: Mapping[str, T]) -> T | None:
    """What is given for `q2`, or else for `q`."""
    return given.get(name, given.get(name.rstrip("0123456789")))


@cache
def compiled(function: Callable) -> Callable[..., float]:
    row, table = types.float64[::1], types.float64[:, ::1]
    one = np.zeros(1)
    data = numba.typeof(Data(1, 0, one, one, False, np.zeros((1, 5)), one, one))
    return kernel(function, (data, row, row, table, table))


@dataclass(frozen=True, eq=False)
class Problem:
    catch: np.ndarray  # by year from the first; NaN is missing
    indices: tuple[Index, ...]
    years: int  # that the states cover, to the end of the management year
    steps_a_year: int = 16
    priors: Mapping[str, tuple[float, float]] = field(default_factory=lambda: USUAL_PRIORS)
    fixed: Mapping[str, float] = field(default_factory=dict)
    f_factor: float = 1.0  # by which management changes F at the start of its year
    catch_sd_factors: Mapping[int, float] = field(default_factory=dict)  # by year from the first
    robust_catch: bool = False

    @cached_property
    def numbers(self) -> list[int]:
        return [index.number or place for place, index in enumerate(self.indices, 1)]

    @cached_property
    def names(self) -> list[str]:
        robust = self.robust_catch or any(index.robust for index in self.indices)
        by_index = [f"{name}{number}" for number in self.numbers for name in ("q", "sdi")]
        return [*NAMES, *by_index, *(ROBUST if robust else ())]

    @cached_property
    def start(self) -> float:
        """The time of the first state: that of the first observation, even within a year."""
        if not math.isnan(self.catch[0]):
            return 0.0
        first = min(index.times[0] for index in self.indices)
        return float(first) if first < 1 else 0.0

    def first_step(self, year: int) -> int:
        """The step in which the year begins. Before the first state, it is negative."""
        return year * self.steps_a_year - math.ceil(self.start * self.steps_a_year - 1e-9)

    def nearest_steps(self, times: np.ndarray) -> np.ndarray:
        """Returns the Euler step nearest to each time; half-way between two, the earlier."""
        return np.ceil((times - self.start) * self.steps_a_year - 0.5 - 1e-9).astype(int)

    def time_of(self, step: Steps) -> Steps:
        return self.start + step / self.steps_a_year

    @property
    def management_step(self) -> int:
        return self.first_step(self.years - 1)

    @cached_property
    def free(self) -> np.ndarray:
        return np.flatnonzero([_for(name, self.fixed) is None for name in self.names])

    @cached_property
    def data(self) -> Data:
        rows = [
            np.column_stack(
                np.broadcast_arrays(
                    *(place, self.nearest_steps(index.times), np.log(index.values)),
                    *(1.0 if index.sd_factors is None else index.sd_factors, index.robust),
                )
            )
            for place, index in enumerate(self.indices)
        ]
        f_change = np.zeros(self.first_step(self.years) + 1)
        f_change[self.management_step] = math.log(self.f_factor)
        median, sd = self.priors.get("depletion", (math.exp(START), START_SD))
        return Data(
            self.steps_a_year,
            -self.first_step(0),
            np.log(self.catch),
            np.array([self.catch_sd_factors.get(y, 1) for y in range(len(self.catch))], float),
            self.robust_catch,
            np.ascontiguousarray(np.vstack(rows)),
            f_change,
            np.array([math.log(median), sd]),
        )

    @cached_property
    def prior_rows(self) -> tuple[np.ndarray, np.ndarray, float]:
        """The priors, but for that on r. Each is normal on a sum of log parameters: these are the
        sums and their means, both over their sd, and the constant part of the density."""
        unit, rows = np.eye(len(self.names)), []
        sums = dict(zip(self.names, unit, strict=True))
        sums |= {f"alpha{number}": sums[f"sdi{number}"] - unit[SDB] for number in self.numbers}
        for name, row in (*sums.items(), ("beta", unit[SDC] - unit[SDF])):
            if prior := _for(name, self.priors):
                median, sd = prior
                rows.append([*row / sd, math.log(median) / sd, math.log(sd) + HALF_LOG_2PI])
        table = np.array(rows).reshape(-1, len(unit) + 2)
        return table[:, :-2], table[:, -2], table[:, -1].sum() + CONSTANT

    def _growth_prior(self, theta: np.ndarray) -> float:
        """Returns the negative log prior on the intrinsic rate r, which is n^(n/(n - 1)) m/K."""
        if "r" not in self.priors:
            return 0.0
        (median, sd), p = self.priors["r"], math.expm1(theta[N]) or 1e-9
        log_r = theta[M] - theta[K] + math.log1p(p) * (p + 1) / p
        return 0.5 * ((log_r - math.log(median)) / sd) ** 2 + math.log(sd) + HALF_LOG_2PI

    @cached_property
    def scratch(self) -> tuple[np.ndarray, np.ndarray]:
        """The band, which holds the factor of the latest `objective`, and room to work."""
        states = 2 * len(self.data.f_change)
        return np.zeros((states, max(2 * self.steps_a_year, 3))), np.zeros((3, states))

    def objective(self, theta: np.ndarray, states: np.ndarray) -> float:
        """Moves `states` to their mode."""
        rows, means, constant = self.prior_rows
        away = rows.dot(theta) - means
        return (
            compiled(likelihood.laplace)(self.data, theta, states, *self.scratch)
            + away.dot(away) / 2
            + constant
            + self._growth_prior(theta)
        )

    def first_guess(self) -> np.ndarray:
        capacity = 4 * np.nanmax(self.catch)
        values = [np.nanmean(self.catch), capacity, 2, 0.2, 0.2, 0.2]
        values += [x for index in self.indices for x in (index.values.max() / capacity, 0.2)]
        guesses = zip(self.names, [*values, *ROBUST.values()], strict=False)
        return np.log([_for(name, self.fixed) or value for name, value in guesses])

    def first_states(self, theta: np.ndarray) -> np.ndarray:
        """Returns starting states: the first index's biomass, and the F that takes the catch."""
        times, index = self.time_of(np.arange(len(self.data.f_change))), self.indices[0]
        log_b = np.interp(times, index.times, np.log(index.values)) - theta[FIRST_INDEX]
        known = np.flatnonzero(self.catch > 0)
        log_f = np.interp(times, known + 0.5, np.log(self.catch[known])) - log_b
        return np.column_stack([log_b, np.minimum(log_f, 1)]).ravel()
