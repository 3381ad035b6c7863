"""FLR's stocks and indices, as R objects or as the long table of `as.data.frame`."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.at_age import Assessment, Grid, Survey, grid_of
from mseopt.formats.header import columns_named, plain_name
from mseopt.formats.r_objects import RValue
from mseopt.formats.rows import readings
from mseopt.formats.source import Source
from mseopt.formats.table import TITLE_ROWS, read_table
from mseopt.formats.tidy import grids_in

SLOTS = {"harvest": "f", "harvest.spwn": "f_before_spawn", "m.spwn": "m_before_spawn"}
SLOTS |= {"m": "m", "mat": "mat"} | {
    f"{part}.{unit}": f"{part}_{unit}"
    for part in ("stock", "catch", "landings", "discards")
    for unit in ("n", "wt")
}
DIVISIONS = ("unit", "season", "area")
# To thousands, and to kg. The unit "1" is too often a default to be trusted.
FACTORS = {
    "n": dict.fromkeys(("1e+06", "1e6", "10^6", "1000000", "millions"), 1e3),
    "wt": {"g": 1e-3, "gr": 1e-3, "t": 1e3, "tonnes": 1e3},
}


def is_stock(value: RValue) -> bool:
    return "stock.n" in value.attributes and "harvest" in value.attributes


def is_index(value: RValue) -> bool:
    return "index" in value.attributes and "range" in value.attributes


def _refuse_divisions(counts: dict[str, int]) -> None:
    if name := next((name for name in DIVISIONS if counts.get(name, 1) > 1), None):
        what = f"{counts[name]} {name}s" + (" (such as sexes)" if name == "unit" else "")
        raise InputError(f"has {what}, and the model has one. Combine them with FLR's simplify().")


def _quant(value: RValue) -> Grid:
    values = value.array()
    _refuse_divisions(dict(zip(DIVISIONS, values.shape[2:5], strict=True)))
    ages = ["-1"] if value.labels(0) == ["all"] else value.labels(0)
    axes = (
        np.array([float(re.sub(r"\+$", "", x)) for x in axis]) for axis in (value.labels(1), ages)
    )
    return grid_of(next(axes), next(axes), values[:, :, 0, 0, 0].swapaxes(0, 1))


def _range(value: RValue) -> dict[str, float]:
    given = value.attributes["range"]
    return dict(zip(given.attributes["names"].texts(), given.array().tolist(), strict=True))


def _median(grid: Grid, name: str, notes: list[str]) -> Grid:
    """Returns the median over FLR's iterations, with a note if they differ."""
    first = grid.values[..., :1]
    if np.array_equal(grid.values, np.broadcast_to(first, grid.values.shape), equal_nan=True):
        return grid._replace(values=first[..., 0])
    notes.append(f"{name} differs among the iterations, and its median is used.")
    return grid._replace(values=np.median(grid.values, axis=2))


def _with_slot(found: Assessment, slot: str, grid: Grid) -> None:
    if not np.isnan(grid.values).all():
        has_replicates = slot in ("stock.n", "harvest") and grid.values.shape[2] > 1
        found.grids[SLOTS[slot]] = grid if has_replicates else _median(grid, slot, found.notes)


def read_stock(stock: RValue) -> Assessment:
    found, limits = Assessment(), _range(stock)
    for slot in SLOTS:
        quant = stock.attributes[slot]
        unit = "".join(quant.attributes["units"].texts()[:1]).strip().lower()
        with within(slot):
            grid = _quant(quant)
            if slot == "harvest" and unit == "hr":
                raise InputError("is a harvest rate, and the model needs F. Convert it first.")
        if factor := FACTORS.get(slot.rpartition(".")[2], {}).get(unit):
            found.notes.append(f"{slot} is in {unit}, and is multiplied by {factor:g}.")
        _with_slot(found, slot, grid._replace(values=grid.values * (factor or 1)))
    if limits.get("minfbar", -1) >= 0 and limits.get("maxfbar", -1) >= 0:
        found.settings = {"fbar_min": int(limits["minfbar"]), "fbar_max": int(limits["maxfbar"])}
    if not limits.get("plusgroup", 0) >= 0:
        found.notes.append("It names no plus group, and its last age is taken as one.")
    return found


def read_index(index: RValue, name: str) -> Assessment:
    found, limits = Assessment(), _range(index)
    name = ("".join(index.attributes["name"].texts()[:1]) if name.isdecimal() else "") or name
    start, end = limits.get("startf", np.nan), limits.get("endf", np.nan)
    indices, weights = _median(_quant(index.attributes["index"]), name, found.notes), None
    if "catch.wt" in index.attributes and indices.ages[0] >= 0:
        weights = _median(_quant(index.attributes["catch.wt"]), f"{name}'s weight", found.notes)
    found.surveys[name] = Survey(indices, (start + end) / 2, weights, end - start)
    return found


def recognises(source: Source) -> bool:
    with suppress(InputError):
        for reading in readings(source):
            for _, cells in islice(reading.rows, TITLE_ROWS):
                if {"slot", "data"} <= set(map(plain_name, cells[:20])):
                    return True
    return False


def read(source: Source) -> Assessment:
    names = columns_named("slot", "age", "year", "iter", "data", "cname", *DIVISIONS)
    table = read_table(source, names, {"slot", "age", "year", "data"})
    _refuse_divisions({n: len(set(table.cells(n))) for n in DIVISIONS if n in table})
    if "cname" in table and len(set(table.cells("cname"))) > 1:
        raise InputError("holds several objects. Pick one, with `rows: {cname: NAME}`.")
    if "iter" in table:
        table.columns["replicate"] = table.columns["iter"]
    found, rows = Assessment(), table.rows
    slots = [str(cell).lower().replace("_", ".") for cell in table.cells("slot")]
    for slot in filter(slots.__contains__, SLOTS):
        table.rows = [row for row, each in zip(rows, slots, strict=True) if each == slot]
        grid = grids_in(table, {slot: table.numbers("data")})[slot]
        _with_slot(found, slot, grid._replace(values=np.atleast_3d(grid.values)))
    if not found.grids:
        raise InputError("has none of an FLStock's slots, such as stock.n and harvest.")
    return found
