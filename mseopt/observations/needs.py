"""What a management procedure says that it must observe."""

from dataclasses import KW_ONLY, dataclass

from mseopt.observations.seen import Seen

INDEX_KINDS = ("survey", "total", "spawning", "commercial", "dome")
INDEX_MEASURES = ("survey", "spawning", "fishable")  # what a real index can be of
# The shortcut assessment's kind of index: the true SSB, with an assessment's error.
ASSESSED_SSB = "assessment"

# These come from the true stock, and so exist only in a simulation.
FROM_THE_TRUTH = (
    "reference_points",  # Fmsy and Blim
    "catch_at_f",  # what the advised F would take, with the error of ASSESSED_SSB
)
OBSERVABLE = (
    *Seen._fields,
    *FROM_THE_TRUTH,
    "at_age",  # the catch and the surveys at age
    "index_unit",  # the size of the index, and not just its changes
)


@dataclass(frozen=True)
class Needs:
    reads: tuple[str, ...] = ()  # of OBSERVABLE. What is costly or may be missing must be named.
    _: KW_ONLY
    index: str = "survey"  # which kind of index
    in_year: bool = False  # index[0] is then from the start of the step that is advised on
    look_back: int = 3  # how many steps it reads of the series other than the index
    last_length_only: bool = False  # of the lengths it reads [1] alone, so others are not taken
    estimated: bool = False  # the rule reads an estimator's fit in place of the index
    yearly: bool = True  # else it works in quarterly steps too

    def __post_init__(self) -> None:
        if unknown := set(self.reads) - set(OBSERVABLE):
            raise ValueError(f"{min(unknown)} cannot be observed")

    def __contains__(self, name: str) -> bool:
        return name in self.reads

    @property
    def true_stock(self) -> bool:
        return self.index == ASSESSED_SSB or any(name in self for name in FROM_THE_TRUTH)

    @property
    def reads_a_survey(self) -> bool:
        """Whether any survey's errors reach it, at age or in an index."""
        return "at_age" in self or self.reads_a_survey_index

    @property
    def reads_a_survey_index(self) -> bool:
        return "index" in self and self.index != ASSESSED_SSB and "at_age" not in self

    def index_kind(self, chosen: str | None) -> str:
        """A job may choose another kind of survey. An assessment's SSB is none."""
        return self.index if self.index == ASSESSED_SSB else chosen or self.index
