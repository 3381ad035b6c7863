"""A stock file's `priors`, and the life histories that are drawn from them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.assessments.stock_reduction.priors import QUANTITIES, Prior, Priors, drawn_from
from mseopt.errors import InputError, within
from mseopt.operating_models.life_history import biology
from mseopt.operating_models.life_history.biology import Biology, Seasons
from mseopt.operating_models.life_history.figures import FIGURES
from mseopt.operating_models.life_history.stock import Stock
from mseopt.settings import Setting, checked, keyed

# These are figures of a stock file too, which give their medians.
OF_THE_BIOLOGY = ("linf", "k", "mortality_factor", "steepness", "a50")
MEDIAN_LIMITS = {each.name: each.limits for each in FIGURES if each.name in OF_THE_BIOLOGY} | {
    "s50": (0.01, 200),
    "starting_f": (0.001, 100),
    "recruitment_sd": (0.001, 3),
    "recruitment_rho": (0, 0.495),
    "f_sd": (0.001, 3),
}
LOG_SD = Setting("log_sd", None, "", limits=(0, 3))
BIOLOGY_STREAM = 31


def read_priors(given: object, allowed: Collection[str]) -> dict[str, dict[str, float]]:
    """Returns the `median` and the `log_sd` of each prior, as far as they are given."""
    with within("priors"):
        entries = keyed(None if str(given).lower() == "default" else given, Priors._fields)
        if others := [name for name in entries if name not in allowed]:
            raise InputError(f"{others[0]}: is only for a stock that is fitted to its `catch`.")
        for name, entry in entries.items():
            median = Setting("median", None, "", limits=MEDIAN_LIMITS[name])
            with within(name):
                entries[name] = checked(entry, [median] + [LOG_SD] * (name != "recruitment_rho"))
    return entries


def with_medians(
    figures: Mapping[str, object], priors: Mapping[str, Mapping[str, float]]
) -> dict[str, object]:
    """Adds the medians that the priors give to a stock's figures."""
    medians = {name: x["median"] for name, x in priors.items() if "median" in x}
    for name in medians.keys() & figures.keys():
        if figures[name] != medians[name]:
            raise InputError(f"{name} and priors.{name}.median say the same thing two ways.")
    return {**figures, **medians}


def spreads(priors: Mapping[str, Mapping[str, float]]) -> tuple[tuple[str, float], ...]:
    """Returns the sd of the logarithm of each figure OF_THE_BIOLOGY."""
    usual = Priors()._asdict()
    return tuple((x, priors.get(x, {}).get("log_sd", usual[x].log_sd)) for x in OF_THE_BIOLOGY)


def priors_of(stock: Stock, others: Priors = Priors()) -> Priors:  # noqa: B008  (it is a tuple)
    """Returns the priors that have the stock's own figures as their medians."""
    medians = vars(stock) | {"a50": biology.age_at_maturity(stock)}
    return others._replace(**{name: Prior(medians[name], sd) for name, sd in stock.priors})


@lru_cache(maxsize=2)  # a search's own replicates, and the fresh ones
def drawn_biology(stock: Stock, replicates: int, seed: int) -> tuple[Seasons, np.ndarray]:
    """Returns each replicate's schedules and its steepness. All keep the plus group, the ages of
    mean F and the time of spawning that the stock has at its medians."""
    z = np.random.default_rng([BIOLOGY_STREAM, seed]).standard_normal((replicates, QUANTITIES))
    drawn, usual = drawn_from(priors_of(stock), z), biology.seasons_of(stock)
    first, last = biology.fbar_ages(stock)
    shared = replace(stock, plus_group=biology.plus_group(stock), fbar_min=first, fbar_max=last)
    stocks = [
        replace(shared, **{name: drawn[name][at] for name in OF_THE_BIOLOGY})
        for at in range(replicates)
    ]
    with within(f"stock {stock.name}: priors: in some replicates"):
        seasons = tuple(
            _stacked([biology.biology_in(each, number, season.spawning_time) for each in stocks])
            for number, season in enumerate(usual)
        )
        biology.check_schedules(replace(stock, lc=None), seasons)
    return seasons, drawn["steepness"]


def _stacked(each: list[Biology]) -> Biology:
    schedules = vars(each[0]).keys() - {"ages", "spawning_time"}
    return replace(each[0], **{x: np.column_stack([vars(b)[x] for b in each]) for x in schedules})  # type: ignore[arg-type]
