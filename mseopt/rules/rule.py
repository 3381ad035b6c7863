"""What a rule is: what it sees, what it returns, and how it declares its parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
    lowest_index: float
    reference_length: float
    harvest_rate: float  # the target for catch/index


SERIES = Seen._fields[: Seen._fields.index("memory") + 1]
REFERENCES = Seen._fields[len(SERIES) :]


class Advice(NamedTuple):
    """The advised catch, and how it came about."""

    catch: float
    uncapped: float
    components: tuple[float, ...]  # as named in `Rule.components`


@dataclass(frozen=True)
class Parameter(Setting):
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
    name: str
    summary: str
    advise: Callable[[Seen, Any], Any]  # takes what is seen, and the parameters by name
    parameters: tuple[Parameter, ...]
    components: tuple[str, ...] = ()
    index: str = "survey"  # which biomass index it reads
    interval: int = 1  # years between advice, unless a parameter named `interval` says
    needs_status: bool = False  # whether it reads `Seen.status`
    suggestions: tuple[Mapping[str, float], ...] = ()  # where the published search starts
