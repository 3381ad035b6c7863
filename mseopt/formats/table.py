"""Tables from CSV files and spreadsheets, as people really save them."""

import difflib
import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress, islice, pairwise

import numpy as np

from mseopt.errors import InputError, known_name, quoted, within
from mseopt.formats.header import (
    MEASURES,
    USUAL,
    Aliases,
    Header,
    Naming,
    columns_of,
    find_header,
    header_around,
    listing,
    plain_name,
)
from mseopt.formats.labels import SUMMARY, plain_years, year_in
from mseopt.formats.numbers import MISSING, Cell, NumberStyle
from mseopt.formats.rows import Reading, Row, readings
from mseopt.formats.source import Source
from mseopt.settings import keyed

MOST_ROWS, MOST_COLUMNS = 1_000_000, 2000
TITLE_ROWS = 50  # the header must come within these
ROW_NAME = r"(1[89]|20)\d\d(\.0)?"  # that is a year
FOOTNOTE = r"(?i)(sources?|notes?) ?:|([*^†]+|\(?\d\)) ?[a-z]+( |$)"

log = logging.getLogger(__name__)


@dataclass
class Table:
    """A table with named columns. Its errors name the row and column. The caller adds the file."""

    header: list[Cell]
    rows: list[Row]
    columns: dict[str, list[int]]  # the position of each that was recognised, or of its parts
    units: dict[str, str]
    separator: str | None  # None in a workbook
    sheet: str | None
    notes: list[str] = field(default_factory=list)  # on rows that are left out, or read as others
    is_turned: bool = False  # the file has its years across

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @property
    def others(self) -> list[int]:
        """The positions of the columns that have a header, but no known name."""
        used = set(chain(*self.columns.values()))
        return [at for at, header in enumerate(self.header) if at not in used and header != ""]

    def place(self, row: int, column: str | int) -> str:
        down, across = ("column", "row") if self.is_turned else ("row", "column")
        return f"{down} {self.rows[row][0]}, {across} {quoted(self.header[self._at(column)])}"

    def cells(self, column: str | int) -> list[Cell]:
        return [cells[self._at(column)] for _, cells in self.rows]

    def numbers(self, column: str | int, lowest: float = 0) -> np.ndarray:
        """Returns a column's numbers, with NaN where a value or any of its parts is missing."""
        if isinstance(column, str) and len(parts := self.columns[column]) > 1:
            return np.sum([self.numbers(at, lowest) for at in parts], axis=0)
        values, seen = [], dict[Cell, float]()
        for row, cell in enumerate(self.cells(column)):
            if cell not in seen:
                with within(self.place(row, column)):
                    seen[cell] = self.style.read(cell)
                    if seen[cell] < lowest:
                        raise InputError(f"{cell} is negative. For a missing value write NA.")
            values.append(seen[cell])
        return np.array(values, float)

    def whole_numbers(self, column: str, low: int, high: int) -> np.ndarray:
        values = self.numbers(column)
        if not (fits := (values >= low) & (values <= high) & (values % 1 == 0)).all():
            cell = quoted(self.cells(column)[row := int(fits.argmin())])
            raise InputError(
                f"{self.place(row, column)}: {cell} is no whole number from {low} to {high}."
            )
        return values.astype(int)

    def years(self) -> np.ndarray:
        return self.whole_numbers("year", 1000, 3000)

    def warn_of_unused(self, source: Source) -> None:
        for note in self.notes:
            log.warning("%s: %s.", source, note)
        if self.others:
            log.warning("%s: not used: %s.", source, listing(self.header[at] for at in self.others))

    def refuse_misspelt(self, names: list[str]) -> None:
        """An optional column that is misspelt would otherwise just be left out."""
        for at in self.others:
            if difflib.get_close_matches(plain_name(self.header[at]), names, cutoff=0.75):
                known_name(self.header[at], names, "column")

    def require_unit(self, columns: Iterable[str], *units: str) -> None:
        for name in columns:
            if self.units.get(name, "") not in ("", *units):
                raise InputError(f"{name} is in {self.units[name]}. Give it in {units[0]}.")

    def refuse_repeats(self, keys: list, what: Callable[..., str]) -> None:
        first: dict = {}
        for (number, _), key in zip(self.rows, keys, strict=True):
            if first.setdefault(key, number) != number:
                raise InputError(
                    f"rows {first[key]} and {number}: {what(key)} is given twice. Keep one."
                    + self._hint_at_series(first[key], number)
                )

    def _hint_at_series(self, *numbers: int) -> str:
        """Returns a hint if two rows differ in words, as two surveys, areas or stocks would."""
        one, other = (cells for number, cells in self.rows if number in numbers)
        for at in self.others:
            if one[at] != other[at] and re.search(r"[^\W\d_]", f"{one[at]}"):
                return f" Or pick one series, with `rows: {{{self.header[at]}: {one[at]}}}`."
        return ""

    @cached_property
    def style(self) -> NumberStyle:
        cells = (cell for _, row in self.rows for cell in row)
        # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        return NumberStyle(cells, points_are_usual=self.separator != ";")

    def _at(self, column: str | int) -> int:
        return self.columns[column][0] if isinstance(column, str) else column


