"""A stock file that points to an assessment."""

import hashlib
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mseopt.errors import InputError, within
from mseopt.files.lowestoft import Grid
from mseopt.job import assessment_tables as read
from mseopt.job.assessed_checks import check
from mseopt.model.assessed.stock import AssessedStock, Tables
from mseopt.model.assessed.uncertainty import survival_sd
from mseopt.settings import Setting, checked, defaults, keyed, listed, years_in, years_text

ASSESSED_SETTINGS = (
    Setting("name", None, "how results refer to it", str),
    Setting("surveys", None, "file of survey indices at age", str),
    Setting("survey", None, "which of them gives the biomass index", str),
    Setting("alk", None, "file with the age-length key", str),
    Setting("covariance", None, "file: covariance of log N and log F in the first year", str),
    Setting("sd_log_n", None, "standard error of log N, in place of a column", limits=(0, 2)),
    Setting("sd_log_f", None, "standard error of log F, in place of a column", limits=(0, 2)),
    Setting(
        "first_year", None, "of the projection; default: after the last catch", int, (1000, 3000)
    ),
    Setting("fbar_min", None, "first age in mean F", int, (0, 200)),
    Setting("fbar_max", None, "last age in mean F", int, (0, 200)),
    Setting(
        "recruitment", "beverton-holt", "the curve", str, choices=("beverton-holt", "hockey-stick")
    ),
    Setting(
        "recruitment_lag", None, "years after spawning; default: the first age, or 1", int, (1, 10)
    ),
    Setting("breakpoint", None, "fixes the hockey stick's break, t", limits=(1e-9, 1e12)),
    Setting(
        "process_sd",
        None,
        "log-scale sd of survival; default: as in the fitted numbers",
        limits=(0, 1),
    ),
    Setting("blim", None, "t; default: the break, or else the lowest SSB", limits=(1e-9, 1e12)),
    Setting(
        "advice", None, "in force in the last year, t; default: its catch", limits=(1e-9, 1e12)
    ),
    Setting("linf", None, "asymptotic length, in the key's unit", limits=(1, 1e5)),
    Setting("lc", None, "length at first capture, in the same", limits=(1e-9, 1e5)),
    Setting("k", None, "growth rate, for the ICES multipliers", limits=(0.01, 5)),
)
SURVEY_SD = Setting(
    "survey_sd",
    None,
    "log-scale sd of the survey, or a list by age; default: from its fit",
    limits=(0, 3),
)
YEAR_KEYS = {
    "recruitment_years": "years of recruitment to fit; default: all",
    "recent_years": "whose biology and selectivity are resampled; default: the last five",
    "harvest_rate_years": "that set the target harvest rate; default: by mean length",
}
log = logging.getLogger(__name__)


def assessed_stock(given: dict[str, Any], name: str, folder: Path) -> AssessedStock:
    names = [setting.name for setting in (*ASSESSED_SETTINGS, SURVEY_SD)]
    fields = keyed(given, ["at_age", *YEAR_KEYS, *names])
    files, chosen_years = listed(fields.pop("at_age")), {}
    with within("survey_sd"):
        spreads = listed(fields.pop("survey_sd")) if "survey_sd" in fields else []
        survey_sd = tuple(map(SURVEY_SD.check, spreads))
    for key in filter(fields.__contains__, YEAR_KEYS):
        with within(key):
            chosen_years[key] = years_in(fields.pop(key))
    s: dict[str, Any] = (
        defaults(ASSESSED_SETTINGS) | {"name": name} | checked(fields, ASSESSED_SETTINGS)
    )
    for key in ("surveys", "fbar_min", "fbar_max", *(("lc", "linf") if s["alk"] else ())):
        if s[key] is None:
            raise InputError(f"{key}: is missing. An assessed stock needs it.")
    if s["breakpoint"] and s["recruitment"] != "hockey-stick":
        raise InputError("breakpoint: needs `recruitment: hockey-stick`.")
    tables = _tables(_merged(files, folder), s, folder)
    s["recruitment_lag"] = s["recruitment_lag"] or max(int(tables.ages[0]), 1)
    history = tuple(tables.years[:-1].tolist())
    if s["recruitment_lag"] >= len(history):
        raise InputError(f"recruitment_lag: the assessment has only {len(history)} years.")
    usual: dict[str, Any] = {
        "recruitment_years": history[s["recruitment_lag"] :],
        "recent_years": history[-5:],
        "harvest_rate_years": (),
    }
    for key, years in chosen_years.items():
        allowed = usual[key] if key == "recruitment_years" else history
        if not set(years) <= set(allowed):
            raise InputError(f"{key}: must lie within {years_text(allowed)}.")
    kept = {key: value for key, value in s.items() if key in AssessedStock.__dataclass_fields__}
    kept |= usual | chosen_years
    stock = AssessedStock(**kept, survey_sd=survey_sd, digest=_digest(tables), tables=tables)
    check(stock)
    return stock if s["process_sd"] is not None else replace(stock, process_sd=survival_sd(tables))


