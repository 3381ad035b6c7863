"""What is refused in an assessed stock, and what its user is warned of."""

import logging
from collections.abc import Iterator

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.at_age import HEAVIEST_FISH
from mseopt.operating_models.assessed.conditioning import point_fit
from mseopt.operating_models.assessed.fishing import shares_vary, spawning_time
from mseopt.operating_models.assessed.stock import HIGHEST_F_AT_AGE, AssessedStock, Tables
from mseopt.operating_models.assessed.survey import survey_index, surveyed_ages
from mseopt.operating_models.scale import MARGIN, QUANTITY_OF, Range, scale_problem, span_of

FATTEST = 2e-4  # kg for each cubic cm of length: twenty times the usual
UNFISHED_MARGIN = 200  # a stock may have been depleted throughout its assessment
UNITS = "The assessment's weights must be in kg, and its numbers in thousands."

log = logging.getLogger(__name__)


def check(stock: AssessedStock) -> None:
    _check_settings(stock)
    with within(stock.origin.key):
        _check_spawners(stock)
        _warn(stock, _catch_differences(stock))
    if stock.index_survey:
        check_survey(stock)
        _warn(stock, years_without_index(stock))
    for cautions in (_uncertainty, _low_break, _grams, _wrong_scales, _spawning_shares):
        _warn(stock, cautions(stock))


def _warn(stock: AssessedStock, cautions: Iterator[str]) -> None:
    for text in cautions:
        log.warning("stock %s: %s", stock.name, text)


def check_values(t: Tables, counts_eggs: bool) -> None:
    ranges = {
        "stock_n": (t.numbers, 1e-300, np.inf),
        "f": (t.f, 0, HIGHEST_F_AT_AGE),
        "m": (t.m, 1e-3, 10),
        "mat": (t.maturity, 0, np.inf if counts_eggs else 1),
        "stock_wt": (t.stock_weight, 0, np.inf),
        "catch_wt": (t.catch_weight, 0, np.inf),
        "f_before_spawn": (t.f_before_spawning, 0, 1),
        "m_before_spawn": (t.m_before_spawning, 0, 1),
    }
    for name, (values, low, high) in ranges.items():
        wrong = ~((values >= low) & (values <= high))
        # Of the first projection year, only the numbers after the recruits are used, if given.
        wrong[-1] &= (name == "stock_n") & ~np.isnan(values[-1])
        wrong[-1, 0] = False
        if wrong.any():
            at = np.argwhere(wrong)[0]
            value = values[tuple(at)]
            problem = "is missing" if np.isnan(value) else f"cannot be {value:g}"
            raise InputError(f"{name} {problem} at age {t.ages[at[1]]} in {t.years[at[0]]}.")


def _check_settings(stock: AssessedStock) -> None:
    t, recent = stock.tables, stock.rows(stock.recent_years)
    for key in t.length_keys.values():
        if not key.lengths[0] < (stock.linf or 0) < 4 * key.lengths[-1]:
            raise InputError(
                f"linf: the key's lengths reach {key.lengths[-1]:g}. Is linf in their unit?"
            )
    if stock.lc and stock.linf and not 0.1 * stock.linf < stock.lc < stock.linf:
        raise InputError(
            f"lc: must lie between a tenth of linf ({stock.linf:g}) and linf, in one unit."
        )
    for name in ("catch_sd", "other_mortality", "true_mortality"):
        if len(getattr(stock, name)) not in (0, 1, len(t.ages)):
            raise InputError(f"{name}: give one value, or one for each of the {len(t.ages)} ages.")
    if stock.predators is not None and np.any(t.m_before_spawning != t.f_before_spawning):
        raise InputError("predation: needs the same shares of F and of M before spawning.")
    if stock.blim_year and stock.blim_year not in t.years[:-1]:
        raise InputError(f"blim_year: must lie within {t.years[0]}-{t.years[-2]}.")
    if stock.origin.discarding and np.isnan(np.array(stock.catch_parts)[:, recent]).any():
        raise InputError("recent_years: need landings, discards and their weights at every age.")
    if len(stock.recruitment_years) < 5:
        raise InputError("recruitment_years: at least 5 are needed.")


def _check_spawners(stock: AssessedStock) -> None:
    t = stock.tables
    if len(years := t.years[:-1][~(stock.ssb(t.numbers, t.f)[:-1] > 0).all(axis=1)]):
        raise InputError(f"SSB is 0 in {years[0]}. Check mat and stock_wt.")


