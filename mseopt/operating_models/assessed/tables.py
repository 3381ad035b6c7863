"""Brings an assessment's tables onto one set of years and ages."""

import logging

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.age_length_key import AgedFish, read_age_length_key
from mseopt.formats.at_age import Assessment
from mseopt.formats.covariance import read_covariance
from mseopt.formats.totals import own_catch_factors
from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.assessed.keys import StockFile
from mseopt.operating_models.assessed.stock import Tables

NEEDED = ("stock_n", "f", "m", "mat", "stock_wt", "catch_wt")

log = logging.getLogger(__name__)


def tables_of(data: Assessment, s: StockFile) -> Tables:
    """Returns the assessment's tables, with the survey still blank."""
    years, ages = _years(data, s.first_year), np.array(data.grids["stock_n"].ages)
    if len(years) < 9 or len(ages) < 3:
        raise InputError("needs at least 8 years before the projection, and 3 ages.")

    def table(name: str, otherwise: float = np.nan) -> np.ndarray:
        return data.table(name, years, ages, otherwise)

    def spread(name: str) -> np.ndarray:
        given = getattr(s, name)
        return _filled_in(table(name)) if given is None else np.full(table("m").shape, given)

    _refuse_other_ages(data, years, ages)
    caught, discard_share = _catch(data, years, ages)
    numbers, f = _paired(np.atleast_3d(table("stock_n")), np.atleast_3d(table("f")))
    numbers = _without_copied_year(numbers, s.name, years[-1])
    is_current = data.grids["stock_n"].years[-1] == years[-1] and s.sd_log_n is None
    covariance, keys = data.covariance if is_current else None, {}
    if s.covariance:
        with within(s.covariance):
            covariance = read_covariance(s.covariance, ages)
            if np.isnan(numbers[-1]).any():
                raise InputError(f"is for the first projection year, so stock_n needs {years[-1]}.")
    if s.alk and s.lc:
        with within(s.alk):
            keys = _length_keys(read_age_length_key(s.alk), ages, s.lc)
    unfished = np.isnan(table("catch_wt")) & (f == 0).all(axis=2)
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
        catch_weight=np.where(unfished, table("stock_wt"), table("catch_wt")),
        catch_numbers=caught * own_catch_factors(data, years)[:, None],
        discard_share=discard_share,
        f_before_spawning=table("f_before_spawn", 0.0),
        m_before_spawning=table("m_before_spawn", 0.0),
        survey=np.full(caught.shape, np.nan),
        survey_weight=table("catch_wt"),
        survey_time=0.0,
        length_keys=keys,
    )


def _years(data: Assessment, first_projected: int | None) -> np.ndarray:
    def years_with(name: str) -> np.ndarray:
        grid = data.grids[name]
        return np.array(grid.years)[~np.isnan(grid.values).reshape(len(grid.years), -1).all(axis=1)]

    reported = next(filter(data.grids.__contains__, ("catch_n", "landings_n", "f")))
    estimated = years_with("stock_n")
    if (first_projected or 0) > estimated[-1] + 1:
        raise InputError(f"first_year: can be {estimated[-1] + 1} at the latest, as stock_n ends.")
    return np.arange(estimated[0], (first_projected or years_with(reported)[-1] + 1) + 1)


def _catch(data: Assessment, years: np.ndarray, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the catch in numbers and its discarded share, from any two of its three tables."""
    caught, landed, discarded = (
        data.table(name, years, ages) for name in ("catch_n", "landings_n", "discards_n")
    )
    caught = np.where(np.isnan(caught), landed + discarded, caught)
    discarded = np.where(np.isnan(discarded), caught - landed, discarded)
    if len(above := np.argwhere(discarded > 1.05 * caught + 1)):  # tables are rounded
        year, age = above[0]
        raise InputError(
            f"discards_n is above catch_n at age {ages[age]} in {years[year]}. "
            "The catch includes the discards."
        )
    with np.errstate(all="ignore"):
        return caught, np.nan_to_num(discarded / caught, posinf=0).clip(0, 1)


def _paired(numbers: np.ndarray, f: np.ndarray) -> tuple[np.ndarray, ...]:
    if len({numbers.shape[2], f.shape[2]} - {1}) > 1:
        raise InputError(f"stock_n has {numbers.shape[2]} replicates, and f has {f.shape[2]}.")
    return np.broadcast_arrays(numbers, f)


def _filled_in(spread: np.ndarray) -> np.ndarray:
    """Gives a blank standard error the value of the year before, since 0 would be certainty."""
    for year in range(1, len(spread)):
        spread[year] = np.where(np.isnan(spread[year]), spread[year - 1], spread[year])
    return np.nan_to_num(spread)


def _refuse_other_ages(data: Assessment, years: np.ndarray, ages: np.ndarray) -> None:
    """Refuses a catch at ages that the assessment lacks, which would be lost without a word."""
    for name in filter(data.grids.__contains__, ("catch_n", "landings_n", "discards_n")):
        others = np.setdiff1d(data.grids[name].ages, ages)
        if (caught := (data.table(name, years, others) > 0).any(axis=0)).any():
            raise InputError(
                f"{name} has fish of age {others[caught][0]}, and stock_n has ages "
                f"{ages[0]} to {ages[-1]}. Give the catch as the assessment had it, with older "
                "fish summed into the plus group."
            )


def _without_copied_year(numbers: np.ndarray, name: str, first_year: int) -> np.ndarray:
    """Blanks a last year that only copies the one before, as stock objects are often padded."""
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
    """Returns each year's key. An age that it lacks takes the nearest age's lengths."""
    year, age, length, freq = aged_fish
    if not np.all(length > 0) or not lc <= length.max():
        raise InputError(f"every row needs a length, and some must reach lc ({lc:g}), in its unit.")
    if len(set(age[freq > 0]) & set(ages)) < 2:
        raise InputError("needs a freq above 0 for at least two of the stock's ages.")
    lengths, classes = np.unique(length, return_inverse=True)
    keys = {}
    for each in np.unique(year[freq > 0]):
        shares = np.zeros((len(lengths), 201))
        np.add.at(shares, (classes[year == each], age[year == each]), freq[year == each])
        aged = np.flatnonzero(shares.any(axis=0))
        shares = shares[:, aged[np.abs(aged - ages[:, None]).argmin(axis=1)]]
        keys[int(each)] = LengthKey(lengths, shares / shares.sum(axis=0)).from_length(lc)
    return keys
