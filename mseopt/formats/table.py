"""Tables from CSV files and spreadsheets, as people really save them."""

import csv
import difflib
import io
import logging
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from mseopt.errors import InputError, known_name, quoted, within
from mseopt.formats.numbers import MISSING, Cell, NumberStyle
from mseopt.formats.text import read_bytes, read_text

MOST_BYTES = 50_000_000
MOST_ROWS, MOST_COLUMNS = 1_000_000, 2000
TITLE_ROWS = 50  # the header must come within these
SEPARATORS = (";", "\t", ",", "|", " ")
UNITS = r"t|kt|tonnes?|tons?|kg|g|mm|cm|h|hr|hour|m|km2?|per|in|yr|years?|thousands?|1?000s?|fish|1"
CELL_ERROR = r"#+|#[^\W\d]+(/0)?[!?]"  # such as #DIV/0!, in any language

log = logging.getLogger(__name__)
Row = tuple[int, list[Cell]]  # its number in the file, and its cells
Aliases = Mapping[str, tuple[str, ...]]  # each column's name, with the others that it goes by


def columns_named(*names: str) -> Aliases:
    """Columns that go by no other name."""
    return dict.fromkeys(names, ())


def plain_name(header: Cell) -> str:
    if not isinstance(header, str):
        return f"{header:g}"
    return re.sub(r"[\W_]+", "_", header.lower().replace("%", " percent ")).strip("_")


def column_name(header: Cell, aliases: Aliases) -> tuple[str, str] | None:
    """Which column a header names, and its unit: `Catch (t)` and `catch_t` are both catch."""
    known = {alias: name for name, others in aliases.items() for alias in (name, *others)}
    if plain_name(header) in known:
        return known[plain_name(header)], ""
    bare, *bracketed = re.split(r"[(\[]", str(header), maxsplit=1)
    words, unit = plain_name(bare).split("_"), list(map(plain_name, bracketed))
    while "_".join(words) not in known and len(words) > 1 and re.fullmatch(UNITS, words[-1]):
        unit.insert(0, words.pop())
    name = known.get("_".join(words))
    return (name, "_".join(unit).removeprefix("in_")) if name else None


@dataclass
class Table:
    """Its errors name the row and column. The caller adds the file."""

    header: list[Cell]
    rows: list[Row]
    columns: dict[str, int]  # the position of each that was recognised
    units: dict[str, str]
    separator: str

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @property
    def others(self) -> list[int]:
        """The positions of the columns that have a header, but no known name."""
        used = self.columns.values()
        return [at for at, header in enumerate(self.header) if at not in used and header != ""]

    def place(self, row: int, column: str | int) -> str:
        return f"row {self.rows[row][0]}, column {quoted(self.header[self._at(column)])}"

    def cells(self, column: str | int) -> list[Cell]:
        return [cells[self._at(column)] for _, cells in self.rows]

    def numbers(self, column: str | int, lowest: float = 0) -> np.ndarray:
        """NaN where a value is missing."""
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
        for row in np.flatnonzero(
            ~((values >= low) & (values <= high) & (values % 1 == 0))
        ).tolist():
            cell = quoted(self.cells(column)[row])
            raise InputError(
                f"{self.place(row, column)}: {cell} is no whole number from {low} to {high}."
            )
        return values.astype(int)

    def years(self) -> np.ndarray:
        return self.whole_numbers("year", 1000, 3000)

    def warn_of_unused(self, path: Path) -> None:
        if self.others:
            log.warning(
                "%s: not used: %s.", path, ", ".join(quoted(self.header[at]) for at in self.others)
            )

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
                )

    @cached_property
    def style(self) -> NumberStyle:
        cells = (cell for _, row in self.rows for cell in row)
        # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        return NumberStyle(cells, points_are_usual=self.separator != ";")

    def _at(self, column: str | int) -> int:
        return self.columns[column] if isinstance(column, str) else column


def read_table(path: Path, aliases: Aliases, *enough: set[str]) -> Table:
    """The table under the first row that has all the columns of one of the `enough` sets."""
    found, nearest = [], set[str]()
    for separator, rows in _readings(path):
        for number, cells in islice(rows, TITLE_ROWS):
            named = [column_name(cell, aliases) for cell in cells[:MOST_COLUMNS]]
            names = {pair[0] for pair in named if pair}
            nearest = max(nearest, names, key=len)
            if len(cells) > 1 and any(needed <= names for needed in enough):
                found.append(_table(number, cells, named, rows, separator))
                break
        if found and separator in SEPARATORS:
            break
    if len(found) > 1:
        raise InputError("has such a table on more than one sheet. Save each as its own file.")
    if not found:
        wanted = "; or ".join(", ".join(sorted(needed)) for needed in enough)
        has = f" It has {', '.join(sorted(nearest))}." if nearest else ""
        raise InputError(f"has no header row with the columns {wanted}.{has}")
    return found[0]


