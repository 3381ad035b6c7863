"""Length frequencies of the catch."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.advice.series import YEAR, Yearly
from mseopt.errors import InputError, quoted, within
from mseopt.formats.table import Table, read_table
from mseopt.observations.lengths import first_capture_class
from mseopt.settings import years_text

COLUMNS = YEAR | {
    "length": ("lengths", "length_class", "len", "lngtclass", "size"),
    "numbers": ("number", "n", "count", "frequency", "freq", "catch_numbers", "canum"),
}
log = logging.getLogger(__name__)


class Frequencies(NamedTuple):
    years: np.ndarray
    lengths: np.ndarray
    numbers: np.ndarray  # by year and length

    def first_capture(self, years: Iterable[int]) -> float:
        """Lc: the shortest class with at least half the modal count, over these years pooled."""
        if missing := set(years) - set(self.years.tolist()):
            raise InputError(f"there are no lengths for {years_text(missing)}.")
        pooled = self.numbers[np.isin(self.years, list(years))].sum(axis=0)
        return float(self.lengths[first_capture_class(pooled)])

    def mean_lengths(self, lc: float) -> Yearly:
        """Of the classes from Lc up, Lc included."""
        counted = self.numbers * (self.lengths >= lc - 1e-9)
        return {
            int(year): float((numbers * self.lengths).sum() / numbers.sum())
            for year, numbers in zip(self.years, counted, strict=True)
            if numbers.any()
        }


def read_lengths(
    path: Path, step: float | None = None, last_year: int | None = None
) -> Frequencies:
    with within(path):
        year, length, numbers = _records(read_table(path, COLUMNS, {"length"}, {"year"}))
        kept = (numbers > 0) & (year <= (last_year or year))
        if not kept.any():
            raise InputError(
                "holds no fish" + (f" up to last_year, {last_year}." if last_year else ".")
            )
    if step and step > np.ptp(length[kept]):
        raise InputError(f"length_step: {step:g} is wider than all the lengths together.")
    if step:
        length = np.floor(length / step + 1e-9) * step
    (years, rows), (lengths, columns) = (
        np.unique(x[kept], return_inverse=True) for x in (year, length)
    )
    summed = np.zeros((len(years), len(lengths)))
    order = np.argsort(numbers[kept])  # so that the order of the rows cannot change the last bits
    np.add.at(summed, (rows[order], columns[order]), numbers[kept][order])
    return Frequencies(years, lengths, summed)


def _records(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Year, length and numbers, from the long form or either wide one."""
    if all(name in table for name in COLUMNS):
        _refuse_repeats(table, table.others)
        return table.years(), _complete(table, "length"), _complete(table, "numbers")
    across = {at: n for at in table.others if (n := _number_in_header(table, at)) is not None}
    if not across or ("year" in table and "length" in table):
        raise InputError(
            "needs the columns year, length and numbers; or one for each year or length."
        )
    _refuse_repeats(table, [at for at in table.others if at not in across])
    headers = np.array(list(across.values()))
    if len(set(headers)) < len(headers):
        raise InputError("two columns have the same year or length. Keep one.")
    if "length" in table and not np.all((headers >= 1000) & (headers <= 3000) & (headers % 1 == 0)):
        raise InputError("beside the lengths, each column of numbers must be headed by its year.")
    numbers = np.array([table.numbers(at) for at in across]).ravel()
    down = _complete(table, "length") if "length" in table else table.years()
    each, along = np.tile(down, len(headers)), np.repeat(headers, len(down))
    return (along.astype(int), each, numbers) if "length" in table else (each, along, numbers)


def _number_in_header(table: Table, position: int) -> float | None:
    """Such as 2019 or 25, or X2019 as R writes it."""
    header = str(table.header[position])
    match = re.fullmatch(r"[A-Za-z_ ]*(\d+(?:[.,]\d+)?) ?(?:\(?[A-Za-z ]*\)?)", header)
    if not match and re.search(r"\d", header):
        raise InputError(f"the column {quoted(header)} is not headed by one year or length.")
    return float(match[1].replace(",", ".")) if match else None


def _complete(table: Table, column: str) -> np.ndarray:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        raise InputError(f"{table.place(row, column)}: is missing. Write 0 for no fish.")
    return values


def _refuse_repeats(table: Table, categories: list[int]) -> None:
    """Rows that differ in another column, such as landings and discards, are added up."""
    named = {"year": table.years, "length": lambda: _complete(table, "length")}
    present = [name for name in named if name in table]
    # A column of row numbers tells every row apart, and so would hide any repeat.
    categories = [
        at for at in categories if 1 < len(set(table.cells(at))) <= max(len(table.rows) / 2, 2)
    ]
    if categories:
        log.info(
            "The lengths are added up over %s.",
            ", ".join(quoted(table.header[at]) for at in categories),
        )
    groups = [[str(cell).lower() for cell in table.cells(at)] for at in categories]
    for at, cells in zip(categories, groups, strict=True):
        if {"total", "all", "catch"} & set(cells) and len(set(cells)) > 1:
            raise InputError(
                f"the column {quoted(table.header[at])} holds a total beside its parts."
            )
    keys = list(zip(*(named[name]() for name in present), *groups, strict=True))
    table.refuse_repeats(
        keys, lambda key: ", ".join(f"{n} {v:g}" for n, v in zip(present, key, strict=False))
    )


def check_units(frequencies: Frequencies, linf: float) -> None:
    typical = (frequencies.numbers * frequencies.lengths).sum() / frequencies.numbers.sum()
    if typical > linf or frequencies.lengths[-1] < linf / 4:
        units = "mm, and linf in cm" if typical > linf else "cm, and linf in mm"
        raise InputError(
            f"the lengths average {typical:.4g}, and linf is {linf:g}. Are they in {units}? "
            "Lengths, lc and linf must share one unit."
        )
