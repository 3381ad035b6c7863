"""An assessment's tables, from tidy files or Lowestoft ones."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, known_name
from mseopt.files import lowestoft
from mseopt.files.lowestoft import Grid, Series
from mseopt.files.table import Table, plain_name, read_table
from mseopt.model.lengths import LengthKey

AT_AGE = (
    *("stock_n", "f", "m", "mat", "mat_fitted", "stock_wt", "f_before_spawn", "m_before_spawn"),
    *("catch_n", "catch_wt", "landings_n", "landings_wt", "discards_n", "discards_wt"),
    *("sd_log_n", "sd_log_f"),
)
THOUSANDS = ("thousands", "thousand", "000", "000s", "1000", "1000s")
MOST_CELLS = 20_000_000


class SurveyTable(NamedTuple):
    series: Series
    weights: Grid | None


def _plain(*names: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(names, ())


def read_at_age(path: Path) -> dict[str, Grid]:
    """With a `replicate` column, the values have a third axis."""
    if lowestoft.is_lowestoft(path):
        return {name: grid for name, grid in lowestoft.read_at_age(path).items() if name in AT_AGE}
    table = read_table(path, _plain("year", "age", "replicate", *AT_AGE), {"year", "age"})
    table.refuse_misspelt(list(AT_AGE))
    table.warn_of_unused(path)
    table.require_unit((name for name in AT_AGE if name.endswith("_wt")), "kg")
    table.require_unit(("stock_n", "catch_n", "landings_n", "discards_n"), *THOUSANDS)
    if "replicate" in table and (extra := set(table.columns) & set(AT_AGE[2:])):
        raise InputError(
            f"a table of replicates holds stock_n and f. Move {min(extra)} to another."
        )
    return _grids(table, {name: table.numbers(name) for name in AT_AGE if name in table})


def _ages(table: Table) -> np.ndarray:
    """The plus group may be written as `7+`."""
    for _, cells in table.rows:
        cell = cells[table.columns["age"]]
        cells[table.columns["age"]] = cell.removesuffix("+") if isinstance(cell, str) else cell
    return table.whole_numbers("age", 0, 200)


def _grids(table: Table, columns: dict[str, np.ndarray]) -> dict[str, Grid]:
    axes = [table.years(), _ages(table)]
    if "replicate" in table:
        axes.append(np.unique(table.whole_numbers("replicate", 0, 10**9), return_inverse=True)[1])
    table.refuse_repeats(list(zip(*axes, strict=True)), lambda key: f"age {key[1]} in {key[0]}")
    spans = [range(axis.min(), axis.max() + 1) for axis in axes]
    if math.prod(map(len, spans)) > MOST_CELLS:
        raise InputError(f"years x ages x replicates is over the limit of {MOST_CELLS:,}.")
    grids = {}
    for name, values in columns.items():
        filled = np.full(list(map(len, spans)), np.nan)
        filled[tuple(axis - axis.min() for axis in axes)] = values
        grids[name] = Grid(spans[0], spans[1], filled)
    return grids


def read_survey(path: Path, wanted: str | None) -> SurveyTable:
    """A negative index is missing, as assessments write it."""
    if lowestoft.is_lowestoft(path):
        surveys = lowestoft.read_surveys(path)
        return SurveyTable(surveys[_chosen(wanted, list(surveys))], None)
    names = _plain("survey", "t_start", "t_end", "year", "age", "index", "wt")
    table = read_table(path, names, {"year", "age", "index", "t_start", "t_end"})
    table.warn_of_unused(path)
    table.require_unit(["wt"], "kg")  # as the catch weights that stand in for a missing one
    if wanted and "survey" not in table:
        raise InputError("has no `survey` column, so the key `survey` has nothing to pick from.")
    if "survey" in table:
        of_row = list(map(str, table.cells("survey")))
        name = _chosen(wanted, list(dict.fromkeys(of_row)))
        table.rows = [row for row, survey in zip(table.rows, of_row, strict=True) if survey == name]
    time = float(np.mean(table.numbers("t_start") + table.numbers("t_end")) / 2)
    if not 0 <= time <= 1:
        raise InputError("t_start and t_end must be fractions of the year, in every row.")
    grids = _grids(
        table, {name: table.numbers(name, -math.inf) for name in ("index", "wt") if name in table}
    )
    return SurveyTable(Series(grids["index"], time), grids.get("wt"))


def _chosen(wanted: str | None, names: list[str]) -> str:
    if wanted is None and len(names) != 1:
        raise InputError(f"has these surveys: {', '.join(names)}. Name one with `survey`.")
    return names[0] if wanted is None else known_name(wanted, names, "survey")


def read_length_keys(path: Path, ages: np.ndarray, lc: float) -> dict[int, LengthKey]:
    """By year. An age that a year's key lacks takes the nearest age's lengths."""
    table = read_table(
        path, _plain("year", "age", "length", "freq"), {"year", "age", "length", "freq"}
    )
    table.warn_of_unused(path)
    year, age = table.years(), _ages(table)
    length, freq = table.numbers("length"), np.nan_to_num(table.numbers("freq"))
    table.refuse_repeats(
        list(zip(year, age, length, strict=True)), lambda key: f"length {key[2]:g}"
    )
    if not np.all(length > 0) or not lc <= length.max():
        raise InputError(f"every row needs a length, and some must reach lc ({lc:g}), in its unit.")
    if len(set(age[freq > 0]) & set(ages)) < 2:
        raise InputError("needs a freq above 0 for at least two of the stock's ages.")
    lengths, classes = np.unique(length, return_inverse=True)
    keys = {}
    for each in np.unique(year[freq > 0]):
        shares = np.zeros((len(lengths), 201))
        shares[classes[year == each], age[year == each]] = freq[year == each]
        aged = np.flatnonzero(shares.any(axis=0))
        shares = shares[:, aged[np.abs(aged - ages[:, None]).argmin(axis=1)]]
        keys[int(each)] = LengthKey(lengths, shares / shares.sum(axis=0)).from_length(lc)
    return keys


def read_covariance(path: Path, ages: np.ndarray) -> np.ndarray:
    """Its rows and columns are logN1, logN2, ... and logF1, ..., numbered by age."""
    states = [f"log{kind}{age}" for kind in "nf" for age in ages]
    table = read_table(path, _plain("state", *states), {"state", *states})
    rows = list(map(plain_name, table.cells("state")))
    if sorted(rows) != sorted(states):
        raise InputError(f"needs one row for each of {', '.join(states)}.")
    matrix = np.array([table.numbers(name, -math.inf) for name in states])[
        :, list(map(rows.index, states))
    ]
    if (
        not np.allclose(matrix, matrix.T, rtol=1e-4, atol=1e-9)
        or np.linalg.eigvalsh(matrix)[0] < -1e-9
    ):
        raise InputError("is not a covariance: it must be symmetric and positive semi-definite.")
    return matrix + 2e-9 * np.eye(len(matrix))  # ages that share one F make it singular
