"""Years and length classes as published tables write them."""

import re
from itertools import pairwise

from mseopt.formats.numbers import Cell

YEAR = r"([12]\d{3})(?:\.0)?"
# Such as *, a raised digit, `1)`, `a` or `(prelim.)`.
MARK = r" ?(?:[*^\u2020\u2021\u00b9\u00b2\u00b3\u2070-\u2079]+\)?| \d\)|\(?[a-z]\)?|\([^\d()]+\))"
DASH = r" ?(?:[-\u2010-\u2015]|to) ?"
LENGTH = r"\d+(?:[.,]\d+)?"
SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average)\b.*")


def year_in(cell: Cell) -> tuple[int, str] | None:
    """Returns the year of a label such as `2025*`, and the sign in one such as `2012/13`."""
    match = re.fullmatch(rf"[XY]?{YEAR}(?:( ?/ ?|{DASH})(\d\d|\d{{4}}))?(?:{MARK})?", str(cell))
    if not match or (match[3] and not str(int(match[1]) + 1).endswith(match[3])):
        return None
    return int(match[1]), (match[2] or "").strip()


def plain_years(cells: list[Cell]) -> tuple[list[Cell], list[str]]:
    """Returns the cells with marked and split years as numbers, and notes on them. A cell that is
    no such year stays as it is."""
    read = {
        cell: found for cell in set(cells) if isinstance(cell, str) and (found := year_in(cell))
    }
    # With a dash it may be a period of two years, unless every year starts one.
    firsts = sorted({year for year, sign in read.values() if sign})
    are_seasons = len(read) == len(set(cells)) and all(sign for _, sign in read.values())
    are_seasons &= any(b == a + 1 for a, b in pairwise(firsts))
    read = {cell: x for cell, x in read.items() if x[1] in ("", "/") or are_seasons}
    notes = []
    if split := sorted(cell for cell, (_, sign) in read.items() if sign):
        notes.append(f"a split year such as {split[0]} counts as {read[split[0]][0]}")
    if marked := sorted(cell for cell in read if re.search(rf"{MARK}$", cell)):
        notes.append(f"marked years count like the others: {', '.join(marked[:9])}")
    return [float(read[cell][0]) if cell in read else cell for cell in cells], notes


def lower_limit(cell: Cell) -> Cell:
    """Returns the lower limit of a length class such as `14-16`, `[14,16)` or `36+`."""
    forms = (
        rf"({LENGTH}){DASH}<?{LENGTH}",
        rf"({LENGTH}) ?\+",
        rf"(?:>=?|\u2265|\+) ?({LENGTH})",
        r"[\[(](\d+(?:\.\d+)?)[,;] ?[\d.]+[)\[\]]",
    )
    matches = (re.fullmatch(rf"{form}(?: ?[cm]m)?", str(cell)) for form in forms)
    return next((match[1] for match in matches if match), cell)


def width_of(cell: Cell) -> float | None:
    """Returns the width of a length class that is written as a range."""
    limits = re.findall(r"\d+(?:\.\d+)?", str(cell)) if lower_limit(cell) != cell else []
    return round(float(limits[1]) - float(limits[0]), 6) if len(limits) == 2 else None


def is_plus_group(cell: Cell) -> bool:
    return lower_limit(cell) != cell and bool(re.search(r"[+>\u2265]", str(cell)))
