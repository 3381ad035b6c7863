"""The kinds of operating model, and the one that a stock file or a store is of."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment
from mseopt.formats.source import Source
from mseopt.operating_models.assessed import stock_file as assessed_file
from mseopt.operating_models.assessed.model import AssessedModel
from mseopt.operating_models.catch_and_index.model import CatchAndIndexModel
from mseopt.operating_models.catch_and_index.stock_file import fields_of_each
from mseopt.operating_models.life_history import catalogue, derived, stock_file
from mseopt.operating_models.life_history.model import LifeHistoryModel
from mseopt.operating_models.model import DESCRIPTIONS, OperatingModel, Units

# The first that recognises a stock file reads it. A life history takes any, so it stays last.
KINDS: tuple[type[OperatingModel], ...] = (AssessedModel, CatchAndIndexModel, LifeHistoryModel)

HISTORIES = tuple(history for kind in KINDS[::-1] for history in kind.histories)
BUILT_IN = {name: LifeHistoryModel(entry.stock) for name, entry in catalogue.CATALOGUE.items()}
GROUPS = catalogue.GROUPS
MEANINGS = derived.MEANINGS  # of the figures that a model's `derived` gives


def from_stock_file(fields: dict[str, Any], name: str, folder: Path) -> OperatingModel:
    """`name` stands in if the file gives none, and the files that it names are in `folder`."""
    fields = _without_descriptions(fields)
    return next(kind for kind in KINDS if kind.recognises(fields)).read(fields, name, folder)


def each_in(fields: dict[str, Any], folder: Path) -> list[dict[str, Any]]:
    """Returns the keys of each stock in a stock file. There are several with `life_histories`, or
    with several objects of an R file."""
    if "life_histories" in map(str.lower, map(str, fields)):
        return list(fields_of_each(fields, folder))
    return assessed_file.fields_of_each(fields, folder) or [fields]


def assessment_in(fields: Mapping[str, Any], folder: Path) -> tuple[Assessment, dict[str, Any]]:
    """The data that a stock file points to, and what it says of fitting them."""
    if not AssessedModel.recognises(fields):
        raise InputError("has no `assessment`, so there is nothing to fit.")
    return assessed_file.read_for_fitting(_without_descriptions(fields), folder)


def _without_descriptions(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if str(key).lower() not in DESCRIPTIONS}


def from_table(source: Source) -> list[OperatingModel]:
    """A table with a stock in each row."""
    return [LifeHistoryModel(stock) for stock in stock_file.read_stock_table(source)]


def kind_of(history: str) -> type[OperatingModel]:
    """Finds the kind of a stored scenario, by the name of its history."""
    return next(kind for kind in KINDS if history in kind.histories)


def units_of(history: str) -> Units:
    return kind_of(history).units
