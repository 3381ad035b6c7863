"""Series by year, and the catch table."""

import logging
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, quoted, within
from mseopt.formats.header import columns_named, listing, plain_name
from mseopt.formats.source import Source
from mseopt.formats.table import Table, read_table
from mseopt.observations.real.keys import Keys
from mseopt.observations.real.sheet import Sheet
from mseopt.settings import years_text

Yearly = dict[int, float]  # without the years that are missing

YEAR = {"year": ("yr", "years")}
CATCH_COLUMNS = {
    "advice": ("advised_catch", "catch_advice", "ices_advice"),
    "catch": ("catches", "total_catch", "ices_catch"),
    "landings": ("landing", "ices_landings"),
    "discards": ("discard", "ices_discards"),
    "advice_landings": (),
    "advice_discards": (),
}
# Those of ICES's Standard Graphs, and of headers in two rows.
SPARE_CATCH_NAMES = {
    "advice": ("advice_catch", "advice_total", "catch_corresponding_to_advice"),
    "catch": ("catch_total",),
    "landings": ("total_landings", "landings_total", "officiallandings", "official_landings"),
    "discards": ("total_discards", "discards_total"),
    "unit": ("catcheslandingsunits", "catchesladingsunits", "catches_landings_units"),
}
REMOVALS = r"discard|bms|ibc|by_?catch|unallocated|unreported|recreational"
TONNES = {"", "t", "tonne", "tonnes", "ton", "tons"}

log = logging.getLogger(__name__)


class CatchTable(NamedTuple):
    source: Source
    series: dict[str, Yearly]  # each of CATCH_COLUMNS, and any others that were asked for
    unit: str
    without_discards: list[int]  # the years whose landings give no catch

    def newest(self) -> int | None:
        """The last year in which anything was caught."""
        return max([*self.series["catch"], *self.without_discards], default=None)


def by_year(table: Table, column: str) -> Yearly:
    if column not in table:
        return {}
    years = table.years().tolist()
    table.refuse_repeats(years, lambda year: f"the year {year}")
    pairs = sorted(zip(years, table.numbers(column).tolist(), strict=True))
    return {year: value for year, value in pairs if not np.isnan(value)}


def between(series: Yearly, first: float, last: float) -> Yearly:
    return {year: value for year, value in series.items() if first <= year <= last}


def chosen_span(keys: Keys, sheet: Sheet, what: str, years: Iterable[int]) -> tuple[int, int]:
    """The first and last year that the user wants. The sheet says what that leaves out."""
    first, last, years = keys.get("first_year", 0), keys.get("last_year", 9999), list(years)
    sheet.leave_out(what, (year for year in years if year < first), "before first_year")
    sheet.leave_out(what, (year for year in years if year > last), "after last_year")
    return first, last


def read_catches(keys: Keys, sheet: Sheet, *others: str) -> CatchTable:
    """A missing total is its landings plus its discards."""
    source = keys.need("catch", "Name its table.")
    with within(source):
        enough = ({"year", name} for name in ("catch", "landings", "advice"))
        aliases = YEAR | CATCH_COLUMNS | columns_named(*others)
        table = read_table(source, aliases, *enough, spare=SPARE_CATCH_NAMES)
        series = {name: by_year(table, name) for name in (*CATCH_COLUMNS, *others)}
        unit = _catch_unit(table)
        if not any(series[name] for name in ("catch", "landings", "advice")):
            raise InputError("has no catch, landings or advice in any year.")
    sheet.unused_columns[place_of(source, table)] = [
        quoted(table.header[at]) for at in table.others
    ]
    note_labels(sheet, source, table)
    _warn_of_unread_columns(keys, sheet, table, series)
    _note_official_landings(sheet, table, series)
    first, last = chosen_span(keys, sheet, "catch", series["catch"] | series["landings"])
    discarding = bool(series["discards"])
    series = {
        name: between(values, first, math.inf if name.startswith("advice") else last)
        for name, values in series.items()
    }
    for total, prefix in (("catch", ""), ("advice", "advice_")):
        landings, discards = series[prefix + "landings"], series[prefix + "discards"]
        _warn_of_wrong_sums(source, total, series[total], landings, discards)
        summed = _totals(landings, discards, keys.get("discard_rate"), discarding)
        series[total] = dict(sorted((summed | series[total]).items()))
    unraised = series["advice_landings"].keys() - series["advice"].keys()
    sheet.leave_out("advised landings", unraised, "they have no discards, and no discard_rate")
    return CatchTable(source, series, unit, sorted(series["landings"].keys() - series["catch"]))


