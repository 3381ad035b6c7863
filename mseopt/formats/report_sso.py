"""The sections of Stock Synthesis's Report.sso, versions 3.24 and 3.30."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, quoted
from mseopt.formats.text import read_text
from mseopt.settings import NUMBER

MOST_BYTES = 200_000_000
# The headers of 3.24 and of the first versions of 3.30.
SYNONYMS = {"gender": "sex", "year": "yr", "name": "fleet_name", "yr.s": "time", "yr.frac": "time"}
SYNONYMS |= {"wt_len_f": "wt_f", "wt_len": "wt_f", "fecundity": "fec"}
HEADER_MARKS = {"yr", "area", "seas", "bin"}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by header, in lower case; an age's header is its number

    def number(self, name: str) -> float:
        word = self.cells.get(name, "")
        if word in ("_", "NA"):
            return math.nan
        if not NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise InputError(f"line {self.line}: under {name}, {quoted(word)} is not a number.")
        return float(word)

    def whole(self, name: str) -> int:
        if not -100 < (value := self.number(name)) < 10_000:
            raise InputError(f"line {self.line}: under {name}, {value:g} is out of range.")
        return int(value)

    def at_age(self) -> np.ndarray:
        return np.array([self.number(name) for name in self.cells if name.isdecimal()])


class Report:
    def __init__(self, path: Path) -> None:
        self.text = read_text(path, MOST_BYTES)
        if not re.search(r"V3\.(24|30)", self.text[:500]):
            raise InputError("is not a Report.sso of Stock Synthesis 3.24 or 3.30.")

    def setting(self, name: str) -> list[str]:
        """The words after it, on the first line that starts with it."""
        match = re.search(rf"(?im)^ *{re.escape(name)}\S* +(.*)", self.text)
        return match[1].split() if match else []

    def fleets(self) -> dict[int, dict[str, str]]:
        """Returns each fleet's `fleet_type` and `survey_units`, as far as the report lists them."""
        if units := self.setting("Survey_units("):  # 3.24
            return {number: {"survey_units": x} for number, x in enumerate(units, 1)}
        if early := re.search(r"(?m)^ *#_rows are fleets.*?:(.*)\n((?: *\d.*\n)+)", self.text):
            header, lines = early[1].replace(",", " ").split(), early[2].splitlines()
            return {n: dict(zip(header, x.split(), strict=False)) for n, x in enumerate(lines, 1)}
        rows = self.rows("Fleet fleet_type", "survey_units", needed=False)
        return {row.whole("fleet"): row.cells for row in rows}

    def rows(self, section: str, column: str, needed: bool = True) -> Iterator[Row]:
        """Under the first header with this column that closely follows the section's name."""
        for start in re.finditer(rf"(?im)^ *{re.escape(section)}(?!\w)", self.text):
            end = re.compile(r"\n *\n").search(self.text, start.start())
            lines = self.text[start.start() : end.start() if end else None].split("\n")
            for at, line in enumerate(lines[:30]):
                header = [SYNONYMS.get(word, word) for word in line.lower().split()]
                if column in header and len(header) > 3 and HEADER_MARKS & set(header):
                    if needed and not end:
                        raise InputError(f"ends within {section}, so it is cut short.")
                    first = self.text.count("\n", 0, start.start()) + at + 2
                    return _rows(header, lines[at + 1 :], first)
        if needed:
            raise InputError(f"has no {section}. Run Stock Synthesis with its full report.")
        return iter(())


def _rows(header: list[str], lines: list[str], first: int) -> Iterator[Row]:
    for number, words in enumerate(map(str.split, lines), first):
        if len(words) < min(len(header), 5) or words[0].lower().startswith(("note", "#")):
            return
        yield Row(number, dict(zip(header, [*words, *[""] * len(header)], strict=False)))
