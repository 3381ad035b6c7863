"""What is to be fitted: the data on their grid of Euler steps, and the priors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from mseopt.estimators.spict import banded, likelihood
from mseopt.estimators.spict.likelihood import (
    FIRST_INDEX,
    HALF_LOG_2PI,
    SDB,
    SDC,
    SDF,
    START,
    START_SD,
    Data,
)
from mseopt.simd.compiler import kernel

NAMES = ("m", "K", "n", "sdb", "sdf", "sdc")
USUAL_PRIORS = {"n": (2.0, 2.0), "alpha": (1.0, 2.0), "beta": (1.0, 2.0)}  # median, and sd of log
OFF_SD = 10.0
# The reference software's prior on an effort error that no fit here has. It is kept so that the
# objectives can be compared.
CONSTANT = 0.5 * (math.log(2) / 10) ** 2 + math.log(10) + HALF_LOG_2PI


class Index(NamedTuple):
    times: np.ndarray  # in years from the start of the first
    values: np.ndarray


@cache
def compiled(function: Callable) -> Any:
    row, table = types.float64[::1], types.float64[:, ::1]
    if function is banded.solve_rows:
        return kernel(function, (table, table))
    data = numba.typeof(Data(1, np.zeros(1), np.zeros((1, 3)), np.zeros(1), np.zeros(2)))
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

    @property
    def names(self) -> list[str]:
        return [*NAMES, *("q", "sdi") * len(self.indices)]

    @property
    def management_step(self) -> int:
        return (self.years - 1) * self.steps_a_year

    @cached_property
    def free(self) -> np.ndarray:
        return np.flatnonzero([name not in self.fixed for name in self.names])

    @cached_property
    def data(self) -> Data:
        rows = [
            np.column_stack(
                np.broadcast_arrays(
                    number, np.floor(times * self.steps_a_year + 1e-9), np.log(values)
                )
            )
            for number, (times, values) in enumerate(self.indices)
        ]
        f_change = np.zeros(self.years * self.steps_a_year + 1)
        f_change[self.management_step] = math.log(self.f_factor)
        median, sd = self.priors.get("depletion", (math.exp(START), START_SD))
        observed = np.ascontiguousarray(np.vstack(rows))
        return Data(
            self.steps_a_year,
            np.log(self.catch),
            observed,
            f_change,
            np.array([math.log(median), sd]),
        )

    @cached_property
    def prior_rows(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Each prior is normal on a sum of log parameters: the sums and their means, both over
        their sd, and the constant part of the density."""
        unit, rows = np.eye(len(self.names)), []
        sums = [(name, unit[at]) for at, name in enumerate(self.names)]
        sums += [("alpha", row - unit[SDB]) for row in unit[FIRST_INDEX + 1 :: 2]]
        for name, row in (*sums, ("beta", unit[SDC] - unit[SDF])):
            if name in self.priors:
                median, sd = self.priors[name]
                rows.append([*row / sd, math.log(median) / sd, math.log(sd) + HALF_LOG_2PI])
        table = np.array(rows).reshape(-1, len(unit) + 2)
        return table[:, :-2], table[:, -2], table[:, -1].sum() + CONSTANT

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
        )

    def first_guess(self) -> np.ndarray:
        capacity = 4 * np.nanmax(self.catch)
        values = [np.nanmean(self.catch), capacity, 2, 0.2, 0.2, 0.2]
        values += [x for index in self.indices for x in (index.values.max() / capacity, 0.2)]
        return np.log([self.fixed.get(name, v) for name, v in zip(self.names, values, strict=True)])

    def first_states(self, theta: np.ndarray) -> np.ndarray:
        """Biomass as the first index has it, and the F that then takes the catch."""
        times, index = np.arange(len(self.data.f_change)) / self.steps_a_year, self.indices[0]
        log_b = np.interp(times, index.times, np.log(index.values)) - theta[FIRST_INDEX]
        known = np.flatnonzero(self.catch > 0)
        log_f = np.interp(times, known + 0.5, np.log(self.catch[known])) - log_b
        return np.column_stack([log_b, np.minimum(log_f, 1)]).ravel()
