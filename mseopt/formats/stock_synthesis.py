"""A Stock Synthesis model, with its sexes, areas, growth patterns and fleets combined."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment, Survey, grid_of
from mseopt.formats.report_sso import Report, Row
from mseopt.formats.source import Source
from mseopt.settings import NUMBER

ByYear = dict[int, np.ndarray]
DIVISIONS = {"sex": "sexes", "area": "areas", "bio_pattern": "growth patterns"}


def recognises(source: Source) -> bool:
    return source.path.suffix.lower() == ".sso"


def read(source: Source) -> Assessment:
    report = Report(source.path)
    try:
        with np.errstate(all="ignore"):
            return _read(report)
    except (LookupError, ValueError):
        raise InputError(
            "has sections that do not agree with each other. It may be damaged."
        ) from None


def _read(report: Report) -> Assessment:
    if (seasons := report.setting("N_seasons")[:1]) != ["1"]:
        raise InputError(f"has {''.join(seasons)} seasons, and only a yearly model can be read.")
    rows = [row for row in report.rows("NUMBERS_AT_AGE", "beg/mid") if row.cells["beg/mid"] == "B"]
    fished = sorted({row.whole("yr") for row in rows if row.cells["era"] == "TIME"})
    rows = [row for row in rows if fished[0] <= row.whole("yr") <= fished[-1] + 1]
    found, numbers = Assessment(), _summed(rows, lambda row: 1.0)
    if several := [w for name, w in DIVISIONS.items() if len({r.cells[name] for r in rows}) > 1]:
        found.notes.append(
            f"Its {' and '.join(several)} are combined: numbers are summed, M and weights are "
            "means by number, and maturity is scaled so that SSB stays the model's own."
        )
    by_fish = _by_fish(report, rows, found.notes)
    tables = {"stock_n": numbers} | {k: _ratio(v, numbers) for k, v in by_fish.items()}
    spawning = tables.pop("spawning")
    if any(np.any(spawning[year] > 1.001 * tables["stock_wt"][year]) for year in spawning):
        found.notes.append("Where spawning output is above body weight, it stands for that weight.")
    tables["stock_wt"] = {y: np.maximum(x, spawning[y]) for y, x in tables["stock_wt"].items()}
    tables["mat"] = {y: np.nan_to_num(x) for y, x in _ratio(spawning, tables["stock_wt"]).items()}
    tables["catch_n"], tables["catch_wt"] = _catch(report, fished, tables["stock_wt"])
    tables["f"] = {y: _f_from(c / numbers[y], tables["m"][y]) for y, c in tables["catch_n"].items()}
    timing = [w for name in ("spawntiming", "Spawn_timing") for w in report.setting(name)]
    share = next((float(word) for word in timing if NUMBER.fullmatch(word)), 0.0)
    for name in ("f_before_spawn", "m_before_spawn"):
        tables[name] = {year: np.full(len(each), share) for year, each in numbers.items()}
    first = int(not all(each[0] > 0 for each in numbers.values()))  # if they settle in the year
    for name, table in tables.items():
        values = np.array(list(table.values()))
        found.grids[name] = grid_of(
            np.array(list(table)), np.arange(first, values.shape[1]), values[:, first:]
        )
    for row in report.rows("TIME_SERIES", "spawnbio"):
        if row.cells["era"] in ("TIME", "FORE"):
            found.ssb[row.whole("yr")] = found.ssb.get(row.whole("yr"), 0) + row.number("spawnbio")
    _add_surveys(found, report)
    found.notes.append("F is the one that gives the model's catch at age, over all fleets.")
    return found


def _summed(rows: Iterable[Row], per_fish: Callable[[Row], np.ndarray | float]) -> ByYear:
    totals: dict = defaultdict(float)
    for row in rows:
        totals[row.whole("yr")] = totals[row.whole("yr")] + row.at_age() * per_fish(row)
    return dict(totals)


def _ratio(totals: ByYear, numbers: ByYear) -> ByYear:
    return {year: total / numbers[year] for year, total in totals.items()}


def _schedule(rows: Iterable[Row], *keys: str) -> Callable[[Row], np.ndarray]:
    """Gives the values at age for a row with the same keys: of its year, or the latest before."""
    known: dict[tuple, ByYear] = defaultdict(dict)
    for row in rows:
        known[tuple(row.cells[key] for key in keys)][row.whole("yr")] = row.at_age()

    def at(row: Row) -> np.ndarray:
        by_year = known[tuple(row.cells[key] for key in keys)]
        return by_year[max(year for year in by_year if year <= row.whole("yr"))]

    return at


def _factors(report: Report, name: str) -> list[Row]:
    return [row for row in report.rows("AGE_SELEX", "factor") if row.cells["factor"] == name]


def _by_fish(report: Report, rows: list[Row], notes: list[str]) -> dict[str, ByYear]:
    """Returns M, body weight and spawning output by year and age, each summed over the fish."""
    weight = _schedule(report.rows("MEAN_BODY_WT(begin)", "morph"), "morph")
    fecundity = _schedule(_factors(report, "Fecund"), "morph")
    return {
        "m": _summed(rows, _mortality(report, notes)),
        "stock_wt": _summed(rows, weight),
        "spawning": _summed(rows, lambda row: fecundity(row) if row.cells["sex"] == "1" else 0.0),
    }


def _mortality(report: Report, notes: list[str]) -> Callable[[Row], np.ndarray]:
    if yearly := list(report.rows("Natural_Mortality", "era", needed=False)):
        return _schedule(yearly, "area", "morph")
    if unfished := list(report.rows("Z_AT_AGE_Annual_1", "yr", needed=False)):
        z = _schedule(unfished, "bio_pattern", "sex")
        return lambda row: np.r_[z(row)[:-1], z(row)[-2]]  # it has none for the plus group
    notes.append("It reports M for the last year only, which is used for all.")
    last = {
        (row.cells["bio_pattern"], row.cells["sex"]): row.at_age()
        for row in report.rows("Natural_Mortality", "bio_pattern")
    }
    return lambda row: last[row.cells["bio_pattern"], row.cells["sex"]]


def _catch(report: Report, years: list[int], otherwise: ByYear) -> tuple[ByYear, ByYear]:
    """The fish that die, and their mean weight."""
    rows = [row for row in report.rows("CATCH_AT_AGE", "era") if row.cells["era"] == "TIME"]
    rows = [row for row in rows if row.cells.get("type", "dead") == "dead"]
    weight = _schedule(_factors(report, "bodywt"), "fleet", "morph")
    caught = {year: 0 * otherwise[year] for year in years} | _summed(rows, lambda row: 1.0)
    means = _ratio(_summed(rows, weight), caught)
    return caught, {y: np.where(caught[y] > 0, means.get(y, 0), otherwise[y]) for y in years}


def _f_from(share_caught: np.ndarray, m: np.ndarray) -> np.ndarray:
    low, high = np.zeros_like(m), np.full_like(m, 20.0)
    for _ in range(60):
        f = (low + high) / 2
        is_above = f / (f + m) * -np.expm1(-f - m) > share_caught
        low, high = np.where(is_above, low, f), np.where(is_above, f, high)
    return low


def _add_surveys(found: Assessment, report: Report) -> None:
    units = dict(enumerate(report.setting("Survey_units("), 1))
    if not units:
        fleets = report.rows("Fleet fleet_type", "survey_units", needed=False)
        units = {row.whole("fleet"): row.cells["survey_units"] for row in fleets}
    by_name = defaultdict(list)
    for row in report.rows("INDEX_2", "obs", needed=False):
        if row.number("use") > 0:
            by_name[row.cells["fleet_name"]].append(row)
    for name, rows in by_name.items():
        years, values, times = (
            np.array([r.number(c) for r in rows]) for c in ("yr", "obs", "time")
        )
        if units.get(rows[0].whole("fleet")) != "1" or len(set(years)) < len(years):
            found.notes.append(f"{name} is left out: it is not a yearly index of biomass.")
        else:
            indices = grid_of(years, np.array([-1]), values[:, None])
            found.surveys[name] = Survey(indices, float(np.mean(times - years).clip(0, 1)))
