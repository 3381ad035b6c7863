"""A folder: of Lowestoft files, of year-by-age tables as TAF keeps them, or with a saved fit."""

from contextlib import suppress
from itertools import combinations_with_replacement, islice
from pathlib import Path

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats import lowestoft_folder, r_files, stock_synthesis, year_by_age
from mseopt.formats.at_age import Assessment
from mseopt.formats.header import columns_named, plain_name
from mseopt.formats.numbers import NumberStyle
from mseopt.formats.rows import readings
from mseopt.formats.sam_config import read_weights
from mseopt.formats.source import Source
from mseopt.formats.table import read_table

MOST_FILES = 500
TAF_FOLDERS = ("data", "output")


def recognises(source: Source) -> bool:
    return source.path.is_dir()


def _files_in(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}).") from None
    if len(files) > MOST_FILES:
        raise InputError(f"has over {MOST_FILES} files. Give a folder with one assessment.")
    return files


def read(source: Source) -> Assessment:
    folder, files = source.path, _files_in(source.path)
    if not source.is_whole_file:
        raise InputError("is a folder, which has no sheet, columns or rows to name.")
    if file := next((file for file in files if file.name.lower() == "report.sso"), None):
        with within(file.name):
            return stock_synthesis.read(Source(file))
    if "data" in (kinds := lowestoft_folder.files_in(folder)).values():
        return _with_weights(lowestoft_folder.read(folder, kinds), files)
    inner = [each for each in files if each.is_dir() and each.name.lower() in TAF_FOLDERS]
    tables = [file for each in (files, *map(_files_in, inner)) for file in each]
    found = _read_tables([file for file in tables if file.suffix.lower() == ".csv"])
    saved = [file for file in files if r_files.recognises(Source(file))]
    if "m" not in found.grids and len(saved) == 1:
        with within(saved[0].name):
            found = r_files.read(Source(saved[0]))
        found.notes.append(f"Of the files in {folder.name}, {saved[0].name} is used.")
    if not found.grids:
        parts = ", ".join(file.name for file in (saved or [f for f in files if f.is_dir()])[:9])
        hint = f" Give one of its files or folders: {parts}." if parts else ""
        raise InputError(f"has no Lowestoft files, Report.sso or tables such as natage.csv.{hint}")
    return found


def _with_weights(found: Assessment, files: list[Path]) -> Assessment:
    for file in filter(lambda file: file.name.lower() == "weights.csv", files):
        with within(file.name):
            found.observation_weights = read_weights(Source(file))
    return found


def _read_tables(files: list[Path]) -> Assessment:
    found, by_name = Assessment(), {plain_name(file.stem): file for file in files}
    times, unused = {}, []
    if file := by_name.pop("surveytime", None):
        with within(file.name):
            times = _survey_times(file)
    summary = by_name.pop("summary", None)
    for name, file in by_name.items():
        with within(file.name):
            if quantity := year_by_age.QUANTITIES.get(name):
                table = year_by_age.one_table(Source(file), found.notes)
                found.include(Assessment({quantity: table}))
            elif (name in times or name.startswith("survey")) and year_by_age.recognises(
                Source(file)
            ):
                start, end = times.get(name, (np.nan, np.nan))
                found.surveys[file.stem] = year_by_age.one_survey(
                    Source(file), found.notes, start, end
                )
            else:
                unused.append(file.name)
    found.notes += [f"Not used: {', '.join(unused)}."] if unused and found.grids else []
    if summary and "f" in found.grids:
        with suppress(InputError):  # it only confirms the tables
            _add_summary(found, summary)
    return found


def _survey_times(file: Path) -> dict[str, tuple[float, float]]:
    """A column for each survey, with its start and its end."""
    tables = [[cells for _, cells in islice(each.rows, 4)] for each in readings(Source(file))]
    even = [rows for rows in tables if len(rows) in (2, 3) and len(set(map(len, rows))) == 1]
    if not even:
        raise InputError("needs a column for each survey, with its start and its end below.")
    names, *times = max(even, key=lambda rows: len(rows[0]))
    style = NumberStyle((cell for row in times for cell in row), points_are_usual=True)
    columns = zip(names, times[0], times[-1], strict=True)
    return {plain_name(name): (style.read(a), style.read(b)) for name, a, b in columns if name}


def _add_summary(found: Assessment, file: Path) -> None:
    """Takes from TAF's summary table the SSB, and the ages whose mean F it reports."""
    table = read_table(Source(file), columns_named("year", "ssb", "fbar"), {"year", "ssb"})
    years, ages = table.years(), np.array(found.grids["f"].ages)
    for name in filter(table.__contains__, ("ssb", "fbar")):
        found.stated[name] = dict(zip(years.tolist(), table.numbers(name).tolist(), strict=True))
    f = found.table("f", years, ages)
    reported = table.numbers("fbar") if "fbar" in table else np.nan
    misses = {
        (first, last): np.abs(f[:, first : last + 1].mean(axis=1) - reported)
        for first, last in combinations_with_replacement(range(len(ages)), 2)
    }
    close = {pair: np.nanmax(miss) for pair, miss in misses.items() if np.isfinite(miss).any()}
    if close and close[best := min(close, key=close.__getitem__)] < 0.002:
        found.settings = {"fbar_min": int(ages[best[0]]), "fbar_max": int(ages[best[1]])}