def _merged(files: list[Any], folder: Path) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    for file in files:
        with within(folder / str(file)):
            found = read.read_at_age(folder / str(file))
            if both := found.keys() & grids.keys():
                raise InputError(f"gives {min(both)}, and so does an earlier file. Keep one.")
        grids |= found
    grids = {name: grid for name, grid in grids.items() if not np.isnan(grid.values).all()}
    grids |= {"mat": grids["mat_fitted"]} if "mat_fitted" in grids else {}
    if not {"catch_n", "discards_n"} & grids.keys():  # then the landings are the catch
        for part in ("n", "wt"):
            if f"landings_{part}" in grids:
                grids.setdefault(f"catch_{part}", grids[f"landings_{part}"])
    needed = ("stock_n", "f", "m", "mat", "stock_wt", "catch_wt")
    if missing := [name for name in needed if name not in grids]:
        raise InputError(
            f"at_age: lacks {', '.join(missing)}. A stock is conditioned on an assessment's fitted "
            f"numbers and F. The files have: {', '.join(grids)}."
        )
    return grids


def _on(
    grid: Grid | None, years: np.ndarray, ages: np.ndarray, otherwise: float = np.nan
) -> np.ndarray:
    """A grid's values at these years and ages."""
    values = np.full((len(years), len(ages), *(grid.values.shape[2:] if grid else ())), otherwise)
    if grid:
        rows, columns = np.isin(years, grid.years), np.isin(ages, grid.ages)
        known = np.ix_(years[rows] - grid.years[0], ages[columns] - grid.ages[0])
        values[np.ix_(rows, columns)] = grid.values[known]
    return values


def _tables(grids: dict[str, Grid], s: dict[str, Any], folder: Path) -> Tables:
    fitted, reported = grids["stock_n"], grids.get("catch_n") or grids.get("landings_n", grids["f"])
    with_catch = ~np.isnan(reported.values).reshape(len(reported.years), -1).all(axis=1)
    first_year = s["first_year"] or int(np.array(reported.years)[with_catch].max(initial=0)) + 1
    years, ages = np.arange(fitted.years[0], first_year + 1), np.array(fitted.ages)
    if len(years) < 9 or len(ages) < 3:
        raise InputError("at_age: needs at least 8 years before the projection, and 3 ages.")

    def table(name: str, otherwise: float = np.nan) -> np.ndarray:
        return _on(grids.get(name), years, ages, otherwise)

    def spread(name: str) -> np.ndarray:
        return _filled_in(table(name)) if s[name] is None else np.full(table("m").shape, s[name])

    _refuse_other_ages(grids, years, ages)
    caught, discard_share = _catch(grids, years, ages)
    numbers, f = _paired(np.atleast_3d(table("stock_n")), np.atleast_3d(table("f")))
    numbers = _without_copied_year(numbers, s["name"], first_year)
    covariance, keys = None, {}
    with within(folder / s["surveys"]):
        survey = read.read_survey(folder / s["surveys"], s["survey"])
    if s["covariance"]:
        with within(folder / s["covariance"]):
            covariance = read.read_covariance(folder / s["covariance"], ages)
            if np.isnan(numbers[-1]).any():
                raise InputError(f"is for the first projection year, so at_age needs {first_year}.")
    if s["alk"]:
        with within(folder / s["alk"]):
            keys = read.read_length_keys(folder / s["alk"], ages, s["lc"])
    index, weights = _on(survey.series.grid, years, ages), _on(survey.weights, years, ages)
    return Tables(
        years=years,
        ages=ages,
        numbers=numbers,
        f=f.copy(),
        sd_log_n=spread("sd_log_n"),
        sd_log_f=spread("sd_log_f"),
        covariance=covariance,
        m=table("m"),
        maturity=table("mat"),
        stock_weight=table("stock_wt"),
        catch_weight=table("catch_wt"),
        catch_numbers=caught,
        discard_share=discard_share,
        f_before_spawning=table("f_before_spawn", 0.0),
        m_before_spawning=table("m_before_spawn", 0.0),
        survey=np.where(index >= 0, index, np.nan),
        survey_weight=np.where(weights >= 0, weights, table("catch_wt")),
        survey_time=survey.series.time,
        length_keys=keys,
    )


