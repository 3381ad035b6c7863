"""The sheets of an .xlsx workbook, as rows of values."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mseopt.errors import InputError, known_name, within
from mseopt.formats.text import read_bytes

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

MOST_MERGED_CELLS = 1_000_000
STRICT = b"purl.oclc.org/ooxml/"
MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")


class Sheet(NamedTuple):
    name: str
    rows: Iterator[list[object]]


def sheets_of(path: Path, wanted: str | None, most_bytes: int) -> Iterator[Sheet]:
    """The sheet of that name, or else those that are not hidden."""
    import openpyxl

    data = read_bytes(path, most_bytes)
    with plain_if_damaged():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 4 * most_bytes:
            raise InputError(f"unpacks to more than the limit of {4 * most_bytes / 1e6:g} MB.")
        if archive.testzip():
            raise zipfile.BadZipFile
        if _is_strict(archive):
            raise InputError(
                "is a Strict Open XML workbook, which cannot be read. Save it again as an "
                "ordinary Excel Workbook (.xlsx)."
            )
        with warnings.catch_warnings(action="ignore"):  # of styles and the like, which we skip
            values, written = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
                for only in (True, False)
            )
    names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    for name in chosen_sheets(wanted, [sheet.title for sheet in values.worksheets], names):
        yield Sheet(name, _rows(archive, values[name], written[name], _is_uncalculated(archive)))


def chosen_sheets(wanted: str | None, every: list[str], visible: list[str]) -> list[str]:
    if wanted is None:
        return visible
    with within("sheet"):
        titles = {title.strip(): title for title in every}
        return [titles[known_name(wanted, titles, "sheet")]]


def _is_uncalculated(archive: zipfile.ZipFile) -> bool:
    """Programs that write formulas without working them out store 0, and ask Excel to do it."""
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(re.search(rb"fullCalcOnLoad=[\"'](1|true)", archive.read(part)) for part in parts)


def _is_strict(archive: zipfile.ZipFile) -> bool:
    """openpyxl would take such a workbook for an empty one."""
    parts = {"_rels/.rels", "xl/workbook.xml"} & set(archive.namelist())
    return any(STRICT in archive.read(part) for part in parts)


@contextmanager
def plain_if_damaged() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries let out whatever their zip and XML readers raise
        raise InputError(
            "is not a readable workbook: it is damaged, or has a password. Save it again."
        ) from None


def _rows(
    archive: zipfile.ZipFile, sheet: "Worksheet", formulas: "Worksheet", is_uncalculated: bool
) -> Iterator[list[object]]:
    with plain_if_damaged():
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
        formulas.reset_dimensions()
        # A formula that was never calculated has no value, and must not pass for a missing one.
        rows = (
            [
                getattr(formula, "text", formula)
                if (cell.value is None and cell.data_type != "str")
                or (is_uncalculated and cell.value == 0)
                else cell.value
                for cell, formula in zip(*pair, strict=True)
            ]
            for pair in zip(sheet.iter_rows(), formulas.values, strict=True)
        )
        # In its streaming mode openpyxl does not tell of merged cells.
        yield from unmerged(rows, _merged_ranges(archive.read(sheet._worksheet_path)))


def _merged_ranges(xml: bytes) -> dict[int, list[tuple[int, int, int]]]:
    """Returns each merged range's left, right and bottom, by its top. All count from 1."""
    from openpyxl.utils import range_boundaries

    ranges, cells = dict[int, list[tuple[int, int, int]]](), 0
    for reference in MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        cells += (abs(right - left) + 1) * (abs(bottom - top) + 1)
        if cells > MOST_MERGED_CELLS:
            raise InputError(f"is over the limit of {MOST_MERGED_CELLS:,} merged cells.")
        ranges.setdefault(top, []).append((left, right, bottom))
    return ranges


def unmerged(
    rows: Iterator[list[object]], ranges: dict[int, list[tuple[int, int, int]]]
) -> Iterator[list[object]]:
    """A merged cell's value stands in every cell that it covers."""
    covering: list[tuple[int, int, int, object]] = []
    for number, row in enumerate(rows, 1):
        covering = [each for each in covering if each[2] >= number]
        covering += [
            (left, right, bottom, row[left - 1])
            for left, right, bottom in ranges.get(number, ())
            if left <= len(row) and row[left - 1] is not None
        ]
        for left, right, _, value in covering:
            row += [None] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)
        yield row