def read_table(
    source: Source, aliases: Aliases, *enough: set[str], spare: Aliases | None = None
) -> Table:
    """The table under the first header that has all the columns of one of the `enough` sets."""
    with within("columns"):
        chosen = keyed(dict(source.columns), aliases, "column")
    naming, found, searched = Naming(aliases, spare or {}, chosen), [], []
    turned: list[Reading] = []
    for reading in readings(source):
        top = list(islice(reading.rows, TITLE_ROWS))
        narrow = [(number, cells[: MOST_COLUMNS + 1]) for number, cells in top]
        searched.append((reading, narrow))
        header = find_header(narrow, naming, enough)
        if not header and "year" in aliases and "year" not in chosen:
            header = find_header(_with_years_named(narrow), naming, enough)
        if not header and "year" in aliases and len(top) < TITLE_ROWS:
            top = _turned(narrow)
            header = find_header(top, naming, enough)
            turned += [reading] if header else []
        if header:
            found.append((reading, top, header))
            if reading.separator:
                break
    found = [each for each in found if each[0] not in turned] or found
    if len(found) > 1:
        sheets = [str(reading.sheet) for reading, *_ in found]
        raise InputError(
            f"has such a table on more than one sheet: {listing(sheets)}. Name one, as in "
            f"`{{file: {source.path.name}, sheet: {sheets[0]}}}`."
        )
    if not found:
        raise InputError(_why_not_found(source, searched, naming, enough))
    table = _table(*found[0], chosen)
    with within("rows"):
        for label, value in source.rows:
            _keep_rows(table, label, value)
    table.is_turned = found[0][0] in turned
    _read_labels(table)
    return table


def _turned(rows: list[Row]) -> list[Row]:
    """Turns a table whose years run across, from its row of years on. Else returns nothing."""
    for at, (_, cells) in enumerate(rows):
        years = [column for column, cell in enumerate(cells) if year_in(cell)]
        if len(years) >= 2 and years[0] and years == list(range(years[0], years[-1] + 1)):
            below = [cells for _, cells in rows[at + 1 :] if not _is_note(cells)]
            width = max(map(len, [cells, *below]))
            below = [row + [""] * (width - len(row)) for row in below]
            header: list[Cell] = [
                "year",
                *(" ".join(map(str, row[: years[0]])).strip() for row in below),
            ]
            columns = list(zip(cells + [""] * (width - len(cells)), *below, strict=True))
            body = [
                (n, list(x)) for n, x in enumerate(columns, 1) if n > years[0] and set(x) != {""}
            ]
            return [(1, header), *body]
    return []


def _read_labels(table: Table) -> None:
    """Leaves out rows such as `Total`, and makes numbers of marked and split years."""
    for name in filter(table.__contains__, ("year", "length")):
        are_sums = [bool(SUMMARY.fullmatch(str(cell))) for cell in table.cells(name)]
        if any(are_sums) and not all(are_sums):
            labels = dict.fromkeys(compress(table.cells(name), are_sums))
            table.notes.append(f"the row {listing(labels)} is not used")
            table.rows = [
                row for row, is_sum in zip(table.rows, are_sums, strict=True) if not is_sum
            ]
    if "year" in table:
        years, notes = plain_years(table.cells("year"))
        table.notes += notes
        for (_, cells), year in zip(table.rows, years, strict=True):
            cells[table.columns["year"][0]] = year


def _with_years_named(rows: list[Row]) -> list[Row]:
    """Names a first column of years that has no header, which is how R saves row names."""
    for at, ((number, header), (_, below)) in enumerate(pairwise(rows)):
        if all(re.fullmatch(ROW_NAME, str(cells[0])) for _, cells in rows[at + 1 : at + 4]):
            named = header[1:] if header[0] == "" else header
            is_unnamed = len(named) == len(below) - 1
            return [*rows[:at], (number, ["year", *named]), *rows[at + 1 :]] if is_unnamed else rows
    return rows


