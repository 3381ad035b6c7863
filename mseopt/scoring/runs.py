"""A run: one projection, kept as plain arrays, so that it can be pooled and scored again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mseopt.engine.projector import Projection
from mseopt.scoring.statistic import Scored, Statistic, mean, zeroed_by_collapse
from mseopt.scoring.statistics import STATISTICS, TALLIED
from mseopt.scoring.tally import Context, tallied
from mseopt.simd.blocks import from_blocks, to_blocks

SCORED = ("ssb", "f", "catch", "recruits")
ALL_TALLIED = tuple(STATISTICS) == TALLIED


@dataclass(frozen=True)
class Run:
    """One procedure's projection on one operating model. Each last axis is the replicate."""

    series: np.ndarray  # the SCORED, by projection year
    last_catch: np.ndarray  # of the year before
    failed_fits: np.ndarray
    context: Context
    is_zeroed: bool = False  # whether its series are 0 from the year of a collapse

    def __post_init__(self) -> None:
        if not self.is_zeroed:  # once, so that each period and each statistic takes only a view
            living = zeroed_by_collapse(self.series, self.series[0], self.context.points.b0)
            vars(self).update(series=living, is_zeroed=True)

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
        points = {name: values[:, replicates] for name, values in self._varying_points().items()}
        context = self.context._replace(varying_points=points)
        return Run(*some, self.failed_fits[replicates], context, True)

    def _varying_points(self) -> dict[str, np.ndarray]:
        shape, points = self.series.shape[1:], self.context.varying_points
        return {name: np.broadcast_to(values, shape) for name, values in points.items()}

    def statistics(self) -> tuple[float, ...]:
        """Returns the value of each of the STATISTICS, from the compiled tally where it serves."""
        known: dict[str, float] = {}
        if not self.context.varying_points:
            rows = np.vstack([*self.series, self.failed_fits])
            blocks = Projection.from_replicates(rows, len(SCORED)), to_blocks(self.last_catch[None])
            known = dict(zip(TALLIED, tallied(*blocks, self.replicates, self.context), strict=True))
        return summarised([self], [1.0], known)

    @cached_property
    def scored(self) -> Scored:
        """All that a statistic may read."""
        context, (first, last) = self.context, self.context.period
        years, living = slice(first - 1, last), self.series
        points = vars(context.points) | {k: x[years] for k, x in self._varying_points().items()}
        return Scored(
            **dict(zip(SCORED, living[:, years], strict=True)),
            catch_from_year_before=np.vstack([self.last_catch, living[2]])[first - 1 : last + 1],
            failed_fits=self.failed_fits / context.fits,
            interval=context.interval,
            **{name: value for name, value in points.items() if name in Scored._fields},
        )


def statistics_of(
    projection: Projection, last_catch: np.ndarray, replicates: int, context: Context
) -> tuple[float, ...]:
    """Returns the value of each of the STATISTICS. It may overwrite the projection."""
    if ALL_TALLIED and context.fishes and not context.varying_points:
        return tallied(projection, last_catch, replicates, context)
    return Run.of(projection, last_catch, replicates, context).statistics()


def with_pooled(runs: Sequence[Run], weights: Sequence[float]) -> np.ndarray:
    """Returns a row of statistics for each run. If there are several, a last row has them as one
    sample, in which each replicate has its own model's reference points and weight."""
    each, weights = np.array([run.statistics() for run in runs]), weights or [1.0] * len(runs)
    if len(runs) == 1:
        return each
    averages = zip(STATISTICS.values(), np.average(each, axis=0, weights=weights), strict=True)
    means = {statistic.name: value for statistic, value in averages if statistic.summary is mean}
    return np.vstack([each, summarised(runs, weights, means)])


def summarised(
    runs: Sequence[Run], weights: Sequence[float], known: Mapping[str, float]
) -> tuple[float, ...]:
    """Returns the STATISTICS of the runs together. Any not yet `known` is computed in NumPy."""

    def value(statistic: Statistic) -> float:
        if statistic.without_fishing is not None and not runs[0].context.fishes:
            return statistic.without_fishing
        if statistic.name in known:
            return known[statistic.name]
        return float(statistic.summary([statistic.values(run.scored) for run in runs], weights))

    return tuple(map(value, STATISTICS.values()))
