"""The scenarios of a search: each stock, under each history, in each variant of the model."""

import math
from itertools import product
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.model.catalogue import CATALOGUE, GROUPS
from mseopt.model.history import HISTORIES
from mseopt.model.options import MODEL_SETTINGS, ModelOptions
from mseopt.model.scenario import Recipe
from mseopt.model.stock import Stock
from mseopt.settings import keyed, listed, without_repeats

MOST_SCENARIOS = 2000
MOST_REPLICATE_YEARS_IN_ALL = 200_000_000


def parse_stocks(given: object, folder: Path) -> list[Stock]:
    stocks: list[Stock] = []
    for entry in listed(given):
        if str(entry).lower() == "each":
            raise InputError("`each` belongs under `sweep`. For one joint search, write `all`.")
        name = known_name(entry, [*CATALOGUE, *GROUPS], "stock")
        stocks += [CATALOGUE[member].stock for member in GROUPS.get(name, [name])]
    without_repeats([stock.name for stock in stocks])
    return stocks


def parse_histories(given: object) -> list[str]:
    return without_repeats([known_name(name, HISTORIES, "history") for name in listed(given)])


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
    stocks: list[Stock], histories: list[str], model: dict[str, list[Any]], index: str
) -> tuple[Recipe, ...]:
    count = len(stocks) * len(histories) * math.prod(map(len, model.values()))
    if count > MOST_SCENARIOS:
        raise InputError(
            f"{count:,} scenarios in a search is over the limit of {MOST_SCENARIOS:,}."
        )
    variants = [ModelOptions(**dict(zip(model, v, strict=True))) for v in product(*model.values())]
    if count * variants[0].replicate_years > MOST_REPLICATE_YEARS_IN_ALL:
        raise InputError(
            f"scenarios x replicates x (100 + years) is over the limit of "
            f"{MOST_REPLICATE_YEARS_IN_ALL:,}. Use fewer, or `sweep` over the stocks."
        )
    return tuple(
        Recipe(stock, history, options, index)
        for options, stock, history in product(variants, stocks, histories)
    )
