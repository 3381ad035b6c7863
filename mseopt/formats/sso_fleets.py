"""The catch and the indices of a Stock Synthesis model."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import NUMBERS, SPAWNERS, Assessment, Grid, Survey, grid_of
from mseopt.formats.report_sso import Report, Row
from mseopt.formats.sso_schedules import ByYear, factors, ratio, schedule, summed
from mseopt.formats.sso_totals import differing, stated_over_ours
from mseopt.settings import years_text

FISHERIES, PREDATOR = ("1", "2"), "4"  # fleet_type: with a catch, and with a bycatch only
IN_NUMBERS, OF_BIOMASS, OF_SPAWNERS = "0", "1", "30"  # survey_units


def dead_catch(
    found: Assessment, report: Report, years: list[int], otherwise: ByYear
) -> tuple[ByYear, ByYear]:
    """Returns the fish that die of fishing, and the mean weights that give the report's catch."""
    rows = [row for row in report.rows("CATCH_AT_AGE", "era") if row.cells["era"] == "TIME"]
    rows = [row for row in rows if row.cells.get("type", "dead") == "dead"]
    predators = _predators(report, {row.whole("fleet") for row in rows})
    if predators:
        names = ", ".join(map(str, sorted(predators)))
        found.notes.append(
            f"Fleet {names} is a predator. What it takes is in M, and not in the catch."
        )
    rows = [row for row in rows if row.whole("fleet") not in predators]
    caught = {year: 0 * otherwise[year] for year in years} | summed(rows, lambda row: 1.0)
    stated = found.stated["catch"] = _dead_biomass(report, predators)
    weights = _mean_weights(
        rows, schedule("bodywt", factors(report, "bodywt"), "fleet", "morph"), caught
    )
    if _apart(stated, caught, weights):
        with suppress(InputError):  # not every report has these rows for every year
            weights = _mean_weights(rows, _weight_of_the_dead(report), caught)
    if apart := _apart(stated, caught, weights):
        weights = {year: x * apart.get(year, 1) for year, x in weights.items()}
        found.notes.append(
            f"Catch weights are scaled to its own dead(B) in {years_text(sorted(apart))}."
        )
    return caught, {y: np.where(caught[y] > 0, weights.get(y, 0), otherwise[y]) for y in years}


def _predators(report: Report, fleets: set[int]) -> set[int]:
    """A predator has its own type, or is missing from a list that has the fisheries."""
    kinds = {number: each.get("fleet_type") for number, each in report.fleets().items()}
    unlisted = PREDATOR if set(kinds.values()) & set(FISHERIES) else None
    return {number for number in fleets if kinds.get(number, unlisted) == PREDATOR}


def _dead_biomass(report: Report, predators: set[int]) -> dict[int, float]:
    totals: dict[int, float] = defaultdict(float)
    for row in report.rows("TIME_SERIES", "spawnbio"):
        for name in row.cells if row.cells["era"] == "TIME" else ():
            if name.startswith("dead(b):_") and int(name.rpartition("_")[2]) not in predators:
                totals[row.whole("yr")] += np.nan_to_num(row.number(name))
    return dict(totals)


def _mean_weights(rows: list[Row], weight: Callable[[Row], np.ndarray], caught: ByYear) -> ByYear:
    return ratio(summed(rows, weight), caught)


def _weight_of_the_dead(report: Report) -> Callable[[Row], np.ndarray]:
    """It differs from that of all the fish that are selected, if some discards survive."""
    weighed, counted = (
        schedule(name, factors(report, name), "fleet", "morph") for name in ("dead*wt", "dead_nums")
    )
    return lambda row: np.nan_to_num(weighed(row) / counted(row), posinf=0)


def _apart(stated: dict[int, float], caught: ByYear, weights: ByYear) -> dict[int, float]:
    """Returns the stated catch over that of the tables, in the years in which they differ."""
    ours = {year: float(np.nansum(caught[year] * x)) for year, x in weights.items()}
    return differing(stated_over_ours(stated, ours))


def add_surveys(found: Assessment, report: Report, fish: list[Row]) -> None:
    """Adds the yearly indices of biomass and of numbers. `fish` are the rows of NUMBERS_AT_AGE."""
    fleets, by_name = report.fleets(), defaultdict(list)
    for row in report.rows("INDEX_2", "obs", needed=False):
        if row.number("use") > 0:
            by_name[row.cells["fleet_name"]].append(row)
    for name, rows in by_name.items():
        years, values, times = (
            np.array([r.number(c) for r in rows]) for c in ("yr", "obs", "time")
        )
        units = fleets.get(fleet := rows[0].whole("fleet"), {}).get("survey_units")
        if units not in (IN_NUMBERS, OF_BIOMASS, OF_SPAWNERS) or len(set(years)) < len(years):
            found.notes.append(f"{name} is left out: it is no yearly index of biomass or numbers.")
            continue
        indices = grid_of(years, np.array([-1]), values[:, None])
        survey = Survey(indices, float(np.mean(times - years).clip(0, 1)))
        if units == IN_NUMBERS:
            survey = survey._replace(weights=_selectivity(report, fleet, fish), follows=NUMBERS)
        found.surveys[name] = survey._replace(follows=SPAWNERS) if units == OF_SPAWNERS else survey


def _selectivity(report: Report, fleet: int, fish: list[Row]) -> Grid | None:
    """Returns the share of each age that a survey counts, if the report has it."""
    own = [row for row in factors(report, "Asel2") if row.whole("fleet") == fleet]
    with suppress(InputError):
        shares = ratio(summed(fish, schedule("Asel2", own, "morph")), summed(fish, lambda row: 1.0))
        values = np.nan_to_num(list(shares.values()))
        return grid_of(np.array(list(shares)), np.arange(values.shape[1]), values)
    return None
