"""How each stock's statistics change along a parameter that was swept or tuned."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mseopt.analysis.sweep import Case, Sweep
from mseopt.settings import NUMBER, as_typed

Line = dict[str, dict[str, float]]  # the statistics at each value, which is spelt as in a job


class Along(NamedTuple):
    name: str
    is_tuned: bool
    lines: list[Line]  # for each stock
    best: list[str | None]  # the tuned value; or the swept one with most catch, if there is one

    def best_values(self) -> np.ndarray:
        return np.array([number_of(value) for value in self.best])

    def best_catches(self) -> np.ndarray:
        pairs = zip(self.lines, self.best, strict=True)
        return np.array([line[best]["catch_rel"] if best else math.nan for line, best in pairs])


def number_of(value: str | None) -> float:
    """NaN for `none`, or a name."""
    return float(value) if value and NUMBER.fullmatch(value) else math.nan


def parameters_of(sweep: Sweep) -> list[Along]:
    return [*_tuned(sweep.rows), *_swept(sweep)]


def _swept(sweep: Sweep) -> Iterator[Along]:
    """One key at a time, with the others held."""
    for key, first in sweep.held.items():
        lines: dict[str, Line] = {case.stock: {} for case in sweep.rows}
        for case in sweep.cases:
            if case.stock in lines and case.varied | {key: first} == sweep.held:
                lines[case.stock][case.varied.get(key, first)] = case.outcome
        if any(len(line) > 1 for line in lines.values()):
            best = [_most_catch(line) for line in lines.values()]
            yield Along(key.removeprefix("set."), False, list(lines.values()), best)


def _most_catch(line: Line) -> str | None:
    catches = {value: statistics["catch_rel"] for value, statistics in line.items()}
    return max(catches, key=catches.__getitem__) if len(set(catches.values())) > 1 else None


def _tuned(rows: list[Case]) -> Iterator[Along]:
    """From each search's profiles, in which the other parameters are those of its optimum."""
    names = list(rows[0].search["job"]["tune"])
    if not names:
        return
    read = [
        case.arrays("tuned", "statistic", "profile_value", "profile_statistics") for case in rows
    ]
    for name in names:
        lines = [_profile(name, *pair) for pair in zip(rows, read, strict=True)]
        best = [_spelt(case.search["best"]["parameters"][name]) for case in rows]
        yield Along(name, True, lines, list(best))


def _profile(name: str, case: Case, read: dict[str, np.ndarray]) -> Line:
    at = list(read["tuned"]).index(name)
    points = zip(read["profile_value"][at], read["profile_statistics"][at], strict=True)
    return {
        _spelt(value): dict(zip(read["statistic"], statistics[case.number].tolist(), strict=True))
        for value, statistics in points
        if not np.isnan(value)
    }


def _spelt(value: float | None) -> str:
    return as_typed(None if value is None or math.isinf(value) else float(value))
