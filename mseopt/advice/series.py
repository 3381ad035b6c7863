"""The catch and index tables."""

import logging
from pathlib import Path

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.table import Table, read_table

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


def read_catches(path: Path, discard_rate: float | None) -> tuple[dict[str, Yearly], str]:
    """Each of CATCH_COLUMNS, and their unit. A missing total is its landings plus its discards."""
    with within(path):
        enough = ({"year", name} for name in ("catch", "landings", "advice"))
        table = read_table(path, COLUMNS, *enough)
        series = {name: by_year(table, name) if name in table else {} for name in CATCH_COLUMNS}
        units = {table.units[name] for name in CATCH_COLUMNS if name in table} - {""}
        if len({"t" if unit in TONNES else unit for unit in units}) > 1 or "percent" in units:
            raise InputError(f"its columns are in different units: {', '.join(sorted(units))}.")
    table.warn_of_unused(path)
    for total, prefix in (("catch", ""), ("advice", "advice_")):
        landings, discards = series[prefix + "landings"], series[prefix + "discards"]
        for year in series[total].keys() & landings.keys():
            over = landings[year] + discards.get(year, 0) - series[total][year]
            if (abs(over) if year in discards else over) > 1 + 0.02 * series[total][year]:
                log.warning("%s: in %d the %s is not landings plus discards.", path, year, total)
        summed = _totals(landings, discards, discard_rate, bool(series["discards"]))
        series[total] = dict(sorted((summed | series[total]).items()))
    return series, "t" if units <= TONNES else units.pop().replace("_", " ")


def _totals(landings: Yearly, discards: Yearly, rate: float | None, discarding: bool) -> Yearly:
    """Where fish are discarded, landings alone would understate the total."""
    if rate is None and discarding:
        return {year: landings[year] + discards[year] for year in landings if year in discards}
    return {
        year: landed + discards[year] if year in discards else landed / (1 - (rate or 0))
        for year, landed in landings.items()
    }


def read_index(path: Path) -> Yearly:
    with within(path):
        table = read_table(path, COLUMNS, {"year", "index"})
        return by_year(table, "index")
