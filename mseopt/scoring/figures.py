"""All that a table or a check on fresh noise shows of some runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mseopt.scoring.intervals import with_intervals
from mseopt.scoring.runs import Run
from mseopt.scoring.statistics import STATISTICS
from mseopt.scoring.weighted import median

ABSOLUTE = ("ssb", "f", "catch")  # a study also gives their medians, in the stock's own units
COLUMNS = (*STATISTICS, *ABSOLUTE)


@dataclass(frozen=True)
class Figures:
    periods: tuple[tuple[int, int], ...]
    weights: tuple[float, ...] = ()

    def __call__(self, runs: Sequence[Run]) -> np.ndarray:
        """Returns an array by period, row of `with_pooled`, value or bound, and COLUMNS."""
        return np.array([self._over([run.over(span) for run in runs]) for span in self.periods])

    def unpacked(self, data: bytes) -> np.ndarray:
        return np.frombuffer(data).reshape(len(self.periods), -1, 3, len(COLUMNS))

    def _over(self, runs: list[Run]) -> np.ndarray:
        statistics = with_intervals(runs, self.weights)
        absolute = np.full((len(statistics), 3, len(ABSOLUTE)), np.nan)  # they have no bounds
        for column, name in enumerate(ABSOLUTE):
            series = [getattr(run.scored, name) for run in runs]
            absolute[: len(runs), 0, column] = [median([each], ()) for each in series]
            if len(runs) > 1:
                absolute[-1, 0, column] = median(series, self.weights)
        return np.concatenate([statistics, absolute], axis=2)
