"""What every kind of operating model answers for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from mseopt.charts import Chart
from mseopt.errors import InputError, known_name
from mseopt.observations.at_age import Records
from mseopt.observations.needs import Needs
from mseopt.operating_models.changing_sea import factors_by_year
from mseopt.operating_models.options import (
    HISTORY_YEARS,
    MOST_REPLICATE_YEARS,
    ModelOptions,
    Use,
    moving_points,
)
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scale import Range
from mseopt.operating_models.scenario import Scenario
from mseopt.settings import Values

# What a stock file or a table of stocks may say about them, without effect.
DESCRIPTIONS = ("common_name", "scientific_name", "area", "group")

# Gives a function that projects a scenario at a constant F, and returns each quantity by year and
# replicate. The engine lends it to models whose reference points come from a simulation.
AtConstantF = Callable[[Scenario], Callable[[float], dict[str, np.ndarray]]]


class KeptFit(NamedTuple):
    draws: np.ndarray  # by draw and unknown
    about: dict[str, float]


class KeptFits(Protocol):
    """Fits by the digests of what was fitted."""

    def get(self, digest: str, /) -> KeptFit | None: ...

    def __setitem__(self, digest: str, fit: KeptFit, /) -> None: ...


class Units(NamedTuple):
    """How a report labels a stock's figures, and how much of its history a plot shows."""

    year: str
    ssb: str
    catch: str
    years_shown: int | None  # of the history; None is all
    biomass: str | None = None  # the symbol of the unit; None if biomass is on an arbitrary scale

    def for_axes(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("year", "ssb", "catch", "years_shown")}


