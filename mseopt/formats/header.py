"""Finds a table's header among its first rows, and tells which column is which."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from mseopt.errors import InputError, quoted
from mseopt.formats.numbers import MISSING, Cell
from mseopt.formats.rows import Row

UNITS = r"t|kt|tonnes?|tons?|kg|g|mm|cm|h|hr|hour|m|km2?|per|in|yr|years?|thousands?|1?000s?|fish|1"
MEASURES = r"t|kt|tonnes?|tons?|kg|g|mm|cm|thousands?|000s?"  # that end a header of any name
MOST_HEADER_ROWS = 3  # such as a group, a name and a unit
EXACT, LESS_ITS_UNIT, USUAL, SPARE = range(4)  # how well a header fits a name; the best wins

Aliases = Mapping[str, tuple[str, ...]]  # each column's name, with the others that it goes by


class Named(NamedTuple):
    fit: int
    name: str
    unit: str


class Header(NamedTuple):
    last_row: int  # its place among the rows that were searched
    labels: list[Cell]  # for each column, as a user would cite it
    named: list[Named | None]


def columns_named(*names: str) -> dict[str, tuple[str, ...]]:
    """Columns that go by no other name."""
    return dict.fromkeys(names, ())


def plain_name(header: Cell) -> str:
    if not isinstance(header, str):
        return f"{header:g}"
    return re.sub(r"[\W_]+", "_", header.lower().replace("%", " percent ")).strip("_")


def _split_unit(header: Cell, units: str, known: Iterable[str] = ()) -> tuple[str, str]:
    """Returns a header's name and its unit: `Catch (t)` and `catch_t` are both catch, in t."""
    if plain_name(header) in known:
        return plain_name(header), ""
    bare, *bracketed = re.split(r"[(\[]", str(header), maxsplit=1)
    words, unit = plain_name(bare).split("_"), list(map(plain_name, bracketed))
    while "_".join(words) not in known and len(words) > 1 and re.fullmatch(units, words[-1]):
        unit.insert(0, words.pop())
    return "_".join(words), "_".join(unit).removeprefix("in_")


class Naming:
    """Tells which column a label names. `chosen` are the headers that a user named. `spare` aliases
    count, in their order, only where no column has a usual name."""

    def __init__(self, aliases: Aliases, spare: Aliases, chosen: Aliases) -> None:
        self.chosen = {plain_name(h): name for name, headers in chosen.items() for h in headers}
        if len(self.chosen) < sum(map(len, chosen.values())):
            raise InputError("columns: one column is named twice. Keep one.")
        known = {
            alias: (SPARE + place, name)
            for name, others in spare.items()
            for place, alias in enumerate(others)
        }
        known |= {a: (USUAL, name) for name, others in aliases.items() for a in (name, *others)}
        self.known = {alias: pair for alias, pair in known.items() if pair[1] not in chosen}

    def of(self, label: Cell) -> Named | None:
        bare, unit = _split_unit(label, MEASURES)
        for fit, text in ((EXACT, plain_name(label)), (LESS_ITS_UNIT, bare)):
            if text in self.chosen:
                return Named(fit, self.chosen[text], unit)
        bare, unit = _split_unit(label, UNITS, self.known)
        return Named(*self.known[bare], unit) if bare in self.known else None

    def of_stack(self, labels: list[Cell], spans: bool) -> Named | None:
        """A column's labels from the top down. `spans` if the top one covers others too."""
        if len(labels) < 2:
            return self.of(labels[0]) if labels else None
        if _is_unit(labels[-1]) and not self.of(labels[-1]):
            named = self.of_stack(labels[:-1], spans)
            return named and named._replace(unit=plain_name(labels[-1]).removeprefix("in_"))
        parts = [_split_unit(label, MEASURES) for label in labels]
        joined = (_joined(labels), " ".join(bare for bare, _ in parts))
        found = [named for named in map(self.of, (*joined, labels[-1], labels[0])) if named]
        found = [n for n in found if n.fit < USUAL] or [
            named for named in map(self.of, (joined[1], labels[-1])) if named
        ]
        if found:
            units = [found[0].unit, *(unit for _, unit in reversed(parts))]
            return found[0]._replace(unit=next(filter(None, units), ""))
        named = None if spans else self.of(labels[0])
        return named and named._replace(unit=named.unit or plain_name(labels[-1]))


def find_header(rows: list[Row], naming: Naming, enough: Iterable[set[str]]) -> Header | None:
    """The first row that has all the columns of one of the `enough` sets, with the rows next to
    it that belong to the header. Failing that, the first rows that have them together."""
    table = [cells for _, cells in rows]
    for alone in (True, False):
        for at, cells in enumerate(table):
            if len(cells) < 2 or (not alone and _is_title(cells)):
                continue
            if alone and not _suffices(map(naming.of, cells), enough):
                continue
            header = header_around(table, at, naming)
            if _suffices(header.named, enough):
                return header
    return None


def _suffices(named: Iterable[Named | None], enough: Iterable[set[str]]) -> bool:
    names = {each.name for each in named if each}
    return any(needed <= names for needed in enough)


