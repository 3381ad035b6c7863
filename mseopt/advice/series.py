"""The catch and index tables."""

import logging
from pathlib import Path

import numpy as np

from mseopt.errors import InputError, quoted, within
from mseopt.files.table import Table, read_table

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
INDEX_COLUMN = {"index": ("biomass_index", "survey_index", "stock_size_index")}
COLUMNS = YEAR | CATCH_COLUMNS | INDEX_COLUMN  # one file may hold them all
TONNES = {"", "t", "tonne", "tonnes", "ton", "tons"}

log = logging.getLogger(__name__)


def by_year(table: Table, column: str | int) -> Yearly:
    years = table.years().tolist()
    table.refuse_repeats(years, lambda year: f"the year {year}")
    pairs = sorted(zip(years, table.numbers(column).tolist(), strict=True))
    return {year: value for year, value in pairs if not np.isnan(value)}


def up_to(series: Yearly, last_year: int | None) -> Yearly:
    return {year: value for year, value in series.items() if last_year is None or year <= last_year}


def read_catches(path: Path) -> tuple[dict[str, Yearly], str]:
    """Each of CATCH_COLUMNS, and their unit. A missing catch is landings plus discards."""
    with within(path):
        table = read_table(
            path, COLUMNS, *({"year", name} for name in ("catch", "landings", "advice"))
        )
        series = {name: by_year(table, name) if name in table else {} for name in CATCH_COLUMNS}
        units = {table.units[name] for name in CATCH_COLUMNS if name in table} - {""}
        if len({"t" if unit in TONNES else unit for unit in units}) > 1:
            raise InputError(f"its columns are in different units: {', '.join(sorted(units))}.")
    if table.others:
        log.warning(
            "%s: not used: %s.", path, ", ".join(quoted(table.header[at]) for at in table.others)
        )
    catch, discards = series["catch"], series["discards"]
    for year, landed in series["landings"].items():
        parts = landed + discards.get(year, 0)
        if year not in catch and discards and year > min(discards) and year not in discards:
            continue  # landings alone would understate it
        if year in discards and abs(catch.setdefault(year, parts) - parts) > 1 + 0.02 * parts:
            log.warning("%s: in %d the catch is not landings plus discards.", path, year)
        catch.setdefault(year, parts)
    series["catch"] = dict(sorted(catch.items()))
    return series, "t" if units <= TONNES else units.pop().replace("_", " ")


def read_index(path: Path) -> Yearly:
    with within(path):
        table = read_table(path, COLUMNS, {"year", "index"})
        return by_year(table, "index")
