"""What an estimator is, and the form in which the year loop runs one.

At each advice the loop asks for an estimate of stock size, which the rule reads as `seen.index`.
If the rule answers with an F, the estimator's forecast turns that into a catch. NaN from either
means that the fit failed. It is then tried once more from cold, and after that the last advice
stands.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from mseopt.observations.at_age import Design, Records
from mseopt.observations.needs import Needs
from mseopt.parameters import Numbers, Parameter
from mseopt.settings import Values, keyed

# For a rule that reads the stock's status, which the estimator then judges.
STATUS = (
    Parameter(
        "status_f",
        None,
        "the status is bad above this F; none is Fmsy",
        float,
        (0, 5),
        True,
        measures="f",
    ),
    Parameter(
        "status_ssb",
        None,
        "and below this SSB; none is 1.4 Blim",
        float,
        (0, 1e12),
        True,
        measures="ssb",
    ),
)


class Data(NamedTuple):
    """All that an estimator gets of one replicate. Nothing here is the true stock."""

    catch: np.ndarray  # it counts back from [0], which is this year
    indices: np.ndarray  # by index, the rule's own first; and then counting back likewise
    advice: float  # that is in force this year
    at_age: np.ndarray  # by simulated year, fleet and age. Fleet 0 is the catch in numbers.
    elapsed: int  # years since the first advice. At 0, forget what the slot holds.
    slot: int  # from 0 to below WIDTH: where in its memory to keep this replicate's fit
    cold: bool  # this is the second attempt
    size: (
        np.ndarray
    )  # write the stock size here, counting back from [0], the year that is advised on


class Compiled(NamedTuple):
    """Plain functions of the data, the memory and the parameters, which the engine compiles."""

    estimate: Callable[[Data, Any, Numbers], float]  # returns last year's F, or NaN
    forecast: Callable[[Data, Any, Numbers, float], float]  # the catch, from the rule's answer
    memory: Callable[[], tuple]  # makes a named tuple of arrays and numbers, for one thread


@dataclass(frozen=True)
class Estimator:
    """This one estimates nothing. Others override what they do differently."""

    name: ClassVar[str] = "none"
    parameters: ClassVar[tuple[Parameter, ...]] = ()  # which a search can tune
    forecasts: ClassVar[str | None] = None  # the `control` of a rule that it turns into a catch
    # The data that it fits a model to, if any. The rule then reads its estimate as the index.
    fitted_to: ClassVar[Literal["catch and index", "data at age"] | None] = None
    is_relative: ClassVar[bool] = False  # it estimates B/Bmsy and F/Fmsy, and not SSB and F
    seconds_per_fit: ClassVar[float] = (
        0.0  # for one replicate, so that a run can share out its work
    )
    revision: ClassVar[int] = 0  # raise it when its results change: begun searches then start again

    @classmethod
    def setting_names(cls) -> tuple[str, ...]:
        """The names of what a user may set, and a search cannot tune."""
        return ()

    def name_with(self, rule: str) -> str:
        """Returns the name of a rule on this estimator, such as "ices-msy on sam"."""
        return rule if self.name in (Estimator.name, rule) else f"{rule} on {self.name}"

    def configured(self, given: Mapping[str, object], folder: Path) -> Self:
        """Returns a copy with a user's values for its `setting_names`."""
        keyed(given, ())
        return self

    def resolved(self) -> dict[str, object]:
        """Its settings, as a store keeps and compares them."""
        return {}

    def restored(self, stored: Mapping[str, object]) -> Self:
        """Returns a copy with the settings that were once `resolved`."""
        return self

    def as_simulated(self, first_recruits: int, weighted: bool) -> Self:
        """Returns a copy that is given what a simulation took from its stock file."""
        return self

    def cautions(self, rule: Needs, control: str, parameters: Values) -> list[str]:
        """Warns of given settings that cannot change the advice of such a rule."""
        return []

    def parameters_for(self, rule: Needs, control: str) -> tuple[Parameter, ...]:
        """Its parameters that matter beside a rule with these needs and this `control`."""
        return self.parameters

    def in_kernel(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """Its parameters as its compiled functions take them."""
        return dict(parameters)

    def needs(self, rule: Needs, control: str) -> Needs:
        """What must be observed for itself and for that rule."""
        return rule

    def check_rule(self, rule: Needs, control: str) -> None:
        """Refuse a rule that its settings do not suit."""

    def check(self, records: Records) -> None:
        """Refuse data at age that it cannot be fitted to."""

    def prepare(self, design: Design) -> Compiled | None:
        """What the year loop is to run. Import anything heavy here, and no sooner."""
        return None
