"""What a rule is: what it sees, what it returns, and how it declares its parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from mseopt.settings import Setting


class Seen(NamedTuple):
    """All that a rule may know. A series counts back: [0] is this year and [1] is last year."""

    index: Any
    length: Any  # mean length of the catch; NaN where nothing was caught
    catch: Any
    advice: Any  # the advice in force; before the rule began, the catch
    status: Any  # 1 where the stock was seen to be in a good state, else 0
    memory: Any  # the rule's own notes: it may write [0], and later read it back
    lowest_index: float  # these are fixed when the rule begins
    low_index: float  # Istat: the 5% point of the index
    reference_length: float
    harvest_rate: float  # the target for catch/index
    recent_catch: float  # the mean of the last three years
    k: float  # the growth rate
    fmsy: float  # only for a rule that `knows_reference_points`; else NaN
    blim: float
    elapsed: int  # time steps since the rule's first advice


SERIES = Seen._fields[: Seen._fields.index("memory") + 1]
REFERENCES = Seen._fields[len(SERIES) : -1]
BUILT_IN_LOOK_BACK = 3  # a built-in rule gets only [0] to [2] of the series other than the index


class Advice(NamedTuple):
    """The advised catch, and how it came about."""

    catch: float
    uncapped: float
    components: tuple[float, ...]  # as named in `Rule.components`


@dataclass(frozen=True)
class Parameter(Setting):
    """A parameter of a rule: its name, default and meaning, then its kind, limits and range."""

    search: tuple[float, float, float] | None = None  # the default range: min, max and step
    or_none: bool = False  # whether that range takes in `none`

    def search_range(self) -> str:
        if self.kind is bool:
            return "false or true"
        if self.search is None:
            return "give one"
        return "{:g} to {:g} by {:g}".format(*self.search) + (", or none" if self.or_none else "")


@dataclass(frozen=True)
class Rule:
    """A harvest rule. `advise(seen, p)` returns the catch for the years to come."""

    name: str
    summary: str
    advise: Callable[[Seen, Any], Any]
    parameters: tuple[Parameter, ...] = ()
    _: KW_ONLY
    index: str = "survey"  # which biomass index it reads
    interval: int = 1  # time steps between advice, unless a parameter named `interval` says
    in_year: bool = False  # index[0] is then from the start of the step that is advised on
    # The rest is for built-in rules.
    needs: tuple[str, ...] = ()  # which of catch, length, status, harvest_rate and k it reads
    components: tuple[str, ...] = ()
    constants: Mapping[str, Any] = field(
        default_factory=dict, compare=False
    )  # for the advice sheet
    trigger_from: str = "lowest_index"
    first_catch_years: int = 3  # whose mean catch stands in for a first previous advice
    sets: str = "catch"  # or "f"; or "forecast", the catch that an assessment expects at an F
    seasonal: bool = False  # whether it also works in quarterly steps
    knows_reference_points: bool = False
    fits_a_model: bool = False
    k_range: tuple[float, float] | None = None  # that ICES has tested it for
    suggestions: tuple[Mapping[str, float], ...] = ()  # where the published search starts
    source: tuple[str, str] | None = None  # a user's rule: its file's name and text

    def numbers(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """As `advise` takes them: `none` is infinity."""
        return {
            p.name: math.inf if parameters[p.name] is None else parameters[p.name]
            for p in self.parameters
        }

    def outside_its_range(self, k: float | None) -> str | None:
        """A warning, if this growth rate is not one that the rule is meant for."""
        if self.k_range is None or k is None or self.k_range[0] <= k < self.k_range[1]:
            return None
        low, high = self.k_range
        meant = " and ".join(
            [f"at least {low:g}"] * (low > 0) + [f"below {high:g}"] * (high < math.inf)
        )
        return f"{self.name} is meant for a k of {meant}, and here k is {k:g}."
