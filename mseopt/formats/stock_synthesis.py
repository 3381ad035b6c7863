"""A Stock Synthesis model, with its sexes, areas, growth patterns and fleets combined."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment, grid_of
from mseopt.formats.report_sso import Report, Row
from mseopt.formats.source import Source
from mseopt.formats.sso_fleets import add_surveys, dead_catch
from mseopt.formats.sso_schedules import ByYear, factors, ratio, schedule, summed
from mseopt.formats.sso_totals import SAME, differing, stated_over_ours
from mseopt.formats.totals import scale_ssb, totals_of
from mseopt.settings import NUMBER, years_text

DIVISIONS = {"sex": "sexes", "area": "areas", "bio_pattern": "growth patterns"}
# Without BIOLOGY: a spawning biomass lies between these shares of the body weight, at its highest.
SHARES_OF_WEIGHT = (0.1, 2.0)


def recognises(source: Source) -> bool:
    return source.path.suffix.lower() == ".sso"


def read(source: Source) -> Assessment:
    report = Report(source.path)
    try:
        with np.errstate(all="ignore"):
            return _read(report)
    except KeyError as error:
        raise InputError(
            f"lacks the column {error.args[0]}, in a layout that is not known."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            "has sections whose years or ages do not agree. Was it edited, or cut down?"
        ) from None


def _read(report: Report) -> Assessment:
    if (seasons := report.setting("N_seasons")[:1]) != ["1"]:
        raise InputError(f"has {''.join(seasons)} seasons, and only a yearly model can be read.")
    rows = [row for row in report.rows("NUMBERS_AT_AGE", "beg/mid") if row.cells["beg/mid"] == "B"]
    fished = sorted({row.whole("yr") for row in rows if row.cells["era"] == "TIME"})
    rows = [row for row in rows if fished[0] <= row.whole("yr") <= fished[-1] + 1]
    found, numbers = Assessment(is_in_kg=True), summed(rows, lambda row: 1.0)
    if several := [w for name, w in DIVISIONS.items() if len({r.cells[name] for r in rows}) > 1]:
        found.notes.append(
            f"Its {' and '.join(several)} are combined: numbers are summed, M and weights are "
            "means by number, and maturity is scaled so that SSB stays the model's own."
        )
    _add_own_ssb(found, report)
    tables = {"stock_n": numbers} | _biology(found, report, rows, numbers)
    tables["catch_n"], tables["catch_wt"] = dead_catch(found, report, fished, tables["stock_wt"])
    tables["f"] = {y: _f_from(c / numbers[y], tables["m"][y]) for y, c in tables["catch_n"].items()}
    first = int(not all(each[0] > 0 for each in numbers.values()))  # if they settle in the year
    for name, table in tables.items():
        values = np.array(list(table.values()))
        found.grids[name] = grid_of(
            np.array(list(table)), np.arange(first, values.shape[1]), values[:, first:]
        )
    _add_mean_f(found, report)
    _set_spawning_time(found, _spawning_time(found, report))
    _scale_to_own_ssb(found)
    add_surveys(found, report, rows)
    found.notes.append("F is the one that gives the model's catch at age, over all fleets.")
    return found


def _add_own_ssb(found: Assessment, report: Report) -> None:
    """Sums the SpawnBio of TIME_SERIES over the areas, in the past and in the forecast."""
    ssb: dict[int, float] = defaultdict(float)
    for row in report.rows("TIME_SERIES", "spawnbio"):
        if row.cells["era"] in ("TIME", "FORE"):
            ssb[row.whole("yr")] += row.number("spawnbio")
    found.stated["ssb"] = dict(ssb)


def _biology(
    found: Assessment, report: Report, rows: list[Row], numbers: ByYear
) -> dict[str, ByYear]:
    """Returns M, body weight and maturity by year and age, as means over the fish."""
    fecundity = schedule("Fecund", factors(report, "Fecund"), "morph")
    per_fish = (
        _mortality(report, found.notes),
        schedule("MEAN_BODY_WT", report.rows("MEAN_BODY_WT(begin)", "morph"), "morph"),
        lambda row: fecundity(row) if row.cells["sex"] == "1" else 0.0,
    )
    m, weight, spawning = (ratio(summed(rows, each), numbers) for each in per_fish)
    shares = np.array(list(ratio(spawning, weight).values()))
    found.spawning_output = _counts_eggs(report, float(np.median(np.nanmax(shares, axis=1))))
    if found.spawning_output:
        found.notes.append(
            "Its spawning output is a number of eggs or young, and no weight. SSB and its "
            "reference points are in that unit, and not in tonnes."
        )
    else:  # fish grow until they spawn
        if np.any(shares > 1 + SAME):
            found.notes.append(
                "Where the weight at spawning is above that on 1 January, it is used."
            )
        weight = {year: np.maximum(x, spawning[year]) for year, x in weight.items()}
    mat = {year: np.nan_to_num(x) for year, x in ratio(spawning, weight).items()}
    return {"m": m, "stock_wt": weight, "mat": mat}


def _counts_eggs(report: Report, share_of_weight: float) -> bool:
    """As r4ss tells it: by whether the fecundity at length is the females' weight."""
    rows = list(report.rows("BIOLOGY", "fec", needed=False))
    if rows and "wt_f" in rows[0].cells and report.setting("Empirical_wt_at_age")[:1] != ["1"]:
        # With one sex, the fecundity is printed in the column of the males' weight.
        last = [[x for x in row.cells.values() if x][-1] for row in rows]
        if not np.allclose([row.number("wt_f") for row in rows], np.array(last, float), SAME, 0):
            return True
    return not SHARES_OF_WEIGHT[0] < share_of_weight < SHARES_OF_WEIGHT[1]


