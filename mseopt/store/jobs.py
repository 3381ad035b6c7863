"""The job of a search as a store keeps it: all that decides the result, with no default left out.

A job resumes only if it equals the stored one, so these records must keep their JSON.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from msgspec import UNSET, UnsetType, field

from mseopt.scoring.objectives import Objective
from mseopt.settings import Value, Values
from mseopt.store.wire import OpenRecord, Record, from_json
from mseopt.system import long_path

Description = dict[str, object]  # of a stock or an estimator, whose own kind chooses the keys
Span = tuple[int, int]  # the first and last projection year, counted from 1


class SearchSettings(Record, frozen=True, kw_only=True):
    """The `search` settings. None is no limit, and UNSET marks what the method has no use for."""

    method: str
    population: int
    generations: int | UnsetType = UNSET
    stall: int | UnsetType | None = UNSET
    evaluations: int | None
    seed: int | UnsetType = UNSET
    statistics: tuple[str, ...] = ()  # those that a front trades off
    screen: bool = False
    budget: int | UnsetType | None = UNSET  # only a screened search has one


class ValidationSettings(Record, frozen=True):
    factor: int  # fresh replicates for each one tuned on
    enforce: bool


class StoredEstimator(OpenRecord):
    def __init__(self, name: str, settings: Description, data: list[Description]) -> None:
        self.name, self.settings = name, settings
        self.data = data  # the set-up and the digest of each stock's data at age, if it reads any

    def as_json(self) -> dict[str, object]:
        return {"name": self.name, **self.settings, "data": self.data}

    @classmethod
    def from_json(cls, cells: dict[str, Any]) -> Self:
        settings = {key: value for key, value in cells.items() if key not in ("name", "data")}
        return cls(cells["name"], settings, cells["data"])


class StoredModel(Record, frozen=True):
    """One of a study's operating models."""

    name: str
    weight: float
    history: str
    stock: Description
    model: dict[str, object]  # the model settings that are not at their defaults


class StoredJob(Record, frozen=True, kw_only=True):
    stocks: tuple[str, ...]
    histories: tuple[str, ...] = field(name="history")
    rule: str
    rule_file: str | None  # the digest of a user's rule
    fixed: Values = field(name="set")  # the parameters that are not tuned
    tune: dict[str, list[Value] | Values]  # each one's choices, or its min, max and step
    objective: Objective
    search: SearchSettings
    model: dict[str, Value | list[Value]]  # a list varies between the scenarios
    validation: ValidationSettings
    trajectories: int
    stock_descriptions: dict[str, Description] = field(name="life_history")  # of any kind of stock
    reference_set: tuple[StoredModel, ...] = ()  # only in a study
    estimator: StoredEstimator | None = None  # None is the rule's usual one

    @property
    def years(self) -> int:
        return from_json(self.model["years"], int)

    @property
    def replicates(self) -> int:
        return from_json(self.model["replicates"], int)


class Period(Record, frozen=True):
    name: str
    years: Span


class StoredStudy(Record, frozen=True):
    """What a study does with a procedure once it is tuned. The job has the reference set."""

    robustness_set: tuple[StoredModel, ...]
    periods: tuple[Period, ...]
    objective: Objective  # the study's own, by which every procedure is judged
    judged_period: Span


class StudyWords(Record, frozen=True):
    """What the report says of a procedure in a study. A store does not compare it."""

    notes: Sequence[str]  # the warnings that were given as the job was read
    models: dict[str, str]  # how each operating model differs, by its name


class Entry(Record, frozen=True):
    """A search as the root of a store lists it."""

    name: str
    swept: dict[str, str]  # its place in the sweep, or in the study
    job: StoredJob
    folder: str | None = None  # only in a study, where the name is the user's own
    study: StoredStudy | None = None
    described: StudyWords | None = None

    def search_path(self, store: Path) -> Path:
        return long_path(store / (self.folder or self.name))

    def comparison_path(self, store: Path) -> Path:
        """Returns the group that has a study procedure's runs on every operating model."""
        return long_path(store / f"{self.folder}@models")  # no search's folder has an @
