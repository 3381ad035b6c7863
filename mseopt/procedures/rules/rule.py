"""`Rule` and `Parameter`, as a user's rule file declares them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter

__all__ = ["Parameter", "Rule"]

# A rule file may also give these. `HarvestRule` and `Explanation` say what they mean.
FURTHER = {
    **{"sets": "catch", "seasonal": False, "k_range": None, "suggestions": ()},
    **{"components": (), "constants": {}, "trigger_from": "lowest_index", "first_catch_years": 3},
    **{"needs": (), "source": None},  # both are taken from the file's text instead
    **{"knows_reference_points": False, "fits_a_model": False},  # only as here
}


@dataclass(frozen=True, init=False)
class Rule:
    """A harvest rule. `advise(seen, p)` returns the catch for the years to come."""

    name: str
    summary: str
    advise: Callable[[Seen, Numbers], float]
    parameters: Sequence[Parameter]
    index: str  # which biomass index it reads
    interval: int  # time steps between advice, unless a parameter named `interval` says
    in_year: bool  # index[0] is then from the start of the step that is advised on
    further: dict[str, Any]

    def __init__(
        self,
        name: str,
        summary: str,
        advise: Callable[[Seen, Numbers], float],
        parameters: Sequence[Parameter] = (),
        *,
        index: str = "survey",
        interval: int = 1,
        in_year: bool = False,
        **further: Any,
    ) -> None:
        further = FURTHER | further.pop("further", {}) | further  # as dataclasses.replace gives it
        if unknown := further.keys() - FURTHER.keys():
            raise TypeError(f"Rule() got an unexpected keyword argument {min(unknown)!r}")
        vars(self).update(further, further=further, name=name, summary=summary, advise=advise)
        vars(self).update(parameters=parameters, index=index, interval=interval, in_year=in_year)

    def __hash__(self) -> int:
        return hash((self.name, self.advise))
