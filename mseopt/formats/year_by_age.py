"""Tables of one quantity, with years down the side and ages across, or the other way round.

Nothing inside says which quantity it is, so the name of the file or the sheet has to.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.at_age import AT_AGE, Assessment, Grid, Survey, grid_of
from mseopt.formats.header import listing, plain_name
from mseopt.formats.numbers import Cell
from mseopt.formats.rows import Reading, Row, readings
from mseopt.formats.source import Source
from mseopt.formats.table import MOST_ROWS, TITLE_ROWS, Table, body_of

# As TAF, SAM, FLR and the VPA programs call them.
USUAL_NAMES = {
    "stock_n": "natage ntable n",
    "f": "fatage faytable ftable harvest",
    "m": "natmort natmor nm",
    "mat": "maturity matprop mo",
    "stock_wt": "wstock west sw",
    "catch_n": "catage canum cn",
    "catch_wt": "wcatch weca cw",
    "landings_n": "latage",
    "landings_wt": "wlandings lw",
    "discards_n": "datage",
    "discards_wt": "wdiscards dw",
    "f_before_spawn": "propf fprop pf harvest.spwn",
    "m_before_spawn": "propm mprop pm m.spwn",
}
QUANTITIES = {
    plain_name(word): name for name in AT_AGE for word in (name, *USUAL_NAMES.get(name, "").split())
}
LABEL = re.compile(r"(?i)(?:age|year|[axy])?[ ._]?(\d{1,4})(?:\.0)? ?(?:\+|\.|plus)?")
PLUS_GROUP = re.compile(r"(?i)\+ ?gp|plus.*|\+")


def _number(label: Cell) -> int | None:
    return int(match[1]) if (match := LABEL.fullmatch(str(label))) else None


def _is_header(labels: list[Cell], below: Cell) -> bool:
    corner, first, second = (_number(label) for label in [*labels, "", ""][:3])
    if corner is not None or first is None or second != first + 1:
        return False
    return (side := _number(below)) is not None and (first < 1000) != (side < 1000)


def _headed(source: Source) -> Iterator[tuple[Reading, list[Cell], Iterator[Row]]]:
    """Yields each sheet that has a table of years by ages, with its header and the rows below."""
    for reading in readings(source):
        top = list(islice(reading.rows, TITLE_ROWS))
        for at, ((_, cells), (_, below)) in enumerate(pairwise(top)):
            labels = cells if len(cells) != len(below) - 1 else ["", *cells]  # R's row names
            if _is_header(labels, below[0]):
                yield reading, labels, chain(top[at + 1 :], reading.rows)
                if reading.separator:
                    return
                break


def recognises(source: Source) -> bool:
    with suppress(InputError):
        return not source.columns and next(_headed(source), None) is not None
    return False


def tables_in(source: Source, notes: list[str]) -> dict[str, Grid]:
    """Returns the tables of years by ages, under the name of the sheet or else of the file."""
    if source.rows:
        raise InputError("rows: a table of years by ages is read whole. Remove the key.")
    tables = {}
    for reading, labels, rows in _headed(source):
        with within(f"sheet {reading.sheet}" if reading.sheet else None):
            body = body_of(list(islice(rows, MOST_ROWS + 1)), labels, reading)
            table = Table(labels, body, {}, {}, *reading[:2])
            tables[reading.sheet or source.path.stem] = _grid(table, source, notes)
    return tables


def _numbers(labels: list[Cell]) -> list[int | None]:
    numbers: list[int | None] = [None]
    for label in labels:
        is_plus = numbers[-1] is not None and PLUS_GROUP.fullmatch(str(label))
        numbers.append((numbers[-1] or 0) + 1 if is_plus else _number(label))
    return numbers[1:]


def _grid(table: Table, source: Source, notes: list[str]) -> Grid:
    across, down = [None, *_numbers(table.header[1:])], _numbers(table.cells(0))
    unread = [(table.header[1:], across[1:]), (table.cells(0), down)]
    others = [x for labels, read in unread for x, n in zip(labels, read, strict=True) if n is None]
    if numbered := [label for label in others if re.match(r"[<>\s]*\d", str(label))]:
        raise InputError(f"{listing(numbered)}: is neither a year nor an age.")
    if named := [label for label in others if label != ""]:
        notes.append(f"{source.path.name}: not used: {listing(named)}.")
    table.rows = [row for row, number in zip(table.rows, down, strict=True) if number is not None]
    columns = [at for at, number in enumerate(across) if number is not None]
    values = np.array([table.numbers(at, -np.inf) for at in columns])
    top, side = (np.array([n for n in axis if n is not None]) for axis in (across, down))
    return grid_of(top, side, values) if top[0] >= 1000 else grid_of(side, top, values.T)


def one_table(source: Source, notes: list[str]) -> Grid:
    tables = tables_in(source, notes)
    if not tables:
        raise InputError("is not a table with a row for each year and a column for each age.")
    if len(tables) > 1:
        raise InputError(f"has such a table on more than one sheet: {listing(tables)}. Name one.")
    return next(iter(tables.values()))


def one_survey(source: Source, notes: list[str], start: float, end: float) -> Survey:
    """Returns a table as a survey. A last age such as `5+` is a plus group."""
    indices, (_, labels, rows) = one_table(source, notes), next(_headed(source))
    labels = [*labels, *(cells[0] for _, cells in rows)]
    plus_group = any(re.search(r"(?i)\+|plus", str(label)) for label in labels)
    return Survey(indices, (start + end) / 2, None, end - start, plus_group=plus_group)


def read(source: Source) -> Assessment:
    found = Assessment()
    tables = tables_in(source, found.notes)
    for label, grid in tables.items():
        names = [label, source.path.stem] if len(tables) == 1 else [label]
        if name := next(filter(None, (QUANTITIES.get(plain_name(each)) for each in names)), None):
            found.include(Assessment({name: grid}))
        else:
            found.notes.append(f"{source.path.name}: the sheet {label} is not used.")
    if not found.grids:
        raise InputError(
            "is a table of years by ages, and its name does not say of what. Name its quantity in "
            f"the stock file, as in `assessment: {{stock_n: {source.path.name}, f: ...}}`."
        )
    return found