@dataclass(frozen=True)
class OperatingModel(ABC):
    """A stock, its history and a job's `model` settings: all that is needed to build a scenario."""

    stock: (
        Any  # hashable, with `name`, `seasons`, `reference_points`, and a growth rate `k` or None
    )
    history: str
    options: ModelOptions = ModelOptions()  # noqa: RUF009  (it is frozen)
    # Whether the stock's `reference_points` were given for these very options.
    owns_given_points: bool = field(default=False, compare=False)

    kind: ClassVar[str]  # for messages, as in "an assessed"
    histories: ClassVar[tuple[str, ...]]  # the first is the usual one; no two kinds share a name
    units: ClassVar[Units]
    rests_on: ClassVar[tuple[str, ...]]  # of `options.ANY`: it decides which settings suit

    @staticmethod
    @abstractmethod
    def recognises(fields: Mapping[str, Any]) -> bool:
        """Whether a stock file with these keys is of this kind. Its values may all be text."""

    @classmethod
    @abstractmethod
    def read(cls, fields: dict[str, Any], name: str, folder: Path) -> Self:
        """Returns the model of a stock file, with the usual history and options. It must refuse
        any key that it does not know, as `settings.keyed` does."""

    @staticmethod
    @abstractmethod
    def file_keys() -> list[str]:
        """Names the keys that a stock file of this kind may have, for a study that changes them."""

    @classmethod
    def from_stored(cls, resolved: Mapping[str, object]) -> Self | None:
        """Returns the model of a stock as a store keeps it, or None if that is too little."""
        return None

    def under(self, history: str, options: ModelOptions) -> Self:
        return replace(self, history=history, options=options)

    @property
    def usual_histories(self) -> tuple[str, ...]:
        """Those that a job takes unless it names its own."""
        return (self.history,)

    def rule_parameters(self) -> Values:
        """Returns what its stock file fixes of any rule that has such parameters."""
        return {}

    def afresh(self, options: ModelOptions) -> Self:
        """Returns the model for a check on replicates that played no part in the tuning."""
        return self.under(self.history, options)

    def history_named(self, name: object) -> str:
        return known_name(name, self.histories, "history")

    @property
    def name(self) -> str:
        return self.stock.name

    @property
    def k(self) -> float | None:
        return self.stock.k

    @property
    def seasons(self) -> int:
        return self.stock.seasons

    @property
    @abstractmethod
    def ages(self) -> int: ...

    @property
    @abstractmethod
    def years(self) -> range:
        """History and projection."""

    @property
    def first_year(self) -> int:
        """Under the rule."""
        return self.years[-self.options.years]

    @property
    def size(self) -> int:
        """Its memory, in replicate-years."""
        return self.options.replicates * (HISTORY_YEARS + self.options.years * self.seasons)

    @property
    def most_replicates(self) -> int:
        return MOST_REPLICATE_YEARS * self.options.replicates // self.size

    @property
    def cost(self) -> int:
        """A projection's cost, in steps of one age. What does not depend on age costs about ten."""
        return (10 + self.ages) * self.seasons * self.options.replicates * self.options.years

    def resolved(self) -> dict[str, Any]:
        """The stock, as a store keeps and compares it."""
        return self.stock.resolved()

    def revisions(self, needs: Needs) -> dict[str, int]:
        """Returns the revision of each part whose results, for this stock and these observations,
        have changed since it was first released. A search that was begun before starts again."""
        return {}

    def facts(self) -> dict[str, Any]:
        """What `mseopt stocks` shows."""
        return self.resolved()

    def facts_with_points(self, at_constant_f: AtConstantF) -> dict[str, Any]:
        return self.facts() | vars(self.reference_points(at_constant_f))

    @abstractmethod
    def charts(self, at_constant_f: AtConstantF) -> list[Chart]:
        """What to look at before it is trusted."""

    def defaults_taken(self) -> Mapping[str, str]:
        """The figures that its stock file leaves out, and what stands in for each."""
        return {}

    def advice_keys(self) -> Mapping[str, object]:
        """Returns what its stock file tells an advice file: at least any of linf, k and lc."""
        known = self.resolved()
        return {name: known[name] for name in ("linf", "k", "lc") if known.get(name)}

    def reference_years(self) -> dict[str, list[int]]:
        """The real years behind a rule's references, by the keys of an advice file."""
        return {}

    def records(self) -> Records:
        """Its real data at age, for an estimator that is fitted to them."""
        raise InputError(
            f"reads data at age, which only an assessed stock has, and not {self.name}."
        )

    def derived(self) -> dict[str, float]:
        """What follows from its figures, beside the reference points."""
        return {}

    def elasticities(self, maturity: str | None) -> dict[str, dict[str, float]]:
        """For each figure, the % change in each output when the figure grows by 1%. `maturity`
        is the one of a50 and l50 that is held."""
        raise InputError("name one stock that is known by its life history.")

    @abstractmethod
    def check_needs(self, needs: Needs, rule: str) -> list[str]:
        """Refuse a rule that needs what this stock cannot give. Returns any warnings."""

    def use(self, needs: Needs, fishes: bool) -> Use:
        """Returns what decides whether a setting has an effect on such a procedure."""
        return Use(self.options, self.history, needs, fishes)

    @abstractmethod
    def scales(self, needs: Needs) -> dict[str, Range]:
        """Returns the usual range of its SSB, F and catch, and of the index that `needs` reads."""

    def usual_settings(self) -> dict[str, Any]:
        """What `none` amounts to for this stock, where that is a plain value."""
        return {"discard_survival": 0.0}

    def cautions(self) -> list[str]:
        """Warns of given reference points that may not suit the model's settings."""
        given, usual = dict(self.stock.reference_points), vars(ModelOptions())
        notes = []
        if self.options.blim_share and given.pop("blim", None):
            notes.append(f"blim_share overrides the blim in the reference_points of {self.name}.")
        unchanged = {name: (v, self.usual_settings().get(name, v)) for name, v in usual.items()}
        unchanged["mortality_factor"] = (None, 1)
        moved = [
            n for n in moving_points(self.rests_on) if getattr(self.options, n) not in unchanged[n]
        ]
        if given and moved and not self.owns_given_points:
            notes.append(
                f"{' and '.join(moved)} would change the reference points of {self.name}, but its "
                f"{', '.join(given)} stay as given under reference_points."
            )
        return notes

    def check(self) -> None:
        """The slower checks, which still come before any work."""
        factors_by_year(self.options, self.first_year)

    def prepare(self, kept: KeptFits | None = None) -> None:  # noqa: B027  (most need none)
        """Makes any long fit that it rests on, unless `kept` has it, and adds it there. Raises
        NotFitted if that does not converge."""

    def doubts(self) -> list[str]:
        """Says what a reader of any result must know of how little the data determine."""
        return []

    def provisos(self, needs: Needs) -> list[str]:
        """Says what a reader of such a procedure's results must know of the model itself."""
        return []

    def doubts_about_fmsy(self, at_constant_f: AtConstantF) -> list[str]:
        """Says why its Fmsy should not serve as a target."""
        return []

    @abstractmethod
    def reference_points(self, at_constant_f: AtConstantF) -> ReferencePoints:
        """Returns its reference points, or their medians if each replicate has its own."""

    @abstractmethod
    def scenario(self, needs: Needs, at_constant_f: AtConstantF) -> Scenario:
        """Its arrays, with the observations that a management procedure needs."""
