"""How each stock's statistics change along a parameter that was swept or tuned."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mseopt.analysis.sweep import Case, Sweep
from mseopt.settings import NUMBER, Value, as_typed

Line = dict[str, dict[str, float]]  # the statistics at each value, which is spelt as in a job


class Along(NamedTuple):
    name: str
    is_tuned: bool
    lines: list[Line]  # for each stock
    best: list[str | None]  # the tuned value; or the swept one with most catch, if there is one

    @property
    def title(self) -> str:
        return f"tuned {self.name}" if self.is_tuned else f"{self.name} with most catch"

    def best_values(self) -> np.ndarray:
        return np.array([number_of(value) for value in self.best])

    def best_catches(self) -> np.ndarray:
        pairs = zip(self.lines, self.best, strict=True)
        return np.array([line[best]["catch_rel"] if best else math.nan for line, best in pairs])


def number_of(value: str | None) -> float:
    """Returns a value as a number, or NaN if it is `none` or a name."""
    return float(value) if value and NUMBER.fullmatch(value) else math.nan


def parameters_of(sweep: Sweep) -> list[Along]:
    return [*(_tuned(name, sweep.rows) for name in sweep.job.tune), *_swept(sweep)]


def _swept(sweep: Sweep) -> Iterator[Along]:
    """Yields the lines along each swept key, with the other keys held."""
    for key, first in sweep.held.items():
        lines: dict[str, Line] = {case.outcome.stock: {} for case in sweep.rows}
        for case in sweep.cases:
            if case.outcome.stock in lines and case.varied | {key: first} == sweep.held:
                lines[case.outcome.stock][case.varied.get(key, first)] = case.outcome.statistics
        if any(len(line) > 1 for line in lines.values()):
            best = [_most_catch(line) for line in lines.values()]
            yield Along(key.removeprefix("set."), False, list(lines.values()), best)


def _most_catch(line: Line) -> str | None:
    catches = {value: statistics["catch_rel"] for value, statistics in line.items()}
    return max(catches, key=catches.__getitem__) if len(set(catches.values())) > 1 else None


def _tuned(name: str, rows: list[Case]) -> Along:
    """Returns the profiles along a tuned parameter, with the others as at each stock's optimum."""
    best = [_spelt(case.parameters[name]) for case in rows]
    return Along(name, True, [_profile(name, case) for case in rows], list(best))


def _profile(name: str, case: Case) -> Line:
    read = case.arrays("tuned", "statistic", "profile_value", "profile_statistics")
    at = list(read["tuned"]).index(name)
    points = zip(read["profile_value"][at], read["profile_statistics"][at], strict=True)
    return {
        _spelt(value): dict(zip(read["statistic"], statistics[case.number].tolist(), strict=True))
        for value, statistics in points
        if not np.isnan(value)
    }


def _spelt(value: Value) -> str:
    return as_typed(None if value is None or math.isinf(float(value)) else float(value))
