"""Brings the tables that a stock file points to onto one set of years and ages."""

import logging
from typing import Any

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.age_length_key import AgedFish, read_age_length_key
from mseopt.formats.assessments import read_at_age, read_survey
from mseopt.formats.at_age import Grid
from mseopt.formats.covariance import read_covariance
from mseopt.formats.source import Source
from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.assessed.stock import Tables

log = logging.getLogger(__name__)


def read_tables(files: list[Source], s: dict[str, Any]) -> Tables:
    """`s` has the stock file's settings."""
    grids = _merged(files)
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
    with within(s["surveys"]):
        survey = read_survey(s["surveys"], s["survey"])
    if s["covariance"]:
        with within(s["covariance"]):
            covariance = read_covariance(s["covariance"], ages)
            if np.isnan(numbers[-1]).any():
                raise InputError(f"is for the first projection year, so at_age needs {first_year}.")
    if s["alk"]:
        with within(s["alk"]):
            keys = _length_keys(read_age_length_key(s["alk"]), ages, s["lc"])
    index, weights = _on(survey.indices, years, ages), _on(survey.weights, years, ages)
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
        survey_time=survey.time,
        length_keys=keys,
    )


def _merged(files: list[Source]) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    for file in files:
        with within(file):
            found = read_at_age(file)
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


def _length_keys(aged_fish: AgedFish, ages: np.ndarray, lc: float) -> dict[int, LengthKey]:
    """By year. An age that a year's key lacks takes the nearest age's lengths."""
    year, age, length, freq = aged_fish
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
