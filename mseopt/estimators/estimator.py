"""What an estimator is, and the two forms in which the year loop can run one.

At each advice the loop asks for an estimate, which the rule reads as `seen.index`. If the rule
answers with an F, the estimator's forecast turns that into a catch. NaN from either means that
the fit failed. It is then tried once more from cold, and after that the last advice stands.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from mseopt.observations.at_age import Design
from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Parameter


class Data(NamedTuple):
    """What a compiled estimator gets. Each value holds a block of replicates, one in each lane."""

    seen: Seen
    at_age: Any  # read it with `observed_at_age`
    ages: int
    fleets: int
    to_fit: Any  # a mask. Leave the estimate and the state of the other lanes as they are.
    cold: Any  # a mask, set in every lane if this is the second attempt
    state: Any  # its own rows. They start at 0, and last from one advice to the next.
    estimate: Any  # write the stock size here: [0] is the latest, and [1] the year before


def observed_at_age(data: Data, fleet: int, years_ago: int, age: int) -> Any:
    """Fleet 0 is the catch in numbers, and the others are surveys. Ages count from 0."""
    return data.at_age[(fleet - years_ago * data.fleets) * data.ages + age]


class Compiled(NamedTuple):
    """An estimator as plain functions, which the engine compiles as it does a built-in rule."""

    estimate: Callable[[Data, Any], None]  # of the data and the parameters
    state_rows: int = 0
    forecast: Callable[[Data, Any, Any], Any] | None = None  # of those and the rule's answer


class Assessment(Protocol):
    """One fit to one replicate's data."""

    @property
    def estimate(self) -> float: ...

    def forecast(self, answer: float) -> float:
        """The catch that goes with the rule's answer."""


class InPython(NamedTuple):
    """An estimator that the year loop calls back, for one replicate at a time."""

    # Of what was seen, the parameters, and the assessment to start from, if any. None if it fails.
    assess: Callable[[Seen, Mapping[str, Any], Any], Assessment | None]


@dataclass(frozen=True)
class Estimator:
    """This one estimates nothing. Others override what they do differently."""

    name: ClassVar[str] = "none"
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    forecasts: ClassVar[str | None] = None  # the `control` of a rule that it turns into a catch
    fits_a_model: ClassVar[bool] = False  # the rule then reads its estimate in place of the index
    seconds_per_fit: ClassVar[float] = 0.0  # for one replicate, to tell users how long a job takes
    revision: ClassVar[int] = 0  # raise it when its results change: begun searches then start again

    def needs(self, rule: Needs) -> Needs:
        """What must be observed for itself and for a rule with these needs."""
        return rule

    def prepare(self, design: Design) -> Compiled | InPython | None:
        """What the year loop is to run. Import anything heavy here, and no sooner."""
        return None