def without_catch_of(table: CatchTable, year: int, sheet: Sheet) -> CatchTable:
    """Leaves out the catch of the assessment's year, which is still being taken."""
    if year in table.series["catch"] or year in table.without_discards:
        sheet.leave_out("catch", [year], "the year of the assessment is not complete")
    series = table.series | {
        name: {each: value for each, value in table.series[name].items() if each != year}
        for name in ("catch", "landings", "discards")
    }
    blank = [each for each in table.without_discards if each != year]
    return table._replace(series=series, without_discards=blank)


def note_labels(sheet: Sheet, source: Source, table: Table) -> None:
    """Puts on the sheet how the table's totals and its marked or split years were read."""
    if table.notes:
        name = source.path.name
        sheet.remark(f"labels_in_{plain_name(name)}", f"In {name}", "; ".join(table.notes))


def _warn_of_unread_columns(
    keys: Keys, sheet: Sheet, table: Table, series: dict[str, Yearly]
) -> None:
    """Warns of columns that would change the advice if they were read."""

    def unread(words: str) -> str:
        return listing(
            table.header[at]
            for at in table.others
            if re.search(words, plain_name(table.header[at]))
            and any(re.match(r"\W*[\d\s.,]*[1-9]", str(cell)) for cell in table.cells(at))
        )

    if series["landings"].keys() - series["catch"].keys() and (headers := unread(REMOVALS)):
        sheet.warn(
            f"the catch is worked out from the landings without {headers}. To count them, list "
            "the columns to add up, as in `columns: {discards: [A, B]}`, or give discard_rate."
        )
    known = series["advice"] or series["advice_landings"] or "previous_advice" in keys
    if not known and (headers := unread("advi[cs]e")):
        sheet.warn(
            f"the previous advice is not taken from {headers}. To use a column, name it with "
            "`columns: {advice: HEADER}`."
        )


def _note_official_landings(sheet: Sheet, table: Table, series: dict[str, Yearly]) -> None:
    """Notes the use of official landings, which can differ much from ICES's estimate."""
    if years := series["landings"].keys() - series["catch"].keys():
        header = table.header[table.columns["landings"][0]]
        if "official" in plain_name(header):
            detail = f"column {quoted(header)}, for the catch of {years_text(years)}"
            sheet.remark("landings_column", "Source of the landings", detail)


def _catch_unit(table: Table) -> str:
    units = {table.units[name] for name in CATCH_COLUMNS if name in table}
    units |= set(map(plain_name, table.cells("unit"))) - {"na"} if "unit" in table else set()
    units = {"t" if unit in TONNES else unit for unit in units - {""}}
    if "percent" in units:
        raise InputError(
            "has a column in percent, where a weight is needed. Remove it, and give a share of "
            "discards as discard_rate."
        )
    if len(units) > 1:
        raise InputError(f"its columns are in different units: {', '.join(sorted(units))}.")
    return min(units, default="t").replace("_", " ")


def _warn_of_wrong_sums(
    source: Source, name: str, totals: Yearly, landings: Yearly, discards: Yearly
) -> None:
    for year in sorted(totals.keys() & landings.keys()):
        over = landings[year] + discards.get(year, 0) - totals[year]
        if (abs(over) if year in discards else over) > 1 + 0.02 * totals[year]:
            log.warning("%s: in %d the %s is not landings plus discards.", source, year, name)


def _totals(landings: Yearly, discards: Yearly, rate: float | None, discarding: bool) -> Yearly:
    """Returns landings plus discards. A year with blank discards needs a `rate`, if fish are
    discarded.
    """
    if rate is None and discarding:
        return {year: landings[year] + discards[year] for year in landings if year in discards}
    return {
        year: landed + discards[year] if year in discards else landed / (1 - (rate or 0))
        for year, landed in landings.items()
    }


def blank_discards_text(table: CatchTable) -> str:
    return (
        f"{table.source} has landings but no discards for {years_text(table.without_discards)}, "
        "so the catch of those years is not known. Give discard_rate to raise them, write 0 if "
        "nothing was discarded, or give first_year to leave early years out."
    )


def place_of(source: Source, table: Table) -> str:
    return str(Source(source.path, table.sheet))
