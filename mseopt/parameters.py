"""A parameter of a management procedure: a setting that a search can tune."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace

from mseopt.settings import Setting, Value


class Numbers(SimpleNamespace):
    """Parameters as the arithmetic takes them, each as `p.name`. In a kernel it is a record."""


@dataclass(frozen=True)
class Parameter(Setting):
    """A parameter of a rule: its name, default and meaning, then its kind, limits and range."""

    search: tuple[float, float, float] | None = None  # the default range: min, max and step
    or_none: bool = False  # whether that range takes in `none`
    # Whether it is among a job's or an advice's parameters only if they set or tune it.
    only_if_given: bool = False
    # Its quantity, if it holds for one stock only: ssb, f, catch, index or harvest rate.
    measures: str | None = field(default=None, kw_only=True)

    def as_number(self, value: Value) -> float:
        """Converts a value for the arithmetic: `none` is infinity, and a word is its place among
        the `choices`."""
        if isinstance(value, str):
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


def as_numbers(declared: Sequence[Parameter], values: Mapping[str, Value]) -> dict[str, float]:
    return {p.name: p.as_number(values.get(p.name, p.default)) for p in declared}
