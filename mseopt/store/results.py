"""What a search has found, as a store keeps it."""

import math
from collections.abc import Sequence
from typing import Any, Literal, Self

from msgspec import field

from mseopt.scoring.labels import scenario_name
from mseopt.scoring.objectives import Scales
from mseopt.scoring.statistics import STATISTICS
from mseopt.settings import Values
from mseopt.store.jobs import Entry
from mseopt.store.wire import OpenRecord, Record

State = Literal["unfinished", "finished"]
Intervals = dict[str, tuple[float, float]]


class Row(OpenRecord):
    """The statistics in one scenario, or in all as one. `row[name]` gives a statistic."""

    def __init__(
        self, labels: Values, statistics: dict[str, float], intervals: Intervals | None = None
    ) -> None:
        self.labels = labels  # the stock, the history, and any varied settings or model's name
        self.statistics = statistics
        self.intervals = intervals or {}  # of 95%, on fresh noise only

    def __getitem__(self, statistic: str) -> float:
        return self.statistics.get(statistic, math.nan)  # the row may be older than the statistic

    @property
    def name(self) -> str:
        return scenario_name(self.labels)

    @property
    def stock(self) -> str:
        return str(self.labels["stock"])

    @property
    def history(self) -> str:
        return str(self.labels["history"])

    def as_json(self) -> dict[str, object]:
        intervals = {"intervals": self.intervals} if self.intervals else {}
        return {**self.labels, **self.statistics, **intervals}

    @classmethod
    def from_json(cls, cells: dict[str, Any]) -> Self:
        labels = dict(cells)
        statistics = {name: labels.pop(name) for name in cells if name in STATISTICS}
        intervals = {name: tuple(x) for name, x in labels.pop("intervals", {}).items()}
        return cls(labels, statistics, intervals)


class Scores(Record, frozen=True, kw_only=True):
    """How a parameter set does."""

    fitness: float
    scenarios: Sequence[Row]
    combined: Row | None = None  # if the objective judges the scenarios as one

    @property
    def judged(self) -> Sequence[Row]:
        """The rows that must keep the limits."""
        return [self.combined] if self.combined else self.scenarios


class Result(Scores, frozen=True):
    parameters: Values


class Evaluated(Result, frozen=True, kw_only=True):
    evaluation: int  # its row in the search's arrays


class Yardstick(Result, frozen=True, kw_only=True):
    """How another rule does, untuned, in the same scenarios."""

    rule: str


class Validation(Scores, frozen=True):
    """How the optimum does on fresh noise."""

    replicates: int
    seed: int


class Edge(Record, frozen=True):
    """A tuned parameter whose optimum is at an end of its range."""

    parameter: str
    end: Literal["min", "max"]
    can_widen: bool


class Front(Record, frozen=True):
    size: int
    sample: Sequence[Evaluated]  # from end to end


class Points(Record, frozen=True, kw_only=True):
    """An operating model's reference points."""

    fmsy: float
    msy: float
    bmsy: float
    blim: float
    fcrash: float | None
    r0: float
    alpha: float
    beta: float
    b0: float | None = None  # the first stores lack it


class ScenarioPoints(Points, frozen=True, kw_only=True):
    first_year: int  # of the projection


class SearchState(Entry, frozen=True, kw_only=True):
    """How far a search has come. The fields from `stopped_by` to `front` come at its end."""

    state: State
    generations: int
    evaluations: int
    best: Evaluated | None  # None if nothing keeps the limits
    scales: Scales = ()  # of an objective that rescales its terms
    nearest_miss: Evaluated | None = None
    stopped_by: str | None = None
    default: Result | None = None
    reference_points: Sequence[ScenarioPoints] = ()  # these three are by scenario
    reference_years: Sequence[dict[str, list[int]]] = ()  # under the keys of an advice file
    starts_below_blim: Sequence[float] = ()  # the share of replicates, if there is no optimum
    # For stocks that are fitted to a catch and an index: two yardsticks, and what is not known.
    generic: Yardstick | None = None
    no_fishing: Yardstick | None = None
    doubts: Sequence[str] = ()
    provisos: Sequence[str] = ()  # such as that its survey is made up
    passed_over: Evaluated | None = None  # the fittest, if it failed on fresh noise
    validation: Validation | None = None
    edges: Sequence[Edge] = ()
    front: Front | None = None
    error: str | None = None
    processors: Sequence[str] = ()  # each type that has worked on it


class SearchRecord(SearchState, frozen=True, kw_only=True):
    """The state of a search, with what it needs to resume."""

    search_state: dict[str, object] | None  # the method's own
    versions: Sequence[dict[str, str]]  # each set of versions that has written to it
    model_revisions: dict[str, int] = field(default_factory=dict)
    parts_done: int = 0  # of the work in hand
