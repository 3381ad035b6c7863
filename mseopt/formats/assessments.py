"""The formats in which an assessment's tables can come.

A format is a module with the three functions of `Format`, and a place in FORMATS.
"""

from typing import Protocol

from mseopt.formats import lowestoft, tidy
from mseopt.formats.at_age import AT_AGE, Grid, Survey
from mseopt.formats.source import Source


class Format(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def read_at_age(self, source: Source) -> dict[str, Grid]:
        """The tables that the file has, by the names of AT_AGE."""

    def read_survey(self, source: Source, wanted: str | None) -> Survey:
        """The survey of that name, or else the only one."""


# The first that recognises a file reads it. Lowestoft files have no usual ending, and tidy tables
# take any file, so a new format goes before both.
FORMATS: tuple[Format, ...] = (lowestoft, tidy)


def read_at_age(source: Source) -> dict[str, Grid]:
    grids = _format_of(source).read_at_age(source)
    return {name: grid for name, grid in grids.items() if name in AT_AGE}


def read_survey(source: Source, wanted: str | None) -> Survey:
    return _format_of(source).read_survey(source, wanted)


def _format_of(source: Source) -> Format:
    return next(each for each in FORMATS if each.recognises(source))
