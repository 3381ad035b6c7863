"""Reads length frequencies: from one table, from a list of them, or from one for each year."""

import re
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, quoted, within
from mseopt.formats.header import listing, plain_name
from mseopt.formats.labels import is_plus_group, lower_limit, width_of, year_in
from mseopt.formats.source import Source
from mseopt.formats.table import Table, read_table
from mseopt.observations.real.series import YEAR
from mseopt.observations.real.sources import LengthSources

COLUMNS = YEAR | {
    "length": ("lengths", "length_class", "len", "lngtclass", "size"),
    "numbers": ("number", "n", "count", "frequency", "freq", "catch_numbers", "canum"),
}
SPARE_NAMES = {
    "length": ("lengthclass", "length_classes", "agelength", "ageorlength", "lngt", "meanlength"),
    "numbers": ("numbercaught",),
}
# Words in the header of a column that is not the number of fish in one area, fleet or season.
NO_PART = (
    r"total\w*|all|sum|mean\w*|\w*weights?|wt|weca|kg|g|t|tonnes|sop|percent|prop\w*|share|cum\w*|"
    r"sd|cv|age|id|x|mid|midpoints?|midlength|upper|lower|width|cm|mm"
)
A_CATEGORY = r"quarter|month|season|area|division|fleet|sex|haul|station"


class Records(NamedTuple):
    """One value for each count in the tables."""

    year: np.ndarray
    length: np.ndarray
    numbers: np.ndarray


class LengthTables:
    def __init__(self, sources: LengthSources) -> None:
        self.sources = sources
        self.remarks: list[str] = []  # what was inferred or added up
        self.warnings: list[str] = []

    def __str__(self) -> str:
        return str(self.sources[0][1]) if len(self.sources) == 1 else "lengths"

    def read(self) -> Records:
        parts, units, covered = [], set[str](), set[int]()
        for year, source in self.sources:
            with within(source):
                table = read_table(source, COLUMNS, {"length"}, {"year"}, spare=SPARE_NAMES)
                self._read_classes(table, source)
                parts.append(self._records(table, source, year))
            self.remarks += table.notes
            units |= {table.units.get("length", "")} - {""}
            if again := covered & set(parts[-1].year.tolist()):
                self.remarks.append(f"{source.path.name} is added to another file for {min(again)}")
            covered |= set(parts[-1].year.tolist())
        if len(units) > 1:
            raise InputError(f"lengths: some are in {' and some in '.join(sorted(units))}.")
        return Records(*map(np.concatenate, zip(*parts, strict=True)))

    def _read_classes(self, table: Table, source: Source) -> None:
        """Labels each length class by its lower limit, down a column or across the header."""
        if "length" in table:
            places = [(cells, table.columns["length"][0]) for _, cells in table.rows]
            for at in table.others:  # any years across
                if (found := year_in(table.header[at])) and found[1] in ("", "/"):
                    table.header[at] = float(found[0])
        else:
            places = [(table.header, at) for at in table.others]
        if plus := next((cells[at] for cells, at in places if is_plus_group(cells[at])), None):
            self.warnings.append(
                f"the plus group {plus} of {source.path.name} counts as one class at "
                f"{lower_limit(plus)}, so the mean length is too low if it holds many fish."
            )
        if len({width_of(cells[at]) for cells, at in places} - {None}) > 1:
            self.warnings.append(
                f"the classes of {source.path.name} differ in width, and each counts at its lower "
                "limit. So the mean length is too low, and a wide class may be taken for the mode."
            )
        for cells, at in places:
            cells[at] = lower_limit(cells[at])

    def _records(self, table: Table, source: Source, year: int | None) -> Records:
        is_long = "length" in table and ("numbers" in table or not _has_years_across(table))
        if is_long and "year" not in table:
            year = year or self._year_in_name(source, table)
        records = self._long(table, year) if is_long else self._wide(table)
        if year is None:
            return records
        if not (wanted := records.year == year).any():
            raise InputError(f"is listed for {year}, and has no lengths for that year.")
        if not wanted.all():
            self.remarks.append(f"only {year} is taken from {source.path.name}")
        return Records(*(values[wanted] for values in records))

    def _year_in_name(self, source: Source, table: Table) -> int:
        for name in (table.sheet or "", source.path.name):
            if len(years := set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name))) == 1:
                self.remarks.append(f"the year of {name} is taken from its name")
                return int(years.pop())
        raise InputError(
            f"has no year: its columns are {listing(table.header)}. Give the year of each file, "
            f"as in `lengths: {{2024: {source.path.name}}}`."
        )

    def _long(self, table: Table, year: int | None) -> Records:
        """A row for each length, with its numbers in one column, or in one for each area."""
        parts = table.columns.get("numbers") or _parts(table)
        if len(parts) > 1:
            self.remarks.append(f"added up over {listing(table.header[at] for at in parts)}")
            if "numbers" not in table:
                self._doubt_parts(table, parts)
            numbers = np.nansum([table.numbers(at) for at in parts], axis=0)
        else:
            numbers = _complete(table, parts[0])
        self._refuse_repeats(table, [at for at in table.others if at not in parts])
        years = table.years() if "year" in table else np.full(len(numbers), year)
        return Records(years, _complete(table, "length"), numbers)

    def _doubt_parts(self, table: Table, parts: list[int]) -> None:
        """Counts fall at some length, whereas a weight, a class limit or a year does not."""
        order = np.argsort(table.numbers("length"), kind="stable")
        for at in parts:
            values = table.numbers(at)[order]
            if len(values) >= 5 and values[0] > 0 and (np.diff(values) >= 0).all():
                self.warnings.append(
                    f"the column {quoted(table.header[at])} is added up as numbers of fish, but "
                    "never falls with length. If it is something else, name the right ones, as "
                    "in `columns: {numbers: [North, South]}`."
                )

    def _wide(self, table: Table) -> Records:
        """A column for each year, or for each length."""
        across = {at: n for at in table.others if (n := _number_in_header(table, at)) is not None}
        if not across or ("year" in table and "length" in table):
            raise InputError(
                "needs the columns year, length and numbers; or one for each year or length. "
                f"It has {listing(table.header)}."
            )
        self._refuse_repeats(table, [at for at in table.others if at not in across])
        headers = np.array(list(across.values()))
        if len(set(headers)) < len(headers):
            raise InputError("two columns have the same year or length. Keep one.")
        are_years = (headers >= 1000) & (headers <= 3000) & (headers % 1 == 0)
        if "length" in table and not are_years.all():
            raise InputError(
                "beside the lengths, each column of numbers must be headed by its year."
            )
        numbers = np.array([table.numbers(at) for at in across]).ravel()
        down = _complete(table, "length") if "length" in table else table.years()
        each, along = np.tile(down, len(headers)), np.repeat(headers, len(down))
        if "length" in table:
            return Records(along.astype(int), each, numbers)
        return Records(each, along, numbers)

    def _refuse_repeats(self, table: Table, categories: list[int]) -> None:
        """Rows that differ in another column, such as landings and discards, are added up."""
        named = {"year": table.years, "length": lambda: _complete(table, "length")}
        present = [name for name in named if name in table]
        # A column of row numbers tells every row apart, and so would hide any repeat.
        most = max(len(table.rows) / 2, 2)
        categories = [at for at in categories if 1 < len(set(table.cells(at))) <= most]
        headers = [table.header[at] for at in categories]
        if headers := [h for h in headers if not re.search("weight|weca", plain_name(h))]:
            self.remarks.append(f"added up over {listing(headers)}")
        groups = [[str(cell).lower() for cell in table.cells(at)] for at in categories]
        for at, cells in zip(categories, groups, strict=True):
            if (
                any(re.fullmatch(r"(total|all)( .*)?|catch", cell) for cell in set(cells))
                and len(set(cells)) > 1
            ):
                raise InputError(
                    f"the column {quoted(table.header[at])} holds a total beside its parts. Pick "
                    f"the total, with `rows: {{{table.header[at]}: VALUE}}`."
                )
        keys = list(zip(*(named[name]() for name in present), *groups, strict=True))
        table.refuse_repeats(
            keys, lambda key: ", ".join(f"{n} {v:g}" for n, v in zip(present, key, strict=False))
        )


