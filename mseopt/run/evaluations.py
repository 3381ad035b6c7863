"""Every evaluation of a search, in the order in which it was first proposed."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from msgspec.structs import asdict

from mseopt.job.search import Search
from mseopt.scoring.objectives import AS_ONE, BROKEN
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.method import Point
from mseopt.settings import Values
from mseopt.store.results import Evaluated, Result, Row


def as_numbers(values: Iterable[float | None]) -> list[float]:
    return [math.inf if value is None else float(value) for value in values]


class Evaluations:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.points: list[Point] = []
        self.rows: dict[Point, int] = {}
        self._columns: dict[str, np.ndarray] = {
            "parameters": np.empty((0, len(search.default))),
            "generation": np.empty(0, np.int32),
            "fitness": np.empty(0),
            "statistics": np.empty(
                (0, len(search.operating_models) + search.pools, len(STATISTICS))
            ),
        }
        names = list(search.default)
        self._tuned = [
            (names.index(name), np.array(as_numbers(along.values)))
            for name, along in search.tuned.items()
        ]

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, column: str) -> np.ndarray:
        return self._columns[column][: len(self)]

    def add(
        self, points: list[Point], generation: int | np.ndarray, statistics: np.ndarray
    ) -> None:
        parameters = np.tile(self.search.numbers(self.search.default), (len(points), 1))
        for (column, values), positions in zip(self._tuned, np.array(points).T, strict=True):
            parameters[:, column] = values[positions]
        fitness = self.search.objective.fitness(statistics)
        rows = slice(len(self), len(self) + len(points))
        for name, new in zip(
            self._columns, (parameters, generation, fitness, statistics), strict=True
        ):
            held = self._columns[name]
            if rows.stop > len(held):  # double it, so that growing stays linear
                held = self._columns[name] = np.resize(held, (2 * rows.stop, *held.shape[1:]))
            held[rows] = new
        self.rows.update(zip(points, range(rows.start, rows.stop), strict=True))
        self.points += points
        if self.search.objective.rescale:  # every fitness then depends on all the evaluations
            objective = self.search.objective.scaled_to(self["statistics"])
            self.search = replace(self.search, objective=objective)
            self["fitness"][:] = objective.fitness(self["statistics"])

    def points_of(self, parameters: np.ndarray) -> list[Point]:
        """Returns the points that rows of stored parameters stand for."""
        axes = [np.searchsorted(values, parameters[:, column]) for column, values in self._tuned]
        return list(map(tuple, np.array(axes, int).reshape(-1, len(parameters)).T.tolist()))

    def ranking(self) -> list[int]:
        """Returns the rows that keep the hard limits, best first; among equals, the earliest."""
        order = np.argsort(-self["fitness"], kind="stable")
        return order[self["fitness"][order] > BROKEN].tolist()

    def result(self, row: int) -> Evaluated:
        parameters = self.search.parameters_at(self.points[row])
        result = result_of(self.search, parameters, self["statistics"][row])
        return Evaluated(**asdict(result), evaluation=row)


def result_of(search: Search, parameters: Values, statistics: np.ndarray) -> Result:
    """Scores a parameter set from its statistics by scenario."""

    def row(labels: Values, values: np.ndarray) -> Row:
        # A statistic is NaN if it was added after the evaluation was stored.
        named = zip(STATISTICS, values.tolist(), strict=True)
        return Row(labels, {name: x for name, x in named if not math.isnan(x)})

    objective = search.objective
    return Result(
        parameters,
        fitness=float(objective.fitness(statistics[None])[0]),
        scenarios=list(map(row, search.scenario_labels(), statistics)),
        combined=row({}, objective.judged(statistics)[0]) if objective.combine in AS_ONE else None,
    )
