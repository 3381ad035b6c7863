"""The `model` settings of a job: the size of the simulation, and its assumptions.

Each setting says here, once, which models it suits and when it has an effect.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from mseopt.observations.needs import ASSESSED_SSB, INDEX_KINDS, Needs
from mseopt.operating_models.trend import Trend
from mseopt.settings import Condition, Setting, Values

HISTORY_YEARS = 100
MOST_REPLICATE_YEARS = 20_000_000  # history included


# What a kind of operating model can rest on. A setting may need one of these.
LIFE_HISTORY = "a biology, a history and observations that are made from a life history"
ASSESSMENT = "a real stock's assessment"
CATCH_AND_INDEX = "a life history that is fitted to a real catch and index"
ANY = (LIFE_HISTORY, ASSESSMENT, CATCH_AND_INDEX)
FROM_GROWTH = (LIFE_HISTORY, CATCH_AND_INDEX)


@dataclass(frozen=True, kw_only=True)
class ModelSetting(Setting):
    suits: tuple[str, ...] = ANY  # a model that rests on none of these refuses it
    moves_points: tuple[str, ...] = ()  # in a model that rests on one of these
    observes: bool = False  # it says what is observed, so each procedure in a study may set it
    by_year: bool = False  # it also takes a Trend, which suits any model

    def check(self, value: object) -> Any:
        if self.by_year and Trend.is_one(value):
            return Trend.read(value, Setting(self.name, None, "", limits=self.limits).check)
        return super().check(value)

    def allowed(self) -> str:
        return super().allowed() + ", or years with their factors" * self.by_year


class Use(NamedTuple):
    """The circumstances that decide whether a setting has an effect."""

    options: "ModelOptions"
    history: str
    needs: Needs  # what the procedure's advice depends on
    fishes: bool
    has_discards: bool = False
    has_lengths: bool = True
    target_by_length: bool = True  # mean length picks the years of the target harvest rate
    simulates_the_past: bool = True  # else the observations before the rule are the real ones
    refit_differs: bool = False
    fits_the_index: bool = False  # the true stock is fitted to it, whatever the rule reads

    @property
    def reads_lengths(self) -> bool:
        for_target = self.target_by_length and not self.options.true_references
        return "length" in self.needs or ("harvest_rate" in self.needs and for_target)

    @property
    def reads_references(self) -> bool:
        """Whether it reads any that `true_references` replaces. A fit gives its own trigger."""
        has_trigger = "lowest_index" in self.needs and not self.needs.estimated
        return has_trigger or "length" in self.needs or "harvest_rate" in self.needs

    @property
    def has_errors_that_persist(self) -> bool:
        o = self.options
        in_lengths = self.reads_lengths and o.length_sd > 0 and not o.has_classes
        return in_lengths or (self.needs.reads_a_survey_index and o.index_sd > 0)


def _when(holds: Callable[[Use], object], otherwise: str = "on {rule}") -> Condition:
    return Condition(holds, otherwise)


FISHES = _when(lambda use: use.fishes)
READS_INDEX = _when(lambda use: use.needs.reads_a_survey_index)
INDEX_MATTERS = _when(lambda use: use.needs.reads_a_survey_index or use.fits_the_index)
READS_LENGTHS = _when(lambda use: use.reads_lengths)
IS_SHORTCUT = _when(lambda use: use.needs.index == ASSESSED_SSB and "index" in use.needs)


def _setting(default: object, meaning: str, **declaration: object) -> Any:
    return field(default=default, metadata={"meaning": meaning, **declaration})


def _override(meaning: str, low: float, high: float, **declaration: object) -> Any:
    meaning += "; overrides every stock's own"
    return _setting(None, meaning, limits=(low, high), optional=True, **declaration)


@dataclass(frozen=True)
class ModelOptions:
    replicates: int = _setting(500, "simulated futures", kind=int, limits=(1, 150_000))
    years: int = _setting(50, "years under the rule", kind=int, limits=(1, 1000))
    seed: int = _setting(
        0, "0 is the published noise; any other is fresh", kind=int, limits=(0, 2**31 - 1)
    )
    steepness: float | None = _override(
        "of recruitment", 0.21, 0.99, suits=FROM_GROWTH, moves_points=ANY
    )
    recruitment_sd: float = _setting(
        0.6, "log-scale sd of recruitment", limits=(0, 3), suits=(LIFE_HISTORY,)
    )
    recruitment_rho: float | None = _setting(
        None,
        "autocorrelation of recruitment; none is 0, or an assessed stock's fitted one",
        limits=(-0.99, 0.99),
        optional=True,
        moves_points=(ASSESSMENT,),
        applies=(_when(lambda use: use.options.recruitment_sd, "with recruitment_sd 0"),),
    )
    index_sd: float = _setting(
        0.2,
        "log-scale sd of the index",
        limits=(0, 3),
        suits=(LIFE_HISTORY,),
        observes=True,
        applies=(READS_INDEX,),
    )
    length_sd: float = _setting(
        0.2,
        "log-scale sd of mean length",
        limits=(0, 3),
        suits=FROM_GROWTH,
        observes=True,
        applies=(
            READS_LENGTHS,
            _when(lambda use: use.options.length_sample is None, "with length_sample"),
            _when(lambda use: use.options.length_class_sd is None, "with length_class_sd"),
        ),
    )
    observation_rho: float = _setting(
        0.0,
        "autocorrelation of index and length errors",
        limits=(-0.99, 0.99),
        suits=(LIFE_HISTORY,),
        applies=(
            _when(lambda use: use.reads_lengths or use.needs.reads_a_survey_index),
            _when(lambda use: use.has_errors_that_persist, "without index_sd or length_sd at work"),
        ),
    )
    implementation_sd: float = _setting(
        0.0, "log-scale sd of catch around the advice", limits=(0, 3), applies=(FISHES,)
    )
    natural_mortality: float | None = _override(
        "M per year, the same at every age", 0.005, 5, suits=FROM_GROWTH, moves_points=ANY
    )
    mortality_factor: float | None = _override(
        "multiplies natural mortality", 0.1, 10, moves_points=ANY, by_year=True
    )
    selectivity_shift: float | None = _override(
        "years from a50 to full selection", -50, 50, suits=(LIFE_HISTORY,), moves_points=ANY
    )
    selectivity_left: float | None = _override(
        "years in which selection halves, going younger",
        0.1,
        100,
        suits=(LIFE_HISTORY,),
        moves_points=ANY,
    )
    selectivity_right: float | None = _override(
        "the same going older; small makes a dome",
        0.1,
        1e6,
        suits=(LIFE_HISTORY,),
        moves_points=ANY,
    )
    index: str | None = _setting(
        None,
        "what the index measures, in place of the rule's own choice",
        kind=str,
        choices=INDEX_KINDS,
        optional=True,
        suits=FROM_GROWTH,
        observes=True,
        applies=(INDEX_MATTERS,),
    )
    index_power: float = _setting(
        1.0,
        "index = biomass^this; below 1 is hyperstable",
        limits=(0.05, 3),
        applies=(INDEX_MATTERS,),
    )
    depletion: float = _setting(
        0.2,
        "SSB/unfished at which the depleted history ends",
        limits=(0.01, 0.8),
        suits=(LIFE_HISTORY,),
        applies=(_when(lambda use: use.history == "depleted", "without `history: depleted`"),),
    )
    recruitment_failure: int = _setting(
        0, "first years under the rule in which only a tenth recruit", kind=int, limits=(0, 1000)
    )
    length_sample: int | None = _setting(
        None,
        "fish measured each year, in place of length_sd",
        kind=int,
        limits=(1, 10_000),
        optional=True,
        observes=True,
        applies=(
            READS_LENGTHS,
            _when(lambda use: use.has_lengths, "for {stock}, with no `alk`"),
            _when(lambda use: "length" in use.needs or use.simulates_the_past),
        ),
    )
    length_spread: float = _setting(
        1.0,
        "sd of length at age in samples and classes, cm",
        limits=(0.1, 100),
        suits=(LIFE_HISTORY,),
        applies=(
            _when(lambda use: use.options.has_classes, "without length_sample or length_class_sd"),
            READS_LENGTHS,
        ),
    )
    length_class_sd: float | None = _setting(
        None,
        "log-scale sd of the count in each length class, in place of length_sd",
        limits=(0, 3),
        optional=True,
        suits=(LIFE_HISTORY,),
        observes=True,
        applies=(READS_LENGTHS,),
    )
    yearly_lc: bool = _setting(
        False,
        "estimate Lc anew from each year's counts",
        kind=bool,
        suits=(LIFE_HISTORY,),
        observes=True,
        applies=(READS_LENGTHS,),
    )
    linf_sd: float = _setting(
        0.0,
        "log-scale sd of the linf in the reference length",
        limits=(0, 1),
        suits=(LIFE_HISTORY,),
        observes=True,
        applies=(
            _when(lambda use: not use.options.true_references, "with true_references"),
            READS_LENGTHS,
        ),
    )
    true_references: bool = _setting(
        False,
        "the rule knows the index at Bmsy/2, and the length and rate at Fmsy",
        kind=bool,
        suits=(LIFE_HISTORY,),
        observes=True,
        applies=(_when(lambda use: use.reads_references),),
    )
    catchability: float = _setting(
        1.0,
        "multiplies the index",
        limits=(0.001, 1000),
        suits=(LIFE_HISTORY,),
        by_year=True,
        applies=(
            _when(lambda use: use.needs.reads_a_survey),
            _when(
                lambda use: (
                    "catchability" in dict(use.options.trends)
                    or ("index_unit" in use.needs and not use.needs.estimated)
                ),
                "on {rule}, which reads only the changes of the index",
            ),
        ),
    )
    discard_survival: float | None = _setting(
        None,
        "share of discards that truly live (assessed stocks); none is as assumed, or else 0",
        limits=(0, 1),
        optional=True,
        suits=(ASSESSMENT,),
        moves_points=ANY,
        applies=(
            _when(
                lambda use: use.has_discards, "for {stock}, with no `discards_n` in recent years"
            ),
        ),
    )
    refit: bool = _setting(
        False,
        "fit the assessment again under the true M and discard_survival",
        kind=bool,
        suits=(ASSESSMENT,),
        applies=(
            _when(
                lambda use: use.refit_differs,
                "in a model with the assessment's own M and discard survival",
            ),
        ),
    )
    assessment_sd: float = _setting(
        0.2,
        "log-scale sd of the SSB that ices-msy sees",
        limits=(0, 3),
        observes=True,
        applies=(IS_SHORTCUT,),
    )
    assessment_rho: float = _setting(
        0.7,
        "autocorrelation of that error",
        limits=(-0.99, 0.99),
        observes=True,
        applies=(
            IS_SHORTCUT,
            _when(lambda use: use.options.assessment_sd, "with assessment_sd 0"),
        ),
    )
    recruitment_factor: float = _setting(
        1.0,
        "multiplies the recruits, from the first year under the rule",
        limits=(0.1, 10),
        moves_points=ANY,
        by_year=True,
    )
    weight_factor: float = _setting(
        1.0,
        "multiplies the weight of every fish, from the first year under the rule",
        limits=(0.1, 10),
        by_year=True,
    )
    catch_factor: float = _setting(
        1.0,
        "real catch over the advice; the rule does not see the difference",
        limits=(0.1, 10),
        applies=(FISHES,),
    )
    index_sd_factor: float = _setting(
        1.0,
        "multiplies the log-scale sd of the surveys to come",
        limits=(0, 10),
        applies=(
            _when(lambda use: use.needs.reads_a_survey),
            _when(lambda use: use.options.index_sd, "with an exact index"),
        ),
    )
    survey: str | None = _setting(
        None,
        "which survey gives the index (assessed stocks); overrides the stock's own",
        kind=str,
        optional=True,
        suits=(ASSESSMENT,),
        observes=True,
        applies=(READS_INDEX,),
    )
    blim_share: float | None = _override("Blim as a share of the model's own B0", 0.001, 0.99)
    blim_of: str = _setting(
        "b0",
        "or of Bmsy; or with r0, Blim is the SSB that gives that share of unfished recruitment",
        kind=str,
        choices=("b0", "bmsy", "r0"),
        applies=(_when(lambda use: use.options.blim_share, "without blim_share"),),
    )

    # The settings that were given by year. Their own fields above stay at the defaults.
    trends: tuple[tuple[str, Trend], ...] = ()

    @classmethod
    def from_settings(cls, values: Mapping[str, Any]) -> "ModelOptions":
        trends = {name: x for name, x in values.items() if isinstance(x, Trend)}
        steady = {name: x for name, x in values.items() if name not in trends}
        return cls(**steady, trends=tuple(trends.items()))

    def as_settings(self) -> Values:
        """Returns the value of each setting, as it was given."""
        return {each.name: getattr(self, each.name) for each in MODEL_SETTINGS} | dict(self.trends)

    @property
    def has_classes(self) -> bool:
        """Whether lengths spread over classes. Otherwise an age has one length."""
        return self.length_sample is not None or self.length_class_sd is not None

    @property
    def blim_rule(self) -> tuple[float, str] | None:
        return (self.blim_share, self.blim_of) if self.blim_share else None


MODEL_SETTINGS = tuple(
    ModelSetting(f.name, f.default, **f.metadata) for f in fields(ModelOptions) if f.metadata
)


def moving_points(rests_on: Collection[str]) -> tuple[str, ...]:
    """Names the settings that change the reference points of a model that rests on these."""
    bases = set(rests_on)
    return tuple(s.name for s in MODEL_SETTINGS if bases & set(s.suits) & set(s.moves_points))