def _why_not_found(
    source: Source,
    searched: list[tuple[Reading, list[Row]]],
    naming: Naming,
    enough: tuple[set[str], ...],
) -> str:
    def likeness(cells: list[Cell]) -> tuple[int, int]:
        """Scores a row as a header: how many names we know, and how many words there are."""
        words = {cell for cell in cells if re.match(r"[^\W\d]", str(cell))}
        return len(set(filter(None, map(naming.of, cells)))), len(words)

    def likeliest_header(table: list[list[Cell]]) -> list[Cell]:
        return header_around(table, table.index(max(table, key=likeness)), naming).labels

    likeliest = {
        reading.sheet or reading.separator: likeliest_header([cells for _, cells in rows])
        for reading, rows in searched
        if rows
    }
    if not likeliest:
        return "is empty."
    best = max(likeliest.values(), key=likeness)
    has = f"It has {listing(best)}"
    if searched[0][0].sheet and len(likeliest) > 1:
        sheets = list(likeliest.items())[:10]
        has = ". ".join(f"The sheet {quoted(name)} has {listing(cells)}" for name, cells in sheets)
    present = {named.name for named in map(naming.of, best) if named}
    fewest = sorted((needed - present for needed in enough), key=len)[0]
    lacking = min(fewest or enough[0])
    wanted = "; or ".join(", ".join(sorted(needed)) for needed in enough)
    example = f"{{file: {source.path.name}, columns: {{{lacking}: HEADER}}}}"
    fix = f"Name the column, as in `{example}`."
    if chosen := [h for name, headers in source.columns if name.lower() in fewest for h in headers]:
        fix = f"There is no {listing(chosen)} among them."
    return f"has no header row with the columns {wanted}. {has}. {fix}"


def _table(reading: Reading, top: list[Row], header: Header, chosen: Aliases) -> Table:
    rows = list(islice(chain(top[header.last_row + 1 :], reading.rows), MOST_ROWS + 1))
    columns = columns_of(_without_empty_rivals(header, rows), chosen, top[header.last_row][0])
    units = {}
    for name, positions in columns.items():
        found = {named.unit for at in positions if (named := header.named[at])} - {""}
        if sum(bool(re.fullmatch(MEASURES, unit)) for unit in found) > 1:
            raise InputError(f"columns: {name}: its parts are in {' and '.join(sorted(found))}.")
        units[name] = min(found, default="")
    return Table(header.labels, body_of(rows, header.labels, reading), columns, units, *reading[:2])


def body_of(rows: list[Row], labels: list[Cell], reading: Reading) -> list[Row]:
    """The rows under a header, all of its width, and without the notes below them."""
    if len(rows) > MOST_ROWS or len(labels) > MOST_COLUMNS:
        raise InputError(f"is over the limit of {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns.")
    while rows and _is_note(rows[-1][1]):
        rows.pop()
    if not rows:
        raise InputError("has a header, and no rows below it.")
    _make_even(rows, len(labels), reading.separator)
    return rows


def _without_empty_rivals(header: Header, rows: list[Row]) -> Header:
    """An empty column gives way to a filled one of the same meaning, unless the user chose it."""
    filled = {
        at: named.name
        for at, named in enumerate(header.named)
        if named and any(str(c).lower() not in MISSING for _, row in rows for c in row[at : at + 1])
    }
    named = [
        None if n and n.fit >= USUAL and at not in filled and n.name in filled.values() else n
        for at, n in enumerate(header.named)
    ]
    return header._replace(named=named)


def _make_even(rows: list[Row], width: int, separator: str | None) -> None:
    """Fills up the short rows, unless their cells may have shifted."""
    # A separator at the end of every row shifts nothing. At the end of some, it may have.
    even = len({len(cells) for _, cells in rows}) == 1 or separator is None
    for row, cells in rows:
        if any(cell != "" for cell in cells[width:]) or (len(cells) > width and not even):
            raise InputError(
                f"row {row}: has {len(cells)} cells, and the header {width}. Is there a comma "
                "inside a number, or a column of row names with no header?"
            )
        split = separator == "," and re.search(
            r"(^|,)\d{1,3},\d{3}(,|$)", ",".join(map(str, cells))
        )
        if len(cells) < width and (separator == " " or split):
            raise InputError(
                f"row {row}: lacks a cell. Write NA for it, and no comma inside a number."
            )
        cells += [""] * (width - len(cells))


def _is_note(cells: list[Cell]) -> bool:
    """Tells whether a row is a note under the table, such as `Source: ...`."""
    first, *others = dict.fromkeys(cell for cell in cells if cell != "")
    if re.match(FOOTNOTE, str(first)):  # its commas may have split it into cells
        return True
    return not others and isinstance(first, str) and bool(re.match(r"[^\d+-].*[\s:]", first))


def _keep_rows(table: Table, label: str, value: str) -> None:
    """Keeps the rows with this value under that label, and counts the column as used."""
    positions = [
        at for at, each in enumerate(table.header) if plain_name(each) == plain_name(label)
    ]
    if len(positions) != 1:
        raise InputError(
            f"there is no single column {quoted(label)}. The table has {listing(table.header)}."
        )
    cells = table.cells(positions[0])
    texts = [cell.casefold() if isinstance(cell, str) else f"{cell:.12g}" for cell in cells]
    kept = [row for row, text in zip(table.rows, texts, strict=True) if text == value.casefold()]
    if not kept:
        raise InputError(
            f"no row has {quoted(value)} under {quoted(label)}. "
            f"They have {listing(dict.fromkeys(cells))}."
        )
    table.rows = kept
    table.columns.setdefault(f"rows by {label}", positions)
