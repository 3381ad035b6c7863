"""Numbers as people write them. A whole file is judged at once, and nothing is guessed."""

import math
import re
from collections.abc import Iterable

from mseopt.errors import InputError, quoted
from mseopt.settings import NUMBER

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014", "."}
MARKS = "[*\u2020\u2021]+"  # that point to a footnote
OTHER_MARK = {".": ",", ",": "."}
Cell = str | float  # a spreadsheet's numbers arrive as numbers


def _tidy(text: str) -> str:
    text = re.sub(rf"(?<=\d) ?{MARKS}$", "", text.strip().replace("\u2212", "-"))
    return re.sub(r"(?<=\d)[ '\u2019\u202f\u2009](?=\d{3}(?!\d))", "", text)  # as in 1 234


def _reading(text: str, mark: str) -> float | None:
    """The number, if `mark` is the decimal mark and the other one groups thousands."""
    other = OTHER_MARK[mark]
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?", text):
        text = text.replace(other, "")
    if other in text or not NUMBER.fullmatch(text := text.replace(mark, ".")):
        return None
    return float(text) if math.isfinite(float(text)) else None


class NumberStyle:
    def __init__(self, cells: Iterable[Cell], points_are_usual: bool) -> None:
        self.points_are_usual = points_are_usual
        self.proof: dict[str, str] = {}  # for each mark, a value that can be read no other way
        for text in {_tidy(cell): None for cell in cells if isinstance(cell, str)}:
            possible = [mark for mark in OTHER_MARK if _reading(text, mark) is not None]
            if len(possible) == 1:
                self.proof.setdefault(possible[0], text)

    def read(self, cell: Cell) -> float:
        """Returns the cell's number, or NaN if it is missing."""
        if not isinstance(cell, str):
            return cell
        text = _tidy(cell)
        if text.lower() in MISSING:
            return math.nan
        readings = {mark: v for mark in OTHER_MARK if (v := _reading(text, mark)) is not None}
        if not readings and re.match("=|of:", text):
            raise InputError(
                f"{quoted(cell)} is a formula that was never calculated. Open the workbook in a "
                "spreadsheet program, recalculate it, and save it as .xlsx."
            )
        if not readings:
            raise InputError(f"{quoted(cell)} is not a number. Write one, or NA if it is missing.")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self.proof) == 1:
            return readings[next(iter(self.proof))]
        if not self.proof and "." in text and self.points_are_usual:
            return readings["."]
        low, high = sorted(readings.values())
        raise InputError(
            f"{quoted(cell)} could be {low:g} or {high:g}. Save the file without thousands "
            "separators, and with decimal points."
        )