def _mortality(report: Report, notes: list[str]) -> Callable[[Row], np.ndarray]:
    if yearly := list(report.rows("Natural_Mortality", "era", needed=False)):
        kinds = ("area", "bio_pattern", "sex", "settlement")  # M is listed for one platoon only
        by_morph = schedule("Natural_Mortality", yearly, "area", "morph")
        by_kind = schedule(
            "Natural_Mortality", yearly, *filter(yearly[0].cells.__contains__, kinds)
        )
        listed = {(row.cells["area"], row.cells["morph"]) for row in yearly}
        return lambda r: (by_morph if (r.cells["area"], r.cells["morph"]) in listed else by_kind)(r)
    if unfished := list(report.rows("Z_AT_AGE_Annual_1", "yr", needed=False)):
        z = schedule("Z_AT_AGE_Annual_1", unfished, "bio_pattern", "sex")
        return lambda row: np.r_[z(row)[:-1], z(row)[-2]]  # it has none for the plus group
    notes.append("It reports M for the last year only, which is used for all.")
    last = {
        (row.cells["bio_pattern"], row.cells["sex"]): row.at_age()
        for row in report.rows("Natural_Mortality", "bio_pattern")
    }
    return lambda row: last[row.cells["bio_pattern"], row.cells["sex"]]


def _f_from(share_caught: np.ndarray, m: np.ndarray) -> np.ndarray:
    low, high = np.zeros_like(m), np.full_like(m, 20.0)
    for _ in range(60):
        f = (low + high) / 2
        is_above = f / (f + m) * -np.expm1(-f - m) > share_caught
        low, high = np.where(is_above, low, f), np.where(is_above, f, high)
    return low


def _add_mean_f(found: Assessment, report: Report) -> None:
    """Takes the ages of the F that the report states, if that is a mean over ages."""
    basis = re.search(r"F_(?:report|std)_basis:.*for_ages_(unweighted_)?(\d+)_(\d+)", report.text)
    if not basis:
        return
    ages = found.grids["f"].ages
    found.settings = {
        "fbar_min": max(int(basis[2]), ages[0]),
        "fbar_max": min(int(basis[3]), ages[-1]),
    }
    if not basis[1]:
        found.notes.append(
            f"It weights its mean F over ages {basis[2]} to {basis[3]} by the numbers at age. Here "
            "the mean is unweighted, so its published values of F are not quite comparable."
        )
    elif "_abs_F" in basis[0]:
        stated = re.findall(r"(?m)^ *F_(\d{1,4}) +(\S+)", report.text)
        found.stated["fbar"] = {int(y): float(f) for y, f in stated[::-1] if NUMBER.fullmatch(f)}


def _set_spawning_time(found: Assessment, share: float) -> None:
    numbers = found.grids["stock_n"]
    for name in ("f_before_spawn", "m_before_spawn"):
        found.grids[name] = numbers._replace(values=np.full(numbers.values.shape, share))


def _own_over_ours(found: Assessment) -> dict[int, float]:
    totals, stated = totals_of(found, (None, None)), found.stated["ssb"]
    ours = dict(zip(totals["years"].tolist(), totals["ssb"].tolist(), strict=True))
    return stated_over_ours(stated, ours)


def _spawning_time(found: Assessment, report: Report) -> float:
    """The first versions of 3.30 do not state it. Then it is the time that gives their SSB."""
    timing = [word for name in ("spawntiming", "Spawn_timing") for word in report.setting(name)]
    with suppress(StopIteration):
        return next(float(word) for word in timing if NUMBER.fullmatch(word))
    misses = {}
    for share in np.arange(121) / 120:
        _set_spawning_time(found, share)
        misses[share] = np.median(np.abs(np.log([*_own_over_ours(found).values()] or [1.0])))
        if misses[0] < SAME:
            return 0.0
    best = min(misses, key=misses.__getitem__)
    if misses[best] > 5 * SAME:
        return 0.0
    found.notes.append(
        f"It states no time of spawning. At {best:.2f} of the year, its SSB follows."
    )
    return float(best)


def _scale_to_own_ssb(found: Assessment) -> None:
    """The rows of fecundity lack the share of females in a model of one sex, and those of the
    forecast may not be the ones that the model used."""
    if apart := differing(_own_over_ours(found)):
        scale_ssb(found, apart)
        found.notes.append(
            f"Maturity is scaled to its own SpawnBio in {years_text(sorted(apart))}."
        )
