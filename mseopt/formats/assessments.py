"""The formats in which an assessment can come.

A format is a module with the two functions of `Format`, and a place in FORMATS.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats import flr, folders, lowestoft, r_files, stock_synthesis, tidy, year_by_age
from mseopt.formats.at_age import AT_AGE, Assessment, Grid, Survey, chosen_survey
from mseopt.formats.header import plain_name
from mseopt.formats.source import Source, names_a_file, source_of
from mseopt.formats.totals import reconcile
from mseopt.settings import NUMBER, Setting, keyed, listed


class Format(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Assessment: ...


# The first that recognises a file reads it. Lowestoft files have no usual ending, and tidy tables
# take any file, so a new format goes before both.
FORMATS: tuple[Format, ...] = (folders, r_files, stock_synthesis, flr, lowestoft, year_by_age, tidy)
IN_MEMORY: tuple[Format, ...] = (r_files, flr, year_by_age, tidy)
ROUNDED_MATURITY = 1.01
CONSTANT = Setting("value", None, "", limits=(0, 1e6))


def is_assessment(source: Source) -> bool:
    """A tidy table does not count: a table of stocks looks much like one."""
    path = source.path
    with suppress(InputError):
        is_named_so = len(path.stem) > 2 and plain_name(path.stem) in year_by_age.QUANTITIES
        return is_named_so or _format_of(Source(path, content=source.content)) is not tidy
    return path.suffix.lower() == ".dat"


def read_assessment(given: object, folder: Path) -> Assessment:
    """Reads a file, a folder, a table or number for each quantity, or a list of these."""
    found, constants = Assessment(), {}
    for entry in listed(given):
        if isinstance(entry, Mapping) and not names_a_file(entry):
            for name, each in keyed(entry, AT_AGE, "quantity").items():
                with within(name):
                    if NUMBER.fullmatch(str(each)):
                        constants[name] = CONSTANT.check(each)
                    else:
                        with within(source := source_of(each, folder)):
                            table = year_by_age.one_table(source, found.notes)
                            found.include(Assessment({name: table}))
        else:
            source = source_of(entry, folder)
            with within(None if source is entry else source):  # its caller has named it
                found.include(_format_of(source).read(source))
    _add_constants(found, constants)
    return _tidied(found)


def _add_constants(found: Assessment, constants: dict[str, float]) -> None:
    if constants and not found.grids:
        raise InputError("needs some tables, and not numbers alone.")
    for name, value in constants.items():
        years, ages, _ = max(found.grids.values(), key=lambda grid: len(grid.years))
        found.include(
            Assessment({name: Grid(years, ages, np.full((len(years), len(ages)), value))})
        )


def _tidied(found: Assessment) -> Assessment:
    grids = {k: v for k, v in found.grids.items() if k in AT_AGE and not np.isnan(v.values).all()}
    grids |= {"mat": grids["mat_fitted"]} if "mat_fitted" in grids else {}
    if not {"catch_n", "discards_n"} & grids.keys():  # then the landings are the catch
        for part in ("n", "wt"):
            if f"landings_{part}" in grids:
                grids.setdefault(f"catch_{part}", grids[f"landings_{part}"])
    found.grids = grids
    _round_maturity(found)
    reconcile(found)
    return found


def _round_maturity(found: Assessment) -> None:
    if not (mat := found.grids.get("mat")) or found.spawning_output:
        return
    if (is_over := (mat.values > 1) & (mat.values <= ROUNDED_MATURITY)).any():
        found.grids["mat"] = mat._replace(values=np.where(is_over, 1, mat.values))
        found.notes.append(f"mat reaches {mat.values[is_over].max():.7g}, and is taken as 1.")


def read_surveys(
    source: Source, wanted: str | None = None, quietly: bool = False
) -> dict[str, Survey]:
    """Reads the `wanted` survey from a file, or else all its surveys."""
    if (kind := _format_of(source)) is tidy:
        return tidy.read_surveys(source, wanted, quietly)
    if kind is year_by_age:
        surveys = {
            source.path.stem: year_by_age.one_survey(source, [], np.nan, np.nan)._replace(
                duration=0.0
            )
        }
    elif not (
        surveys := r_files.read_surveys(source) if kind is r_files else kind.read(source).surveys
    ):
        raise InputError("holds no survey.")
    names = [chosen_survey(wanted, list(surveys))] if wanted else surveys
    return {name: surveys[name] for name in names}


def _format_of(source: Source) -> Format:
    formats = FORMATS if source.content is None else IN_MEMORY
    return next(each for each in formats if each.recognises(source))
