"""The scenarios of a search: each stock, under each history, in each variant of the model."""

import math
from itertools import product
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.job.stocks import AnyStock
from mseopt.model.assessed.conditioning import point_harvest_rate
from mseopt.model.assessed.stock import AssessedStock
from mseopt.model.history import HISTORIES
from mseopt.model.options import MODEL_SETTINGS, ModelOptions
from mseopt.model.scenario import Recipe
from mseopt.rules.rule import Rule
from mseopt.settings import keyed, listed, without_repeats

USUAL_HISTORY = object()  # when the key is left out
MOST_SCENARIOS = 2000
MOST_REPLICATE_YEARS_IN_ALL = 200_000_000
# What an assessed stock takes from its own tables, and no setting can change.
FROM_THE_ASSESSMENT = (
    *("steepness", "recruitment_sd", "recruitment_rho", "natural_mortality"),
    *("selectivity_shift", "selectivity_left", "selectivity_right"),
    *("index", "index_sd", "length_sd", "observation_rho", "length_spread", "depletion"),
)


def parse_histories(given: object, stocks: list[AnyStock]) -> list[str]:
    if isinstance(stocks[0], AssessedStock):
        if given != USUAL_HISTORY and str(given).lower() != "assessment":
            raise InputError("an assessed stock's history is its assessment. Remove this key.")
        return ["assessment"]
    names = ["one-way"] if given == USUAL_HISTORY else listed(given)
    return without_repeats([known_name(name, HISTORIES, "history") for name in names])


def parse_model(given: object) -> dict[str, list[Any]]:
    """Each setting's values. More than one makes variants that are tuned against together."""
    settings = {setting.name: setting for setting in MODEL_SETTINGS}
    values = keyed(given, settings)
    for name, value in values.items():
        with within(name):
            values[name] = without_repeats([settings[name].check(v) for v in listed(value)])
            if name in ("replicates", "years") and len(values[name]) > 1:
                raise InputError("takes one value in a search. To try several, use `sweep`.")
    return {name: values.get(name, [setting.default]) for name, setting in settings.items()}


def recipes_for(
    stocks: list[AnyStock], histories: list[str], model: dict[str, list[Any]], rule: Rule
) -> tuple[Recipe, ...]:
    count = len(stocks) * len(histories) * math.prod(map(len, model.values()))
    if count > MOST_SCENARIOS:
        raise InputError(
            f"{count:,} scenarios in a search is over the limit of {MOST_SCENARIOS:,}."
        )
    variants = [ModelOptions(**dict(zip(model, v, strict=True))) for v in product(*model.values())]
    recipes = tuple(
        Recipe(stock, history, options, _index(options, rule), rule.in_year)
        for options, stock, history in product(variants, stocks, histories)
    )
    if sum(recipe.size for recipe in recipes) > MOST_REPLICATE_YEARS_IN_ALL:
        raise InputError(
            f"scenarios x replicates x (100 + years) is over the limit of "
            f"{MOST_REPLICATE_YEARS_IN_ALL:,}. Use fewer, or `sweep` over the stocks."
        )
    if over := [recipe for recipe in recipes if recipe.most_replicates < recipe.options.replicates]:
        raise InputError(
            f"replicates: for {over[0].stock.name} over these years, the limit is "
            f"{over[0].most_replicates:,}."
        )
    return recipes


def _index(options: ModelOptions, rule: Rule) -> str:
    return rule.index if rule.index == "assessment" else options.index or rule.index


def check_rule_fits(rule: Rule, stocks: list[AnyStock], notes: list[str]) -> None:
    for stock in stocks:
        if stock.seasons > 1 and not rule.seasonal:
            raise InputError(
                f"{rule.name} works in yearly steps, and {stock.name} is quarterly. Use "
                "harvest-rate or escapement."
            )
        if isinstance(stock, AssessedStock):
            _check_for_assessed(rule, stock)
            if "k" in rule.needs and stock.k is None:
                notes.append(f"{stock.name} has no k, which {rule.name} reads. Give one.")
    outside = [
        f"{stock.name}: {text}" for stock in stocks if (text := rule.outside_its_range(stock.k))
    ]
    more = f" So it is for {len(outside) - 1} more stocks." if len(outside) > 1 else ""
    notes += [text + more for text in outside[:1]]


def _check_for_assessed(rule: Rule, stock: AssessedStock) -> None:
    by_length = "harvest_rate" in rule.needs and not stock.harvest_rate_years
    if ("length" in rule.needs or by_length) and not stock.tables.length_keys:
        raise InputError(
            f"{rule.name} reads mean length, so {stock.name} needs `alk`, `lc` and `linf`."
        )
    if "harvest_rate" in rule.needs and not point_harvest_rate(stock) > 0:
        which = "with a mean length above the reference" if by_length else "of `harvest_rate_years`"
        raise InputError(
            f"{rule.name} has no target for {stock.name}: no year {which} has both a catch and an "
            "index. Give `harvest_rate_years` that do."
        )
    if rule.in_year and rule.index != "assessment" and stock.tables.survey_time > 0:
        raise InputError(
            f"{rule.name} needs an index from the very start of the year, and the survey of "
            f"{stock.name} is later."
        )


def check_settings_apply(
    given: list[str], recipes: tuple[Recipe, ...], rule: Rule, notes: list[str]
) -> None:
    """`given` are the model settings that the job names."""
    assessed = isinstance(recipes[0].stock, AssessedStock)
    for name in given:
        if name in FROM_THE_ASSESSMENT if assessed else name == "discard_survival":
            kind = "an assessed" if assessed else "a life-history"
            raise InputError(f"{name}: does not apply to {kind} stock. Remove it.")
    idle = _idle_settings(recipes, rule)
    notes += [f"model: {name} has no effect {idle[name]}." for name in given if name in idle]


def _idle_settings(recipes: tuple[Recipe, ...], rule: Rule) -> dict[str, str]:
    """Those that would change nothing, and why."""
    idle, sampled = {}, {recipe.options.length_sample is not None for recipe in recipes}
    if all(recipe.history != "depleted" for recipe in recipes):
        idle["depletion"] = "without `history: depleted`"
    for stock in (recipe.stock for recipe in recipes):
        if isinstance(stock, AssessedStock) and not stock.has_discards:
            idle["discard_survival"] = f"for {stock.name}, with no `discards_n` in recent years"
        if isinstance(stock, AssessedStock) and not stock.tables.length_keys:
            idle["length_sample"] = f"for {stock.name}, with no `alk`"
    if sampled == {False}:
        idle["length_spread"] = "without length_sample"
    if sampled == {True}:
        idle["length_sd"] = "with length_sample"
        if not any(recipe.options.index_sd for recipe in recipes):
            idle["observation_rho"] = "with length_sample and an exact index"
    unread = [] if rule.index == "assessment" else ["assessment_sd", "assessment_rho"]
    if not {"length", "harvest_rate"} & set(rule.needs):
        unread += ["length_sd", "length_sample"]
    if rule.index == "assessment" or not (rule.components or rule.source or rule.fits_a_model):
        unread += ["index", "index_sd", "index_power", "observation_rho"]
    return idle | dict.fromkeys(unread, f"on {rule.name}")
