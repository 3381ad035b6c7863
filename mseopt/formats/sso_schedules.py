"""The values at age in a Stock Synthesis report, which come in a row for each kind of fish."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.report_sso import Report, Row

ByYear = dict[int, np.ndarray]


def summed(rows: Iterable[Row], per_fish: Callable[[Row], np.ndarray | float]) -> ByYear:
    totals: dict = defaultdict(float)
    for row in rows:
        totals[row.whole("yr")] = totals[row.whole("yr")] + row.at_age() * per_fish(row)
    return dict(totals)


def ratio(totals: ByYear, numbers: ByYear) -> ByYear:
    return {year: total / numbers[year] for year, total in totals.items()}


def schedule(name: str, rows: Iterable[Row], *keys: str) -> Callable[[Row], np.ndarray]:
    """Gives the values at age for a row with the same keys: of its year, or the latest before."""
    known: dict[tuple, ByYear] = defaultdict(dict)
    for row in rows:
        known[tuple(row.cells[key] for key in keys)][row.whole("yr")] = row.at_age()

    def at(row: Row) -> np.ndarray:
        by_year = known[tuple(row.cells[key] for key in keys)]
        if not (earlier := [year for year in by_year if year <= row.whole("yr")]):
            which = ", ".join(f"{key} {row.cells[key]}" for key in keys)
            raise InputError(f"lists no {name} for {which} in {row.whole('yr')}.")
        return by_year[max(earlier)]

    return at


def factors(report: Report, name: str) -> list[Row]:
    """Returns the rows of AGE_SELEX that have this factor."""
    return [row for row in report.rows("AGE_SELEX", "factor") if row.cells["factor"] == name]
