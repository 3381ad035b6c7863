"""The Lowestoft (VPA) format of assessment input."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, within
from mseopt.files.table import MOST_BYTES
from mseopt.files.text import read_text
from mseopt.settings import NUMBER

# A file is known by the code on its second line. Its title cannot be trusted.
CODES = {
    **{1: "landings", 2: "landings_n", 3: "landings_wt", 4: "stock_wt", 5: "m", 6: "mat"},
    **{7: "f_before_spawn", 8: "m_before_spawn", 12: "f", 13: "stock_n"},
    **{
        21: "discards",
        22: "discards_n",
        23: "discards_wt",
        24: "catch",
        25: "catch_n",
        26: "catch_wt",
    },
}


class Grid(NamedTuple):
    years: range
    ages: range
    values: np.ndarray  # by year and age


class Series(NamedTuple):
    grid: Grid
    time: float  # the middle of the survey, as a fraction of the year


class _Lines:
    def __init__(self, path: Path) -> None:
        numbered = list(enumerate(read_text(path, MOST_BYTES).split("\n"), 1))[
            1:
        ]  # after the title
        self.left = [(number, line.strip()) for number, line in numbered if line.strip()][::-1]

    def text(self) -> tuple[int, str]:
        if not self.left:
            raise InputError("ends before its data do.")
        return self.left.pop()

    def numbers(self, count: int) -> list[float]:
        """The first `count` on the next line, or lines. Whatever follows them is a comment."""
        values: list[float] = []
        while len(values) < count:
            number, line = self.text()
            words = (line if " " in line or "\t" in line else line.replace(",", " ")).split()
            words = [word.rstrip(",") for word in words]
            if values and len(words) > count - len(values):
                raise InputError(f"line {number}: the row before it has too few values.")
            for word in words[: count - len(values)]:
                if word.upper() != "NA" and not NUMBER.fullmatch(word):
                    raise InputError(f"line {number}: {word!r} is not a number, and one is needed.")
                values.append(math.nan if word.upper() == "NA" else float(word))
        return values

    def span(self) -> range:
        first, last = self.numbers(2)
        if not (0 <= first <= last <= first + 500 and first % 1 == last % 1 == 0):
            raise InputError(f"{first:g} to {last:g} is not a range of years or ages.")
        return range(int(first), int(last) + 1)


def _second_line(path: Path) -> list[str]:
    lines = _Lines(path)
    return lines.text()[1].replace(",", " ").split() if lines.left else []


def is_lowestoft(path: Path) -> bool:
    return path.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".xlsm", ".xls") and _is_header(
        path
    )


def _is_header(path: Path) -> bool:
    words = _second_line(path)
    return bool(words) and words[0].isdecimal() and int(words[0]) < 200


def read_at_age(path: Path) -> dict[str, Grid]:
    """One data file, or all those that an index file lists, by the names of CODES."""
    if len(_second_line(path)) > 1:
        return _data_file(path)
    grids: dict[str, Grid] = {}
    by_name = {file.name.lower(): file for file in path.parent.iterdir()}  # from DOS: any case
    for _, name in _Lines(path).left[-2::-1]:
        if name.strip("*"):
            with within(name):
                listed = by_name.get(name.lower(), path.parent / name)
                grids |= _data_file(listed) if len(_second_line(listed)) > 1 else {}
    return grids


def _data_file(path: Path) -> dict[str, Grid]:
    lines = _Lines(path)
    code, years, ages, (layout,) = lines.numbers(2)[1], lines.span(), lines.span(), lines.numbers(1)
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    if code not in CODES or layout not in shapes:
        raise InputError(f"file code {code:g} with layout {layout:g} is not one that is known.")
    rows, columns = shapes[int(layout)]
    values = np.array([lines.numbers(columns) for _ in range(rows)])
    return {CODES[int(code)]: Grid(years, ages, np.broadcast_to(values, (len(years), len(ages))))}


def read_surveys(path: Path) -> dict[str, Series]:
    """A tuning file. Each index is divided by its effort."""
    lines, surveys = _Lines(path), {}
    for _ in range(int(lines.numbers(1)[0]) - 100):
        name, years, timing, ages = lines.text()[1], lines.span(), lines.numbers(4), lines.span()
        rows = np.array([lines.numbers(1 + len(ages)) for _ in years])
        effort = np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        surveys[name] = Series(Grid(years, ages, rows[:, 1:] / effort), sum(timing[2:]) / 2)
    return surveys
