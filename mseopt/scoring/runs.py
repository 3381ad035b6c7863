"""A run: one projection, kept as plain arrays, so that it can be pooled and scored again."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mseopt.engine.projector import Projection
from mseopt.scoring.statistics import zeroed_by_collapse
from mseopt.scoring.summary import Context, statistics_of
from mseopt.simd.blocks import from_blocks, to_blocks

SCORED = ("ssb", "f", "catch", "recruits")


@dataclass(frozen=True)
class Run:
    """The last axis is the replicate."""

    series: np.ndarray  # the SCORED, by projection year
    last_catch: np.ndarray  # of the year before
    failed_fits: np.ndarray
    context: Context

    @classmethod
    def of(
        cls, projection: Projection, last_catch: np.ndarray, replicates: int, context: Context
    ) -> "Run":
        rows = projection.by_replicate(replicates)
        series = rows[:-1].reshape(len(SCORED), -1, replicates)
        return cls(series, from_blocks(last_catch, replicates)[0], rows[-1], context)

    @property
    def replicates(self) -> int:
        return len(self.last_catch)

    def over(self, period: tuple[int, int]) -> "Run":
        return replace(self, context=self.context._replace(period=period))

    def only(self, replicates: np.ndarray) -> "Run":
        some = self.series[..., replicates], self.last_catch[replicates]
        return Run(*some, self.failed_fits[replicates], self.context)

    def statistics(self) -> tuple[float, ...]:
        rows = np.vstack([*self.series, self.failed_fits])
        projection = Projection.from_replicates(rows, len(SCORED))
        last_catch = to_blocks(self.last_catch[None])
        return statistics_of(projection, last_catch, self.replicates, self.context)

    @cached_property
    def _living(self) -> np.ndarray:
        return zeroed_by_collapse(self.series[:3], self.series[0])

    def scored(self) -> np.ndarray:
        """SSB, F and catch in the years of the period."""
        first, last = self.context.period
        return self._living[:, first - 1 : last]

    def catches(self) -> np.ndarray:
        """From the year before the period to its last."""
        first, last = self.context.period
        return np.vstack([self.last_catch, self._living[2]])[first - 1 : last + 1]
