"""A parameter of a rule or an estimator: a setting that a search can tune."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mseopt.settings import Setting


@dataclass(frozen=True)
class Parameter(Setting):
    """A parameter of a rule: its name, default and meaning, then its kind, limits and range."""

    search: tuple[float, float, float] | None = None  # the default range: min, max and step
    or_none: bool = False  # whether that range takes in `none`
    # Whether it is among a job's or an advice's parameters only if they set or tune it.
    only_if_given: bool = False

    def as_number(self, value: Any) -> float:
        """As the arithmetic takes it: `none` is infinity, and a word its place in `choices`."""
        if self.choices:
            return self.choices.index(value)
        return math.inf if value is None else value

    def search_range(self) -> str:
        if self.kind is bool:
            return "false or true"
        if self.choices:
            return "cannot be tuned"
        if self.search is None:
            return "give one"
        return "{:g} to {:g} by {:g}".format(*self.search) + (", or none" if self.or_none else "")


# Where these are none, a simulation takes them from the true stock.
FROM_TRUE_POINTS = ("ftarget", "btrigger", "status_f", "status_ssb")
INDEX_LAG = Parameter(
    "index_lag", 1, "years since the newest index", int, (0, 10), search=(0, 1, 1)
)


def as_numbers(declared: Sequence[Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    values = {p.name: p.default for p in declared if p.only_if_given} | dict(values)
    return {p.name: p.as_number(values[p.name]) for p in declared}