def _catch(
    grids: dict[str, Grid], years: np.ndarray, ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The catch in numbers, and the share of it that is discarded, from any two of the three."""
    caught, landed, discarded = (
        _on(grids.get(name), years, ages) for name in ("catch_n", "landings_n", "discards_n")
    )
    caught = np.where(np.isnan(caught), landed + discarded, caught)
    discarded = np.where(np.isnan(discarded), caught - landed, discarded)
    for year, age in np.argwhere(discarded > 1.05 * caught + 1)[:1]:  # tables are rounded
        raise InputError(
            f"at_age: discards_n is above catch_n at age {ages[age]} in {years[year]}. "
            "The catch includes the discards."
        )
    with np.errstate(all="ignore"):
        return caught, np.nan_to_num(discarded / caught, posinf=0).clip(0, 1)


def _paired(numbers: np.ndarray, f: np.ndarray) -> tuple[np.ndarray, ...]:
    if len({numbers.shape[2], f.shape[2]} - {1}) > 1:
        raise InputError(
            f"at_age: stock_n has {numbers.shape[2]} replicates, and f has {f.shape[2]}."
        )
    return np.broadcast_arrays(numbers, f)


def _filled_in(spread: np.ndarray) -> np.ndarray:
    """A blank standard error is that of the year before, and not certainty."""
    for year in range(1, len(spread)):
        spread[year] = np.where(np.isnan(spread[year]), spread[year - 1], spread[year])
    return np.nan_to_num(spread)


def _refuse_other_ages(grids: dict[str, Grid], years: np.ndarray, ages: np.ndarray) -> None:
    """Their catch would be lost without a word."""
    for name in filter(grids.__contains__, ("catch_n", "landings_n", "discards_n")):
        others = np.setdiff1d(grids[name].ages, ages)
        if (caught := (_on(grids[name], years, others) > 0).any(axis=0)).any():
            raise InputError(
                f"at_age: {name} has fish of age {others[caught][0]}, and stock_n has ages "
                f"{ages[0]} to {ages[-1]}. Give the catch as the assessment had it, with older "
                "fish summed into the plus group."
            )


def _without_copied_year(numbers: np.ndarray, name: str, first_year: int) -> np.ndarray:
    """Stock objects are often padded with a copy of their last year, in which no fish has aged."""
    numbers = numbers.copy()
    if np.array_equal(numbers[-1, 1:], numbers[-2, 1:]):
        log.warning(
            "stock %s: the numbers of %d repeat the year before, so its survivors are used.",
            name,
            first_year,
        )
        numbers[-1] = np.nan
    return numbers


def _digest(tables: Tables) -> str:
    keys = [array for year, key in tables.length_keys.items() for array in (year, *key)]
    arrays = [np.array(x, float) for x in (*tables[:-1], *keys) if x is not None]
    content = b"".join(np.nan_to_num(x, nan=-1).tobytes() for x in arrays)
    return hashlib.sha256(content).hexdigest()[:16]
