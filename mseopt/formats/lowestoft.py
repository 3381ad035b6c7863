"""The Lowestoft (VPA) format of assessment input."""

import logging
import math
import os
import re
from pathlib import Path, PureWindowsPath

import numpy as np

from mseopt.errors import InputError, quoted, within
from mseopt.formats.at_age import ALL_AGES, Assessment, Grid, Survey
from mseopt.formats.rows import MOST_BYTES
from mseopt.formats.source import Source
from mseopt.formats.text import read_text
from mseopt.settings import NUMBER

# A file is known by the code on its second line. Its title cannot be trusted.
CODES = {
    **{1: "landings", 2: "landings_n", 3: "landings_wt", 4: "stock_wt", 5: "m", 6: "mat"},
    **{7: "f_before_spawn", 8: "m_before_spawn", 12: "f", 13: "stock_n"},
    **{21: "discards", 22: "discards_n", 23: "discards_wt"},
    **{24: "catch", 25: "catch_n", 26: "catch_wt", 27: "f", 28: "stock_n"},
}

log = logging.getLogger(__name__)


class _Lines:
    def __init__(self, path: Path) -> None:
        numbered = list(enumerate(read_text(path, MOST_BYTES).split("\n"), 1))
        after_title = [(number, line.strip()) for number, line in numbered[1:] if line.strip()]
        self.path, self.left = path, _without_comments(after_title)[::-1]
        self.surplus: list[int] = []  # the lines with more numbers than were asked for

    def text(self) -> tuple[int, str]:
        if not self.left:
            raise InputError("ends before its data do.")
        return self.left.pop()

    def numbers(self, count: int) -> list[float]:
        """The first `count` on the next line, or lines. Whatever follows them is a comment."""
        values: list[float] = []
        while len(values) < count:
            number, line = self.text()
            words = _words(line)
            if _all_numbers(words[count - len(values) :]):
                self.surplus.append(number)
            if values and len(words) > count - len(values):
                raise InputError(f"line {number}: the row before it has too few values.")
            for word in words[: count - len(values)]:
                if not _all_numbers([word]):
                    raise InputError(f"line {number}: {word!r} is not a number, and one is needed.")
                values.append(math.nan if word.upper() == "NA" else float(word))
        return values

    def rows(self, years: range, columns: int) -> np.ndarray:
        """Reads a row for each year. A header may leave out the last ages or years, but not
        unnoticed."""
        self.surplus = []
        values = np.array([self.numbers(columns) for _ in years])
        if self.surplus and np.array_equal(values[:, 0], years):
            raise InputError("its rows start with their year. The format has none: remove them.")
        if self.left and _all_numbers(_words(self.left[-1][1])):
            self.surplus.append(self.left[-1][0])
        if self.surplus:
            log.warning(
                "%s: line %d: numbers beyond the header's years and ages are not used.",
                *(self.path, self.surplus[0]),
            )
        return values

    def span(self, may_be_all: bool = False) -> range:
        first, last = self.numbers(2)
        if may_be_all and first == -1:  # as SAM marks a biomass index
            return ALL_AGES
        if not (0 <= first <= last <= min(first + 500, 3000) and first % 1 == last % 1 == 0):
            raise InputError(f"{first:g} to {last:g} is not a range of years or ages.")
        return range(int(first), int(last) + 1)