def _has_years_across(table: Table) -> bool:
    headers = (plain_name(table.header[at]) for at in table.others)
    return "year" not in table and any(re.search(r"(?<!\d)[12]\d{3}(?!\d)", h) for h in headers)


def _parts(table: Table) -> list[int]:
    """The columns of numbers beside the lengths, which are areas, fleets or seasons."""
    parts = [
        at
        for at in table.others
        if any(re.match(r"[\d.]", str(cell)) for cell in table.cells(at))
        and not re.fullmatch(A_CATEGORY, plain_name(table.header[at]))
    ]
    words = {word for at in parts for word in plain_name(table.header[at]).split("_")}
    is_total = len(parts) == 1 and words <= {"total", "all", "sum"}
    scales = {
        bool(re.search(r"thousand|(?<![2-9])000", str(table.header[at]).lower())) for at in parts
    }
    is_other = any(re.fullmatch(NO_PART, word) for word in words) and not is_total
    if len(scales) > 1:
        raise InputError("only some of its columns are in thousands. Give all in one unit.")
    if not parts or is_other:
        raise InputError(
            f"has the columns {listing(table.header)}, and it is not clear which are numbers of "
            "fish. Name those to add up, as in `columns: {numbers: [North, South]}`."
        )
    return parts


def _number_in_header(table: Table, position: int) -> float | None:
    """Returns the number in a header such as 2019, 25, or X2019 as R writes it."""
    header = str(table.header[position])
    match = re.fullmatch(r"[A-Za-z_ ]*(\d+(?:[.,]\d+)?) ?(?:\(?[A-Za-z ]*\)?)", header)
    if not match and re.search(r"\d", header):
        raise InputError(f"the column {quoted(header)} is not headed by one year or length.")
    return float(match[1].replace(",", ".")) if match else None


def _complete(table: Table, column: str | int) -> np.ndarray:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        raise InputError(f"{table.place(row, column)}: is missing. Write 0 for no fish.")
    return values