def _catch_differences(stock: AssessedStock) -> Iterator[str]:
    """Yields the years whose reported catch is far from the fitted one, since rules start from the
    reported. Refuses a catch that differs throughout."""
    t, fitted = stock.tables, stock.fitted_catch(*stock.estimates())
    reported = np.where(np.isnan(t.catch_numbers), fitted, t.catch_numbers)
    ours, theirs = ((x * t.catch_weight)[:-1].sum(axis=1) for x in (fitted, reported))
    ratio = np.divide(theirs, ours, out=np.ones_like(ours), where=ours > 0)
    if not 1 / 3 < np.median(ratio) < 3:
        raise InputError(
            f"the reported catch is {np.median(ratio):.3g} times what stock_n and f give. "
            "Are all numbers in thousands?"
        )
    for year in sorted({*stock.recent_years, *stock.harvest_rate_years, t.years[-2]}):
        if not 1 / 2 < ratio[row := year - t.years[0]] < 2:
            yield (
                f"the catch of {year} is {theirs[row]:.0f} t as reported, but {ours[row]:.0f} t by "
                "stock_n and f. Rules read the reported one."
            )


def years_without_index(stock: AssessedStock) -> Iterator[str]:
    """Yields a warning for each year that a rule needs and the survey lacks."""
    missing = stock.tables.years[~(survey_index(stock) >= 0)].tolist()
    if (last := int(stock.tables.years[-2])) in missing:
        yield (
            f"the survey has no index for {last}, the last year of data. Rules that read that "
            "year alone will fail."
        )
    if unused := sorted(set(missing) & set(stock.harvest_rate_years)):
        years = ", ".join(map(str, unused))
        yield f"of harvest_rate_years, these have no index and are left out: {years}."


def check_survey(stock: AssessedStock) -> None:
    if np.sum(survey_index(stock)[:-1] > 0) < 5:
        raise InputError("surveys: the survey needs at least 5 complete years.")
    ages = stock.tables.ages[surveyed_ages(stock)]
    if stock.survey_measures and len(stock.survey_sd) > 1:
        raise InputError("survey_sd: an index of biomass has one value.")
    if len(stock.survey_sd) not in (0, 1, len(ages)):
        raise InputError(
            f"survey_sd: has {len(stock.survey_sd)} values. Give one, or one for each surveyed "
            f"age: {', '.join(map(str, ages))}."
        )


def _uncertainty(stock: AssessedStock) -> Iterator[str]:
    t = stock.tables
    has_replicates, has_covariance = t.numbers.shape[2] > 1, t.covariance is not None
    if not (has_replicates or stock.fit or has_covariance or t.sd_log_n[-1].any()):
        yield "no uncertainty is given for its numbers, so its risks will be too low."
    if has_replicates and (has_covariance or t.sd_log_n.any() or t.sd_log_f.any()):
        yield "its standard errors or covariance add to the spread of its replicates."


def _spawning_shares(stock: AssessedStock) -> Iterator[str]:
    if shares_vary(stock):
        yield (
            "f_before_spawn differs between the recent years or ages. The years to come take "
            f"{spawning_time(stock):.3g}, its mean by the spawning biomass that is fished."
        )


def _low_break(stock: AssessedStock) -> Iterator[str]:
    if stock.recruitment == "hockey-stick" and not stock.breakpoint:
        fit, _, ssb = point_fit(stock)
        lowest = ssb[stock.rows(stock.recruitment_years) - stock.recruitment_lag].min()
        if np.all(fit.beta < 1.01 * lowest):
            yield (
                "recruitment shows no decline, so the break falls to the lowest SSB, "
                f"{lowest:.0f} t, and risks may be too low. Consider `breakpoint`."
            )


def past_ranges(stock: AssessedStock) -> dict[str, Range]:
    """Returns the range of each quantity over the years that the assessment estimates."""
    t, (numbers, f) = stock.tables, stock.estimates()
    past = {
        "ssb": stock.ssb(numbers, f),
        "f": stock.mean_f(f),
        "catch": (stock.fitted_catch(numbers, f) * t.catch_weight).sum(axis=1),
        "recruits": numbers[:, 0],
    }
    return {quantity: span_of(values[:-1]) for quantity, values in past.items()}


def _wrong_scales(stock: AssessedStock) -> Iterator[str]:
    """Yields a warning for each figure of the stock file that is far outside the stock's past."""
    spans, keys = past_ranges(stock), ("blim", "breakpoint", "advice", "intermediate_catch")
    for name, value in (*((key, getattr(stock, key)) for key in keys), *stock.reference_points):
        quantity, margin = QUANTITY_OF[name], UNFISHED_MARGIN if name == "b0" else MARGIN
        if problem := scale_problem(name, value, quantity, spans[quantity], margin):
            yield f"{problem} {UNITS}"


def _grams(stock: AssessedStock) -> Iterator[str]:
    """Yields a warning of weights in grams, which make the stock a thousand times too large."""
    t = stock.tables
    heaviest = min(HEAVIEST_FISH, FATTEST * stock.linf**3) if stock.linf else HEAVIEST_FISH
    weights = {"stock_wt": t.stock_weight[:-1].max(), "catch_wt": t.catch_weight[:-1].max()}
    for name, weight in weights.items():
        if weight > min(heaviest, 20 * min(weights.values())) and not stock.origin.data.is_in_kg:
            yield f"{name} reaches {weight:g}. Weights must be in kg, not grams."
