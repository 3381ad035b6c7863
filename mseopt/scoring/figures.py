"""All that a table or a check on fresh noise shows of some runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mseopt.scoring.intervals import with_intervals
from mseopt.scoring.pooling import absolute_medians
from mseopt.scoring.runs import Run
from mseopt.scoring.statistics import ABSOLUTE, STATISTICS

COLUMNS = (*STATISTICS, *ABSOLUTE)


@dataclass(frozen=True)
class Figures:
    periods: tuple[tuple[int, int], ...]
    weights: tuple[float, ...] = ()

    def __call__(self, runs: Sequence[Run]) -> np.ndarray:
        """By period; run, and if there are several, all pooled; value or bound; and COLUMNS."""
        return np.array([self._over([run.over(span) for run in runs]) for span in self.periods])

    def unpacked(self, data: bytes) -> np.ndarray:
        return np.frombuffer(data).reshape(len(self.periods), -1, 3, len(COLUMNS))

    def _over(self, runs: list[Run]) -> np.ndarray:
        statistics = with_intervals(runs, self.weights)
        absolute = np.full((len(statistics), 3, len(ABSOLUTE)), np.nan)  # they have no bounds
        absolute[-1, 0] = absolute_medians(runs, self.weights)
        absolute[: len(runs), 0] = [absolute_medians([run], ()) for run in runs]
        return np.concatenate([statistics, absolute], axis=2)
