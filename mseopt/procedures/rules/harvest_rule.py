"""A harvest rule as the rest of the program knows it, whether built in or a user's."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter, as_numbers
from mseopt.procedures.answer import Answer
from mseopt.settings import Value


class Explanation(NamedTuple):
    """What the advice sheet must know to show a rule's working."""

    components: tuple[str, ...] = ()
    constants: Mapping[str, Value] = {}  # what is a parameter in other rules, and fixed in this one
    trigger_from: str = "lowest_index"
    first_catch_years: int = 3  # whose mean catch stands in for a first previous advice
    defaults: Mapping[str, Value] = {}  # of parameters, where real advice differs from a simulation
    last_catch_if: Mapping[
        str, Value
    ] = {}  # the parameters with which it starts from the last catch


@dataclass(frozen=True)
class HarvestRule:
    name: str
    summary: str
    advise: Callable[[Seen, Numbers], Any]  # of what it sees and its parameters
    parameters: tuple[Parameter, ...] = ()
    _: KW_ONLY
    needs: Needs
    control: Literal["catch", "f", "f/fmsy"] = "catch"  # what its answer is
    fmsy_unless: str | None = None  # it fishes at the model's Fmsy, unless this parameter is given
    interval: int = 1  # time steps between advice, unless a parameter named `interval` says
    explanation: Explanation = field(default=Explanation(), compare=False)
    fishes: bool = True  # false for the rule that keeps the fishery closed
    # The parameters of limits that can never act on its advice, each with the reason.
    ignores: Mapping[str, str] = field(default_factory=dict, compare=False)
    k_range: tuple[float, float] | None = None  # that ICES has tested it for
    # Where the published search starts.
    suggestions: tuple[Mapping[str, float], ...] = field(default=(), compare=False)

    @property
    def file_digest(self) -> str | None:
        """A checksum of a user's rule file, so that an edit is noticed. None if built in."""
        return None

    @property
    def is_users(self) -> bool:
        """Whether it comes from a rule file. All that such a rule reads cannot be known."""
        return self.file_digest is not None

    @property
    def reads_the_advised_year(self) -> bool:
        """Whether [0] of an estimate is for the year that is advised on, or the one before."""
        return self.needs.in_year or self.control != "catch"

    def answer(self, seen: Seen, parameters: Mapping[str, Value]) -> Answer:
        """Applies the rule to one set of observations, in plain Python."""
        with np.errstate(all="ignore"):
            return self.advise(seen, Numbers(**as_numbers(self.parameters, parameters)))

    def outside_its_range(self, k: float | None) -> str | None:
        """A warning, if this growth rate is not one that the rule is meant for."""
        if self.k_range is None or k is None or self.k_range[0] <= k < self.k_range[1]:
            return None
        low, high = self.k_range
        meant = " and ".join(
            [f"at least {low:g}"] * (low > 0) + [f"below {high:g}"] * (high < math.inf)
        )
        return f"{self.name} is meant for a k of {meant}, and here k is {k:g}."
