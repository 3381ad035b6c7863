"""What is refused in an assessed stock, and what its user is warned of."""

import logging

import numpy as np

from mseopt.errors import InputError
from mseopt.model.assessed.conditioning import point_fit
from mseopt.model.assessed.stock import AssessedStock, Tables
from mseopt.model.assessed.survey import survey_index, surveyed_ages

log = logging.getLogger(__name__)


def check(stock: AssessedStock) -> None:
    _check_values(stock.tables)
    _check_settings(stock)
    _check_survey(stock)
    _warn_of_low_risks(stock)


def _check_values(t: Tables) -> None:
    ranges = {
        "stock_n": (t.numbers, 1e-300, np.inf),
        "f": (t.f, 0, 20),
        "m": (t.m, 1e-3, 10),
        "mat": (t.maturity, 0, 1),
        "stock_wt": (t.stock_weight, 0, np.inf),
        "catch_wt": (t.catch_weight, 0, np.inf),
        "f_before_spawn": (t.f_before_spawning, 0, 1),
        "m_before_spawn": (t.m_before_spawning, 0, 1),
    }
    for name, (values, low, high) in ranges.items():
        for at in np.argwhere(~((values[:-1] >= low) & (values[:-1] <= high)))[:1]:
            value = values[tuple(at)]
            problem = "is missing" if np.isnan(value) else f"cannot be {value:g}"
            raise InputError(
                f"at_age: {name} {problem} at age {t.ages[at[1]]} in {t.years[at[0]]}."
            )


def _check_settings(stock: AssessedStock) -> None:
    t, recent = stock.tables, stock.rows(stock.recent_years)
    if not t.ages[0] <= stock.fbar_min <= stock.fbar_max <= t.ages[-1]:
        raise InputError(
            f"fbar_min and fbar_max must lie in order within {t.ages[0]} to {t.ages[-1]}."
        )
    if not np.all(t.f[recent].max(axis=1) < 50 * stock.mean_f(t.f[recent])):
        raise InputError("recent_years: in one of them the fbar ages were hardly fished.")
    if np.ptp(t.f_before_spawning[[*recent, -2]]) > 0:
        raise InputError("at_age: f_before_spawn must be one value for all ages and recent years.")
    for key in t.length_keys.values():
        if not key.lengths[0] < (stock.linf or 0) < 4 * key.lengths[-1]:
            raise InputError(
                f"linf: the key's lengths reach {key.lengths[-1]:g}. Is linf in their unit?"
            )
    if len(stock.recruitment_years) < 5:
        raise InputError("recruitment_years: at least 5 are needed.")


def _check_survey(stock: AssessedStock) -> None:
    if np.sum(survey_index(stock)[:-1] > 0) < 5:
        raise InputError("surveys: the survey needs at least 5 complete years.")
    ages = stock.tables.ages[surveyed_ages(stock)]
    if len(stock.survey_sd) not in (0, 1, len(ages)):
        raise InputError(
            f"survey_sd: has {len(stock.survey_sd)} values. Give one, or one for each surveyed "
            f"age: {', '.join(map(str, ages))}."
        )


def _warn_of_low_risks(stock: AssessedStock) -> None:
    t = stock.tables
    if t.numbers.shape[2] == 1 and t.covariance is None and not t.sd_log_n.any():
        log.warning("stock %s: no uncertainty is given, so its risks will be too low.", stock.name)
    if stock.recruitment == "hockey-stick" and not stock.breakpoint:
        fit, _, ssb = point_fit(stock)
        lowest = ssb[stock.rows(stock.recruitment_years) - stock.recruitment_lag].min()
        if np.all(fit.beta < 1.01 * lowest):
            log.warning(
                "stock %s: recruitment shows no decline, so the break falls to the lowest SSB, "
                "%.0f t, and risks may be too low. Consider `breakpoint`.",
                stock.name,
                lowest,
            )