def _without_comments(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Drops the lines that start with #, but for one that is the name of a survey."""
    is_tuning = any(re.match(r"[1-9]\d\d\b", x) for x in [x for _, x in lines if x[0] != "#"][:1])
    kept: list[tuple[int, str]] = []
    for at, (number, line) in enumerate(lines):
        if line[0] != "#":
            kept.append((number, line))
        elif is_tuning and kept and _all_numbers(_words(kept[-1][1])[:1]):
            following = [_words(each) for _, each in lines[at + 1 : at + 4]]
            if _heads_a_survey(following) and len(following[0]) < 4 <= len(following[1]):
                kept.append((number, line))
    return kept


def _heads_a_survey(lines: list[list[str]]) -> bool:
    """Tells whether three lines give a survey's years, its times and its ages."""
    counts = zip(lines, (2, 4, 2), strict=False)
    return len(lines) == 3 and all(_all_numbers(words[:n]) for words, n in counts)


def _words(line: str) -> list[str]:
    words = (line if " " in line or "\t" in line else line.replace(",", " ")).split()
    return [word.rstrip(",") for word in words]


def _all_numbers(words: list[str]) -> bool:
    return bool(words) and all(word.upper() == "NA" or NUMBER.fullmatch(word) for word in words)


def recognises(source: Source) -> bool:
    is_table = source.path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
    return not is_table and kind_of(source.path) is not None


def kind_of(path: Path) -> str | None:
    """Returns what a file holds: "data", "surveys", an "index" of other files, or None."""
    lines = _Lines(path)
    words = lines.text()[1].replace(",", " ").split() if lines.left else []  # on the second line
    if not (words and words[0].isdecimal() and len(words[0]) < 4):
        return None
    if int(words[0]) > 100:
        return "surveys"
    return "data" if _all_numbers(words[1:2]) else "index"


def read(source: Source) -> Assessment:
    if not source.is_whole_file:
        raise InputError("is a Lowestoft file, which has no sheet, columns or rows to name.")
    if kind_of(path := source.path) == "surveys":
        return Assessment(surveys=read_surveys(path))
    found = Assessment()
    for file in listed_files(path, found.notes) if kind_of(path) == "index" else [path]:
        with within(file.name if file != path else None):
            if kind_of(file) == "surveys":
                found.surveys |= read_surveys(file)
            elif kind_of(file) == "data":
                code, grid = read_data(file)
                if (name := quantity_of(code)) in found.grids:
                    raise InputError(f"has the code of {name}, as an earlier file does.")
                found.grids[name] = grid
    return found


def quantity_of(code: float) -> str:
    if code not in CODES:
        raise InputError(f"file code {code:g} is not one that is known.")
    return CODES[int(code)]


def listed_files(index: Path, notes: list[str]) -> list[Path]:
    by_name = {file.name.lower(): file for file in index.parent.iterdir()}  # from DOS: any case
    names = [name for _, name in _Lines(index).left[-2::-1] if name.strip("*")]
    files = {name: by_name.get(name.lower(), index.parent / name) for name in names}
    for name in [name for name in names if not os.path.isfile(files[name])]:
        # It may give the folder in which it was written, on another computer.
        files[name] = by_name.get(PureWindowsPath(name).name.lower(), files[name])
    if absent := [name for name, file in files.items() if not os.path.isfile(file)]:
        notes.append(f"{index.name} lists files that are not there: {', '.join(absent[:9])}.")
    return [files[name] for name in names if name not in absent]


def read_data(path: Path) -> tuple[float, Grid]:
    """Returns a data file's code and its values."""
    lines = _Lines(path)
    code, years, ages, (layout,) = lines.numbers(2)[1], lines.span(), lines.span(), lines.numbers(1)
    shapes = {1: (True, len(ages)), 2: (False, len(ages)), 3: (False, 1), 5: (True, 1)}
    if layout not in shapes:
        raise InputError(f"file code {code:g} with layout {layout:g} is not one that is known.")
    by_year, columns = shapes[int(layout)]
    values = lines.rows(years, columns) if by_year else np.array(lines.numbers(columns))
    return code, Grid(years, ages, np.broadcast_to(values, (len(years), len(ages))))


def read_surveys(path: Path) -> dict[str, Survey]:
    """A tuning file. SAM pays no heed to the count on its second line, so that may be wrong."""
    lines, surveys = _Lines(path), dict[str, Survey]()
    count = lines.numbers(1)[0] - 100
    while lines.left and (len(surveys) < count < 100 or _starts_a_survey(lines)):
        name = lines.text()[1].rstrip(", ")
        if name in surveys:
            name += f" ({len(surveys) + 1})"
        with within(name[:60]):
            surveys[name] = _survey(lines)
        while lines.left and _is_row(lines.left[-1][1]):
            lines.text()  # rows beyond its years, which were warned of
    if not surveys:
        raise InputError("ends before its data do.")
    _refuse_any_further_survey(lines)
    if len(surveys) != count < 100:
        log.warning("%s: says that it has %g surveys, and has %d.", path, count, len(surveys))
    return surveys


def _is_row(line: str) -> bool:
    return len(words := _words(line)) > 1 and _all_numbers(words)


def _refuse_any_further_survey(lines: _Lines) -> None:
    while lines.left:
        number, line = lines.text()
        if lines.left and _starts_a_survey(lines) and not _is_row(lines.left[-1][1]):
            raise InputError(
                f"line {number}: {quoted(line)} stands between two surveys. Remove it."
            )


def _starts_a_survey(lines: _Lines) -> bool:
    return _heads_a_survey([_words(line) for _, line in lines.left[-2:-5:-1]])


def _survey(lines: _Lines) -> Survey:
    """Reads the next survey, and divides each index by its effort."""
    years, (_, _, start, end), ages = lines.span(), lines.numbers(4), lines.span(True)
    if not 0 <= start <= end <= 1:
        raise InputError(f"its times, {start:g} to {end:g}, are not fractions of the year.")
    rows = lines.rows(years, 1 + len(ages))
    effort = np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
    return Survey(Grid(years, ages, rows[:, 1:] / effort), (start + end) / 2, None, end - start)
