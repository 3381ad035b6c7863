"""The formats in which an assessment's tables can come.

A format is a module with the three functions of `Format`, and a place in FORMATS.
"""

from pathlib import Path
from typing import Protocol

from mseopt.formats import lowestoft, tidy
from mseopt.formats.at_age import AT_AGE, Grid, Survey


class Format(Protocol):
    def recognises(self, path: Path) -> bool: ...

    def read_at_age(self, path: Path) -> dict[str, Grid]:
        """The tables that the file has, by the names of AT_AGE."""

    def read_survey(self, path: Path, wanted: str | None) -> Survey:
        """The survey of that name, or else the only one."""


# The first that recognises a file reads it. Lowestoft files have no usual ending, and tidy tables
# take any file, so a new format goes before both.
FORMATS: tuple[Format, ...] = (lowestoft, tidy)


def read_at_age(path: Path) -> dict[str, Grid]:
    grids = _format_of(path).read_at_age(path)
    return {name: grid for name, grid in grids.items() if name in AT_AGE}


def read_survey(path: Path, wanted: str | None) -> Survey:
    return _format_of(path).read_survey(path, wanted)


def _format_of(path: Path) -> Format:
    return next(each for each in FORMATS if each.recognises(path))
