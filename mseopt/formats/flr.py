"""FLR's stocks and indices, as R objects or as the long table of `as.data.frame`."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from mseopt.errors import InputError, quoted, within
from mseopt.formats.at_age import NUMBERS, Assessment, Grid, Survey, grid_of
from mseopt.formats.flr_units import UNSTATED, factors_for, in_kg
from mseopt.formats.header import columns_named, listing, plain_name
from mseopt.formats.r_objects import RValue
from mseopt.formats.rows import readings
from mseopt.formats.source import Source
from mseopt.formats.table import TITLE_ROWS, Table, read_table
from mseopt.formats.tidy import grids_in

SLOTS = {"harvest": "f", "harvest.spwn": "f_before_spawn", "m.spwn": "m_before_spawn"}
SLOTS |= {"m": "m", "mat": "mat"} | {
    f"{part}.{unit}": f"{part}_{unit}"
    for part in ("stock", "catch", "landings", "discards")
    for unit in ("n", "wt")
}
DIVISIONS = ("unit", "season", "area")
STATED = {"catch": "catch", "stock": "biomass"}
# These describe the object, or repeat what its other slots say.
HARMLESS = {"class", "name", "desc", "range", "landings", "discards"}
OF_AN_INDEX = {"index", "catch.n", "catch.wt", "effort", "type", "distribution", "index.q"}


def is_stock(value: RValue) -> bool:
    return {"stock.n", "harvest", "stock.wt", "mat"} <= value.attributes.keys()


def is_fit(value: RValue) -> bool:
    """Tells whether it is a fit such as FLSAM's or FLXSA's, which has no weights or maturity."""
    return {"stock.n", "harvest"} <= value.attributes.keys() and not is_stock(value)


def is_index(value: RValue) -> bool:
    return {"index", "range"} <= value.attributes.keys() and not is_fit(value)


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


def _unit(quant: RValue) -> str:
    return "".join(quant.attributes["units"].texts()[:1]) if "units" in quant.attributes else ""


def _stock_of(slots: dict[str, Grid], units: dict[str, str]) -> Assessment:
    """Returns the assessment of these slots, whose grids have a last axis of iterations."""
    found = Assessment()
    filled = {slot: grid for slot, grid in slots.items() if not np.isnan(grid.values).all()}
    if "harvest" in filled and (unit := units["harvest"].strip().lower()) not in ("f", *UNSTATED):
        what = "a harvest rate" if unit == "hr" else f"in the unit {quoted(unit)}"
        raise InputError(f"harvest: is {what}, and the model needs F. Convert it first.")
    factors = factors_for({slot: units[slot] for slot in SLOTS if slot in filled}, found.notes)
    for slot in filter(filled.__contains__, SLOTS):
        grid = filled[slot]._replace(values=filled[slot].values * factors.get(slot, 1))
        has_replicates = slot in ("stock.n", "harvest") and grid.values.shape[2] > 1
        found.grids[SLOTS[slot]] = grid if has_replicates else _median(grid, slot, found.notes)
    for slot in filter(filled.__contains__, STATED):
        # With no unit of its own, a total is in that of the numbers times that of the weights.
        usual = factors.get(f"{slot}.n", 1) * factors.get(f"{slot}.wt", 1)
        factor = kg / 1e3 if (kg := in_kg(units[slot])) else usual
        totals = (np.median(filled[slot].values[:, 0], axis=1) * factor).tolist()
        found.stated[STATED[slot]] = dict(zip(filled[slot].years, totals, strict=True))
    return found


def _note_unused(found: Assessment, what: str, names: list[str]) -> None:
    if names:
        found.notes.append(f"Of {what}, these are not used: {', '.join(names[:20])}.")


def _others(value: RValue, known: set[str]) -> list[str]:
    """Returns the other slots and attributes that hold anything."""
    return [
        name
        for name, each in value.attributes.items()
        if name not in known and ("units" not in each.attributes or np.any(each.array() > 0))
    ]


def read_stock(stock: RValue) -> Assessment:
    limits, slots = _range(stock), {}
    for slot in (*SLOTS, *filter(stock.attributes.__contains__, STATED)):
        with within(slot):
            slots[slot] = _quant(stock.attributes[slot])
    found = _stock_of(slots, {slot: _unit(stock.attributes[slot]) for slot in slots})
    _note_unused(found, "its parts", _others(stock, {*slots, *HARMLESS}))
    if limits.get("minfbar", -1) >= 0 and limits.get("maxfbar", -1) >= 0:
        found.settings = {"fbar_min": int(limits["minfbar"]), "fbar_max": int(limits["maxfbar"])}
    if limits.get("plusgroup", oldest := slots["stock.n"].ages[-1]) != oldest:
        found.notes.append(
            f"Its last age, {oldest}, is not named as its plus group, and is taken as one."
        )
    return found


def read_index(index: RValue, name: str) -> Assessment:
    """Its `plusgroup` is not read, since FLCore sets one whether or not the survey has it."""
    found, limits, slots = Assessment(), _range(index), index.attributes
    name = ("".join(slots["name"].texts()[:1]) if name.isdecimal() else "") or name
    start, end = limits.get("startf", np.nan), limits.get("endf", np.nan)
    survey = Survey(
        _median(_quant(slots["index"]), name, found.notes), (start + end) / 2, None, end - start
    )
    kind = "".join(slots["type"].texts()[:1]).lower() if "type" in slots else ""
    if survey.is_biomass:
        survey = survey._replace(follows=NUMBERS if kind.startswith("num") else "")
    elif "catch.wt" in slots:
        weights = _median(_quant(slots["catch.wt"]), f"{name}'s weight", found.notes)
        units = {} if np.isnan(weights.values).all() else {"catch.wt": _unit(slots["catch.wt"])}
        factor = factors_for(units, found.notes).get("catch.wt", 1)
        survey = survey._replace(weights=weights._replace(values=weights.values * factor))
    if kind.startswith("bio") and not survey.is_biomass:
        found.notes.append(f"{name} has the type {kind}, and is taken as numbers at age.")
    found.surveys[name] = survey
    _note_unused(found, f"the parts of {name}", _others(index, OF_AN_INDEX | HARMLESS))
    return found


def recognises(source: Source) -> bool:
    with suppress(InputError):
        for reading in readings(source):
            for _, cells in islice(reading.rows, TITLE_ROWS):
                if {"slot", "data"} <= set(map(plain_name, cells[:20])):
                    return True
    return False


def read(source: Source) -> Assessment:
    names = columns_named("slot", "age", "year", "iter", "data", "units", "cname", *DIVISIONS)
    table = read_table(source, names, {"slot", "age", "year", "data"})
    _refuse_divisions({n: len(set(table.cells(n))) for n in DIVISIONS if n in table})
    if "cname" in table and len(set(table.cells("cname"))) > 1:
        raise InputError("holds several objects. Pick one, with `rows: {cname: NAME}`.")
    if "iter" in table:
        table.columns["replicate"] = table.columns["iter"]
    grids, units, rows = dict[str, Grid](), dict[str, str](), table.rows
    slots = [str(cell).lower().replace("_", ".") for cell in table.cells("slot")]
    for slot in filter(slots.__contains__, (*SLOTS, *STATED)):
        own = replace(table, rows=[r for r, each in zip(rows, slots, strict=True) if each == slot])
        if slot in STATED:  # their age is "all"
            own.columns = {name: at for name, at in own.columns.items() if name != "age"}
        own.style = table.style
        grid = grids_in(own, {slot: own.numbers("data", -np.inf if slot in STATED else 0)})[slot]
        grids[slot], units[slot] = (
            grid._replace(values=np.atleast_3d(grid.values)),
            _unit_in(own, slot),
        )
    found = _stock_of(grids, units)
    if not found.grids:
        raise InputError("has none of an FLStock's slots, such as stock.n and harvest.")
    _note_unused(found, "its slots", sorted(set(slots) - {*grids, *HARMLESS}))
    _note_unused(found, "its columns", [str(table.header[at]) for at in table.others])
    return found


def _unit_in(table: Table, slot: str) -> str:
    cells = table.cells("units") if "units" in table else [""]
    unit, *others = sorted({cell if isinstance(cell, str) else f"{cell:.0f}" for cell in cells})
    if others:
        raise InputError(f"{slot}: is in several units: {listing([unit, *others])}. Keep one.")
    return unit
