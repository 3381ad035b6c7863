"""An assessment as tidy tables: a row for each year and age."""

import math

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import AT_AGE, MOST_CELLS, Assessment, Grid, Survey, chosen_survey
from mseopt.formats.header import columns_named
from mseopt.formats.source import Source
from mseopt.formats.table import Table, read_table

THOUSANDS = ("thousands", "thousand", "000", "000s", "1000", "1000s")


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> Assessment:
    """Reads tables at age. With a `replicate` column, the values have a third axis."""
    table = read_table(source, columns_named("year", "age", "replicate", *AT_AGE), {"year", "age"})
    table.refuse_misspelt(list(AT_AGE))
    table.warn_of_unused(source)
    table.require_unit((name for name in AT_AGE if name.endswith("_wt")), "kg")
    table.require_unit(("stock_n", "catch_n", "landings_n", "discards_n"), *THOUSANDS)
    if "replicate" in table and (extra := set(table.columns) & set(AT_AGE[2:])):
        raise InputError(
            f"a table of replicates holds stock_n and f. Move {min(extra)} to another."
        )
    return Assessment(
        grids_in(table, {name: table.numbers(name) for name in AT_AGE if name in table})
    )


def ages_in(table: Table) -> np.ndarray:
    """The plus group may be written as `7+`."""
    at = table.columns["age"][0]
    for _, cells in table.rows:
        cells[at] = cell.removesuffix("+") if isinstance(cell := cells[at], str) else cell
    return table.whole_numbers("age", 0, 200)


def grids_in(table: Table, columns: dict[str, np.ndarray]) -> dict[str, Grid]:
    """Lays out each column by the table's years, its ages, and its replicates if it has any."""
    axes = [table.years(), ages_in(table) if "age" in table else np.full(len(table.rows), -1)]
    if "replicate" in table:
        axes.append(np.unique(table.whole_numbers("replicate", 0, 10**9), return_inverse=True)[1])
    table.refuse_repeats(
        list(zip(*axes, strict=True)),
        lambda key: f"age {key[1]} in {key[0]}".removeprefix("age -1 in "),
    )
    spans = [range(axis.min(), axis.max() + 1) for axis in axes]
    if math.prod(map(len, spans)) > MOST_CELLS:
        raise InputError(f"years x ages x replicates is over the limit of {MOST_CELLS:,}.")
    grids = {}
    for name, values in columns.items():
        filled = np.full(list(map(len, spans)), np.nan)
        filled[tuple(axis - axis.min() for axis in axes)] = values
        grids[name] = Grid(spans[0], spans[1], filled)
    return grids


def read_surveys(source: Source, wanted: str | None, quietly: bool = False) -> dict[str, Survey]:
    """Reads the `wanted` survey, or else all. Without ages, they are indices of biomass."""
    names = columns_named("survey", "t_start", "t_end", "year", "age", "index", "wt")
    table = read_table(source, names, {"year", "index"})
    if not quietly:
        table.warn_of_unused(source)
    table.require_unit(["wt"], "kg")  # as the catch weights that stand in for a missing one
    if "survey" not in table:
        if wanted:
            raise InputError(
                "has no `survey` column, so the key `survey` has nothing to pick from."
            )
        return {source.sheet or source.path.stem: _survey(table)}
    surveys, rows, of_row = {}, table.rows, list(map(str, table.cells("survey")))
    every = list(dict.fromkeys(of_row))
    for name in [chosen_survey(wanted, every)] if wanted else every:
        table.rows = [row for row, survey in zip(rows, of_row, strict=True) if survey == name]
        surveys[name] = _survey(table)
    return surveys


def _survey(table: Table) -> Survey:
    """A negative index is missing, as assessments write it."""
    time = duration = math.nan
    if "t_start" in table or "t_end" in table:
        start, end = (table.numbers(n) if n in table else math.nan for n in ("t_start", "t_end"))
        time, duration = float(np.mean(start + end) / 2), float(np.mean(end - start))
        if not 0 <= time <= 1:
            raise InputError("t_start and t_end must be fractions of the year, in every row.")
    plus_group = "age" in table and any(str(age).endswith("+") for age in table.cells("age"))
    grids = grids_in(
        table, {name: table.numbers(name, -math.inf) for name in ("index", "wt") if name in table}
    )
    return Survey(grids["index"], time, grids.get("wt"), duration, plus_group=plus_group)
