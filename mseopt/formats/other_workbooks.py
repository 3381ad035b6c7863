"""The sheets of an old Excel workbook (.xls) or an OpenDocument one (.ods), as rows of values."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

from mseopt.errors import InputError
from mseopt.formats.text import read_bytes
from mseopt.formats.workbook import Sheet, chosen_sheets, plain_if_damaged, unmerged

MOST_CELLS = 5_000_000  # of a sheet, with those that it repeats or merges
TABLE, OFFICE, STYLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("table", "office", "style", "text")
)
Merged = dict[int, list[tuple[int, int, int]]]  # left, right and bottom, by the top; from 1


def xls_sheets(path: Path, wanted: str | None, most_bytes: int) -> Iterator[Sheet]:
    import xlrd

    data = read_bytes(path, most_bytes)
    with plain_if_damaged():
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:  # only a formula gives empty text
            return "=..."
        if cell.ctype == xlrd.XL_CELL_DATE:  # which must not pass for a number
            return f"a date ({cell.value:g})"
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    visible = [sheet.name for sheet in book.sheets() if not sheet.visibility]
    for name in chosen_sheets(wanted, book.sheet_names(), visible):
        sheet, merged = book.sheet_by_name(name), Merged()
        _check_size(sum((b - t) * (r - x) for t, b, x, r in sheet.merged_cells))
        for top, bottom, left, right in sheet.merged_cells:
            merged.setdefault(top + 1, []).append((left + 1, right, bottom))
        yield Sheet(name, unmerged((list(map(value, row)) for row in sheet.get_rows()), merged))


def ods_sheets(path: Path, wanted: str | None, most_bytes: int) -> Iterator[Sheet]:
    data = read_bytes(path, most_bytes)
    with plain_if_damaged():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if archive.getinfo("content.xml").file_size > most_bytes:
            raise InputError(f"unpacks to more than the limit of {most_bytes / 1e6:g} MB.")
        content = fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{STYLE}name")
        for style in content.iter(f"{STYLE}style")
        if any(each.get(f"{TABLE}display") == "false" for each in style)
    }
    tables = {table.get(f"{TABLE}name", ""): table for table in content.iter(f"{TABLE}table")}
    visible = [name for name, x in tables.items() if x.get(f"{TABLE}style-name") not in hidden]
    for name in chosen_sheets(wanted, list(tables), visible):
        with plain_if_damaged():
            rows, merged = _ods_rows(tables[name])
        yield Sheet(name, unmerged(iter(rows), merged))


def _ods_rows(table: Element) -> tuple[list[list[object]], Merged]:
    """Empty rows and cells are counted, and laid out only where something follows them."""
    rows: list[list[object]] = []
    merged, number, size = Merged(), 0, 0
    for element in table.iter(f"{TABLE}table-row"):
        row: list[object] = []
        column, times = 0, _count(element, "rows-repeated")
        for cell in element:
            repeats = _count(cell, "columns-repeated")
            if (value := _ods_value(cell)) is not None:
                across, down = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
                size += times * (column - len(row) + repeats * across * down)
                _check_size(size + number)
                row += [None] * (column - len(row)) + [value] * repeats
                if across * down > 1:
                    merged.setdefault(number + 1, []).append(
                        (column + 1, column + across, number + down)
                    )
            column += repeats
        if row:
            rows += [[] for _ in range(number - len(rows))] + [list(row) for _ in range(times)]
        number += times
    return rows, merged


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{TABLE}number-{name}", 1)), 1)


def _ods_value(cell: Element) -> object:
    text = " ".join("".join(line.itertext()) for line in cell.findall(f"{TEXT}p"))
    is_error = text.startswith(("#", "Err:"))
    if cell.get(f"{OFFICE}value-type") in ("float", "percentage", "currency") and not is_error:
        return float(cell.attrib[f"{OFFICE}value"])
    is_calculated = text or cell.get(f"{OFFICE}value-type") or cell.find(f"{TEXT}p") is not None
    return text or None if is_calculated else cell.get(f"{TABLE}formula")


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"has a sheet that is over the limit of {MOST_CELLS:,} cells.")
