"""Where a stock's indices and lengths are, as a file lists them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from mseopt.errors import InputError, within
from mseopt.formats.source import SOURCE_KEYS, Source, source_of
from mseopt.observations.needs import INDEX_MEASURES
from mseopt.settings import Setting, checked, keyed, listed, without_repeats

A_YEAR = Setting("year", None, "", int, (1000, 3000))
INDEX_SETTINGS = (
    Setting("name", None, "what the sheet and the plots call it", str),
    Setting("weight", None, "its part in the index that the rule reads", limits=(0, 1e6)),
)
FOR_A_FIT = (
    Setting("measures", "survey", "which biomass, for the fit", str, choices=INDEX_MEASURES),
    Setting("time", 0.0, "when in the year it is taken; mean is 0.5", limits=(0, 1)),
)
MOST_INDICES = 10
LengthSources = tuple[tuple[int | None, Source], ...]  # each with the year that it is listed for


class IndexTable(NamedTuple):
    source: Source
    name: str
    weight: float | None = None
    measures: str = "survey"
    time: float = 0.0


@dataclass(frozen=True)
class IndexTables:
    each: tuple[IndexTable, ...]

    def __str__(self) -> str:
        return " and ".join(dict.fromkeys(str(table.source) for table in self.read_by_the_rule))

    @property
    def weights(self) -> tuple[float, ...]:
        """Each one's part in the rule's index. Without weights, that is the first alone."""
        given = [table.weight or 0.0 for table in self.each]
        return tuple(x / sum(given) for x in given) if any(given) else (1.0, *given[1:])

    @property
    def read_by_the_rule(self) -> list[IndexTable]:
        return [table for table, weight in zip(self.each, self.weights, strict=True) if weight]


def index_tables(given: object, folder: Path, for_a_fit: bool) -> IndexTables:
    if len(entries := listed(given)) > MOST_INDICES:
        raise InputError(f"lists {len(entries)} indices, over the limit of {MOST_INDICES}.")
    settings, tables = (*INDEX_SETTINGS, *FOR_A_FIT * for_a_fit), []
    for number, entry in enumerate(entries, 1):
        with within(f"number {number}" if entries[1:] else None):
            name = f"index {number}" if entries[1:] else "index"
            tables.append(_index_table(entry, name, folder, settings))
    without_repeats([table.source for table in tables])
    without_repeats([table.name for table in tables])
    weights = {table.weight for table in tables}
    if weights != {None} and (None in weights or not any(weights) or len(tables) == 1):
        raise InputError(
            "weight: combines several indices. Give one to each, and 0 to any that the rule "
            "should not read."
        )
    return IndexTables(tuple(tables))


def _index_table(entry: object, name: str, folder: Path, own: tuple[Setting, ...]) -> IndexTable:
    if not isinstance(entry, Mapping):
        return IndexTable(source_of(entry, folder), name)
    names = [setting.name for setting in own]
    fields = keyed(entry, (*SOURCE_KEYS, "object", *names))
    given = {key: fields.pop(key) for key in names if key in fields}
    if (time := str(given.get("time")).lower()) in ("start", "mean"):
        given["time"] = 0.5 * (time == "mean")
    return IndexTable(source_of(fields, folder), name)._replace(**checked(given, own))


def length_sources(given: object, folder: Path) -> LengthSources:
    """Reads one table, a list of them, or a mapping of years to tables."""
    if not isinstance(given, Mapping) or {str(key).lower() for key in given} & {*SOURCE_KEYS}:
        return tuple(without_repeats([(None, source_of(table, folder)) for table in listed(given)]))
    sources: list[tuple[int | None, Source]] = []
    for year, tables in listed(list(given.items())):
        with within(year):
            sources += [(A_YEAR.check(year), source_of(table, folder)) for table in listed(tables)]
    return tuple(without_repeats(sources))
