"""The index tables, and the one index that a rule reads."""

from statistics import fmean
from typing import NamedTuple

from mseopt.errors import InputError, quoted, within
from mseopt.formats.header import columns_named, plain_name
from mseopt.formats.source import Source
from mseopt.formats.table import Table, read_table
from mseopt.observations.real.keys import Keys
from mseopt.observations.real.series import (
    YEAR,
    Yearly,
    between,
    by_year,
    chosen_span,
    note_labels,
    place_of,
)
from mseopt.observations.real.sheet import Sheet
from mseopt.observations.real.sources import IndexTables
from mseopt.settings import years_text

INDEX_COLUMN = {"index": ("biomass_index", "survey_index", "stock_size_index")}
SPARE_INDEX_NAMES = {"index": ("stocksize", "stock_size", "ssb")}  # ICES's Standard Graphs


class Indices(NamedTuple):
    each: list[Yearly]
    factors: list[float]  # the rule's index is the sum of each times its factor
    of_the_rule: Yearly


def read_indices(keys: Keys, sheet: Sheet) -> Indices:
    """Several indices are each divided by their mean over the years that they share, and then
    averaged by their weights. In a year that one lacks, the others stand for it."""
    tables: IndexTables = keys.get("index")
    each = [read_index(keys, sheet, table.source, table.name)["index"] for table in tables.each]
    read = [(series, weight) for series, weight in zip(each, tables.weights, strict=True) if weight]
    if len(read) == 1:
        if each[1:]:
            only = f"{tables.read_by_the_rule[0].name} alone. To combine them, give each a weight"
            sheet.remark("index_is", "The rule's index", only)
        return Indices(each, list(tables.weights), read[0][0])
    shared = sorted(set.intersection(*(set(series) for series, _ in read)))
    means = [fmean([series.get(year, 0) for year in shared] or [0]) for series in each]
    if not all(mean for mean, weight in zip(means, tables.weights, strict=True) if weight):
        raise InputError(
            "index: they share no year with values above 0, so they cannot be combined."
        )
    factors = [weight and weight / mean for weight, mean in zip(tables.weights, means, strict=True)]
    combined = {}
    for year in sorted({year for series, _ in read for year in series}):
        present = [at for at, series in enumerate(each) if year in series]
        total = sum(factors[at] * each[at][year] for at in present)
        combined[year] = total / sum(tables.weights[at] for at in present)
    _describe_combination(sheet, tables, shared, combined.keys() - set(shared))
    return Indices(each, factors, combined)


def _describe_combination(
    sheet: Sheet, tables: IndexTables, shared: list[int], partial: set[int]
) -> None:
    pairs = zip(tables.each, tables.weights, strict=True)
    text = " + ".join(f"{weight:.3g} x {table.name}" for table, weight in pairs if weight)
    text += f", each over its mean of {years_text(shared)}"
    text += f"; in {years_text(partial)}, of those that there are" if partial else ""
    sheet.remark("index_is", "The rule's index", text)


def read_index(
    keys: Keys, sheet: Sheet, source: Source, name: str = "index", *others: str
) -> dict[str, Yearly]:
    """The column `index`, and any others. `name` is what the sheet calls it."""
    with within(source):
        aliases = YEAR | INDEX_COLUMN | columns_named(*others)
        table = read_table(source, aliases, {"year", "index"}, spare=SPARE_INDEX_NAMES)
        series = {column: by_year(table, column) for column in ("index", *others)}
    _note_columns(sheet, source, table, name)
    first, last = chosen_span(keys, sheet, name, series["index"])
    if not between(series["index"], first, last):
        span = " from first_year to last_year" if series["index"] else ""
        raise InputError(f"{source}: has no index for any year{span}.")
    return {column: between(values, first, last) for column, values in series.items()}


def _note_columns(sheet: Sheet, source: Source, table: Table, name: str) -> None:
    unused, place = [quoted(table.header[at]) for at in table.others], place_of(source, table)
    note_labels(sheet, source, table)
    if place in sheet.unused_columns:  # one file may hold the catch and the indices
        sheet.unused_columns[place] = [x for x in sheet.unused_columns[place] if x in unused]
    headers = [table.header[at] for at in table.columns["index"]]
    if not plain_name(headers[0]).startswith("index") or source.rows:
        rows = "".join(f", where {label} is {value}" for label, value in source.rows)
        sheet.remark(
            f"{plain_name(name)}_column",
            f"Source of the {name}" if name == "index" else f"Source of {name}",
            f"{source.path.name}, column {' + '.join(map(quoted, headers))}{rows}",
        )