def _table(
    number: int, header: list[Cell], named: list, below: Iterator[Row], separator: str
) -> Table:
    columns, units = {}, {}
    for position, pair in enumerate(named):
        if pair and pair[0] in columns:
            raise InputError(f"row {number}: two columns are named {pair[0]}. Keep one.")
        if pair:
            columns[pair[0]], units[pair[0]] = position, pair[1]
    rows = list(islice(below, MOST_ROWS + 1))
    if len(rows) > MOST_ROWS or len(header) > MOST_COLUMNS:
        raise InputError(f"is over the limit of {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns.")
    while rows and _is_note(rows[-1][1]):
        rows.pop()
    if not rows:
        raise InputError("has a header, and no rows below it.")
    # A separator at the end of every row shifts nothing. At the end of some, it may have.
    even = len({len(cells) for _, cells in rows}) == 1 or separator not in SEPARATORS
    for row, cells in rows:
        if any(cell != "" for cell in cells[len(header) :]) or (
            len(cells) > len(header) and not even
        ):
            raise InputError(
                f"row {row}: has {len(cells)} cells, and the header {len(header)}. Is there a "
                "comma "
                "inside a number, or a column of row names with no header?"
            )
        split = separator == "," and re.search(
            r"(^|,)\d{1,3},\d{3}(,|$)", ",".join(map(str, cells))
        )
        if len(cells) < len(header) and (separator == " " or split):
            raise InputError(
                f"row {row}: lacks a cell. Write NA for it, and no comma inside a number."
            )
        cells += [""] * (len(header) - len(cells))
    return Table(header, rows, columns, units, separator)


def _is_note(cells: list[Cell]) -> bool:
    """Such as `Source: ...` under a table."""
    filled = [cell for cell in cells if cell != ""]
    return (
        len(filled) == 1
        and isinstance(filled[0], str)
        and re.match(r"[^\d+-].*[\s:]", filled[0]) is not None
    )


def _readings(path: Path) -> Iterator[tuple[str, Iterator[Row]]]:
    """Each way to read the file: by each separator, or from each sheet."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError("is in a format that cannot be read. Save it as .xlsx or .csv.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        yield from (("sheet", _filled(rows)) for rows in _sheets(path))
        return
    text = read_text(path, MOST_BYTES)
    for separator in SEPARATORS:
        lines = text.split("\n") if separator != " " else map(str.strip, text.split("\n"))
        yield separator, _filled(_csv_rows((line + "\n" for line in lines), separator))


def _csv_rows(lines: Iterator[str], separator: str) -> Iterator[list]:
    try:
        yield from csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"cannot be read as a table ({error}). Is a quote left open?") from None


def _filled(rows: Iterator) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        cells = [_cell(value) for value in row]
        if any(str(c).lower() not in MISSING for c in cells) and not _is_comment(cells):
            yield number, cells


def _is_comment(cells: list[Cell]) -> bool:
    """A spreadsheet's errors start with # too, and their rows must not be dropped."""
    first = str(cells[0])
    is_data = re.fullmatch(CELL_ERROR, first) and any(cell != "" for cell in cells[1:])
    return bool(re.match(r"#(?!\d|N/A)", first)) and not is_data


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return "" if value is None else str(value).strip()


def _sheets(path: Path) -> Iterator[Iterator]:
    import openpyxl

    data = read_bytes(path, MOST_BYTES)
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > 4 * MOST_BYTES
        ):
            raise InputError(f"unpacks to more than the limit of {4 * MOST_BYTES / 1e6:g} MB.")
        values, written = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
            for only in (True, False)
        )
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise InputError("is not a readable .xlsx workbook. Save it again.") from None
    for sheet, formulas in zip(values.worksheets, written.worksheets, strict=True):
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
        formulas.reset_dimensions()
        # A formula that was never calculated has no value, and must not pass for a missing one.
        yield (
            [
                formula if cell.value is None and cell.data_type != "str" else cell.value
                for cell, formula in zip(*pair, strict=True)
            ]
            for pair in zip(sheet.iter_rows(), formulas.values, strict=True)
        )