def header_around(table: list[list[Cell]], at: int, naming: Naming) -> Header:
    first = at - (at > 0 and _groups(table[at - 1], table[at]))
    last = at
    while last - first + 1 < MOST_HEADER_ROWS and last + 2 < len(table):
        if not _goes_on(table[last], table[last + 1], naming):
            break
        last += 1
    if first == last:
        return Header(last, table[at], list(map(naming.of, table[at])))
    stacks = list(_stacks(table[first : last + 1]))
    tops = Counter(stack[0] for stack in stacks if stack)
    named = [naming.of_stack(stack, bool(stack) and tops[stack[0]] > 1) for stack in stacks]
    return Header(last, list(map(_joined, stacks)), named)


def _stacks(rows: list[list[Cell]]) -> Iterator[list[Cell]]:
    """Yields each column's labels. CSV has no merged cells, so there a group's name is in its first
    column alone. It is carried on to the next columns that have a name and no group."""
    width = max(map(len, rows))
    columns = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
    repeated = Counter(plain_name(column[1]) for column in columns)
    first = next((at for at, column in enumerate(columns) if set(column) != {""}), 0)
    group: Cell = ""
    is_open = False
    for at, (top, *below) in enumerate(columns):
        has_name = not (_is_blank(below[0]) or _is_unit(below[0]))
        group = top if top != "" else group
        is_open = has_name and (at > first if top != "" else is_open)  # a title opens no group
        if is_open or (has_name and repeated[plain_name(below[0])] > 1):
            top = group
        yield list(dict.fromkeys(cell for cell in (top, *below) if not _is_blank(cell)))


def _joined(labels: list[Cell]) -> Cell:
    if labels and not isinstance(labels[-1], str):  # a year or a length
        return labels[-1]
    return " ".join(label if isinstance(label, str) else f"{label:g}" for label in labels)


def _is_blank(cell: Cell) -> bool:
    return str(cell).lower() in MISSING


def _is_unit(cell: Cell) -> bool:
    words = plain_name(cell).split("_")
    return not _is_number(cell) and (
        re.fullmatch(r"[(\[].*[)\]]", str(cell)) is not None
        or all(re.fullmatch(UNITS, word) for word in words)
    )


def _is_number(cell: Cell) -> bool:
    """Tells whether a cell is meant as a number. A unit such as `1000 t` or `1/yr` is not."""
    if not isinstance(cell, str):
        return True
    return bool(re.match(r"[+-]?\.?\d", cell)) and not re.match(r"(1|1?000)[ /]*[A-Za-z]", cell)


def _is_title(cells: list[Cell]) -> bool:
    return len(set(cells) - {""}) == 1 and cells[0] != ""


def _groups(above: list[Cell], cells: list[Cell]) -> bool:
    """Tells whether the row above a header gives its columns' groups, and is no title."""
    return (
        not _is_title(above)
        and not any(map(_is_number, above))
        and (above[0] in ("", cells[0]) or (cells[0] == "" and len(above) == len(cells)))
    )


def _goes_on(above: list[Cell], cells: list[Cell], naming: Naming) -> bool:
    """Tells whether a row under a header is part of it: units, or the names within a group."""
    first = cells[0]
    unlabelled = _is_blank(first) or first == above[0]
    if any(map(_is_number, cells)):  # such as years, under a merged `Year`
        merged = any(a == b != "" for a, b in pairwise(above))
        return unlabelled and merged and not any(map(_is_number, above))
    is_label = re.fullmatch(r"units?|yyyy", plain_name(first)) or naming.of(first)
    return bool(unlabelled or is_label or _is_unit(first))


def columns_of(header: Header, chosen: Aliases, row: int) -> dict[str, list[int]]:
    """The positions of each name. There are several only where a user listed several."""
    best: dict[str, int] = {}
    for named in filter(None, header.named):
        best[named.name] = min(named.fit, best.get(named.name, named.fit))
    columns: dict[str, list[int]] = {}
    for at, each in enumerate(header.named):
        if each and (each.fit == best[each.name] or len(chosen.get(each.name, ())) > 1):
            columns.setdefault(each.name, []).append(at)
    for name in (*chosen, *columns):
        found, wanted = columns.get(name, []), chosen.get(name, (name,))
        if len(found) > len(wanted):
            both = " and ".join(quoted(header.labels[at]) for at in found[:2])
            raise InputError(
                f"row {row}: two columns are named {name}: {both}. Keep one, or pick one by its "
                f"whole header, with `columns: {{{name}: HEADER}}`."
            )
        if len(found) < len(wanted):
            raise InputError(
                f"columns: {name}: there is no column {' or '.join(map(quoted, wanted))}. "
                f"The table has {listing(header.labels)}."
            )
    return columns


def listing(labels: Iterable[Cell]) -> str:
    """Returns the first labels as a list for a message."""
    shown = [quoted(x) if isinstance(x, str) else f"{x:g}" for x in labels if x != ""]
    return ", ".join(shown[:40]) + (f" and {len(shown) - 40} more" if len(shown) > 40 else "")
