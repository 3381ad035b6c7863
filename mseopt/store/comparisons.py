"""In a study, each search has a second group: its procedure's runs on every operating model."""

import math
from collections.abc import Sequence
from typing import Any, Literal, Self

from mseopt.settings import Values
from mseopt.store.jobs import Entry, Span, StoredJob, StoredStudy
from mseopt.store.results import Points, State, Validation
from mseopt.store.wire import OpenRecord, Record

ModelSet = Literal["reference", "robustness"]


class ComparedModel(Record, frozen=True):
    name: str
    set: ModelSet
    weight: float
    reference_points: Points
    years: int  # of its run, with the history
    timing: tuple[int, int]  # the years between advice, and how many times it was given
    key: str  # the digest of all that decides its run


class ComparisonRow(OpenRecord):
    """A procedure's figures in one model and period. `row[name]` gives one, or NaN for None."""

    def __init__(self, model: str, years: Span, figures: dict[str, float | None]) -> None:
        self.model, self.years = model, years
        # The statistics and absolute medians, bounds as NAME_low and NAME_high, and fresh_NAME.
        self.figures = figures

    def __getitem__(self, name: str) -> float:
        value = self.figures[name]
        return math.nan if value is None else value

    def as_json(self) -> dict[str, object]:
        return {"model": self.model, "years": self.years, **self.figures}

    @classmethod
    def from_json(cls, cells: dict[str, Any]) -> Self:
        figures = dict(cells)
        return cls(figures.pop("model"), tuple(figures.pop("years")), figures)


class Compared(Record, frozen=True):
    """How one procedure does in every model of a study."""

    parameters: Values
    first_year: int
    models: Sequence[ComparedModel]
    figures: Sequence[ComparisonRow]

    def over(self, years: Span) -> dict[str, ComparisonRow]:
        """Returns a period's rows by model, with the reference set as a whole first."""
        return {row.model: row for row in self.figures if row.years == years}


class ComparisonRecord(Record, frozen=True):
    """The record of the group. While it is unfinished, any results are of an earlier study."""

    state: State
    job: StoredJob
    study: StoredStudy
    parameters: Values | None = None
    first_year: int = 0
    models: Sequence[ComparedModel] = ()
    figures: Sequence[ComparisonRow] = ()
    fresh: dict[str, list] | None = None  # arrays of figures on fresh noise, by their digests
    validation: Validation | None = None
    error: str | None = None
    failed_models: Sequence[str] = ()  # in which that error arose
    parts_done: int = 0  # of the work in hand
    processors: Sequence[str] = ()  # each type that has worked on it

    def is_for(self, entry: Entry) -> bool:
        return self.job == entry.job and self.study == entry.study

    @property
    def compared(self) -> Compared:
        return Compared(self.parameters or {}, self.first_year, self.models, self.figures)
