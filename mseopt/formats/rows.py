"""The rows of a CSV file or a spreadsheet, before it is known which of them is the header."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from mseopt.errors import InputError
from mseopt.formats.numbers import MISSING, Cell
from mseopt.formats.other_workbooks import ods_sheets, xls_sheets
from mseopt.formats.source import Source
from mseopt.formats.text import read_bytes, read_text
from mseopt.formats.workbook import Sheet, sheets_of

MOST_BYTES = 50_000_000
SEPARATORS = (";", "\t", ",", "|", " ")
CELL_ERROR = r"#+|#[^\W\d]+(/0)?[!?]"  # such as #DIV/0!, in any language

Row = tuple[int, list[Cell]]  # its number in the file, and its cells


class Reading(NamedTuple):
    separator: str | None  # None in a workbook
    sheet: str | None
    rows: Iterator[Row]  # without those that are empty, or comments


def readings(source: Source) -> Iterator[Reading]:
    """Yields each way to read the file: by each separator, or from each sheet."""
    path = source.path
    if source.content is not None:
        yield _from_memory(source)
        return
    if read_sheets := _workbook_reader(path):
        for name, rows in read_sheets(path, source.sheet, MOST_BYTES):
            yield Reading(None, name, _filled(rows))
        return
    if source.sheet is not None:
        raise InputError("sheet: only a workbook has sheets. Remove the key.")
    text = read_text(path, MOST_BYTES)
    for separator in SEPARATORS:
        lines = text.split("\n") if separator != " " else map(str.strip, text.split("\n"))
        rows = _csv_rows((line + "\n" for line in lines), separator)
        yield Reading(separator, None, _filled(rows))


def _workbook_reader(path: Path) -> Callable[[Path, str | None, int], Iterator[Sheet]] | None:
    """Programs give the ending .xls to newer workbooks and to text too."""
    if (ending := path.suffix.lower()) == ".xls":
        start = read_bytes(path, MOST_BYTES)[:2]
        return {b"\xd0\xcf": xls_sheets, b"PK": sheets_of}.get(start)
    return {".xlsx": sheets_of, ".xlsm": sheets_of, ".ods": ods_sheets}.get(ending)


def _from_memory(source: Source) -> Reading:
    if not isinstance(source.content, tuple):
        raise InputError("must be a data frame, and no other object.")
    if source.sheet is not None:
        raise InputError("sheet: a data frame has no sheets. Remove the key.")
    return Reading(None, None, _filled(iter(source.content), first=0))  # as R numbers its rows


def _csv_rows(lines: Iterator[str], separator: str) -> Iterator[list]:
    try:
        yield from csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"cannot be read as a table ({error}). Is a quote left open?") from None


def _filled(rows: Iterator, first: int = 1) -> Iterator[Row]:
    for number, row in enumerate(rows, first):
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
