"""The scenarios of a search: each stock, under each history, in each variant of the model."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from mseopt.errors import InputError, within
from mseopt.job.stocks import StockReader
from mseopt.observations.needs import ASSESSED_SSB
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.options import MODEL_SETTINGS, ModelOptions
from mseopt.procedures.procedure import Procedure
from mseopt.scoring.statistics import period_years
from mseopt.settings import Setting, keyed, listed, without_repeats

MOST_SCENARIOS = 2000
MOST_REPLICATE_YEARS_IN_ALL = 200_000_000


class Scenarios(NamedTuple):
    models: tuple[OperatingModel, ...]
    settings: dict[str, list[Any]]  # the values of each model setting


def parse_scenarios(fields: Mapping[str, Any], reader: StockReader) -> Scenarios:
    """From a job's `stocks`, `history` and `model`."""
    if "stocks" not in fields:
        raise InputError("stocks: is missing. Add a line such as `stocks: pol`.")
    with within("stocks"):
        stocks = reader.parse(fields["stocks"])
    with within("history"):
        histories = parse_histories(fields.get("history", stocks[0].history), stocks[0])
    with within("model"):
        settings = parse_model(fields.get("model"), stocks)
        return Scenarios(operating_models_for(stocks, histories, settings), settings)


def labels_of(models: Sequence[OperatingModel], settings: Mapping[str, list]) -> list[dict]:
    varied = [name for name, values in settings.items() if len(values) > 1]
    return [
        {"stock": each.name, "history": each.history}
        | {name: getattr(each.options, name) for name in varied}
        for each in models
    ]


def period_of(period: object, models: Sequence[OperatingModel]) -> tuple[int, int]:
    """In projection years, which must be the same for all."""
    spans = {period_years(period, each.options.years, each.first_year) for each in models}
    if len(spans) > 1:
        raise InputError("the stocks' projections begin in different years. Count them from 1.")
    return spans.pop()


def check_observable(
    procedure: Procedure, models: Sequence[OperatingModel], notes: list[str]
) -> None:
    """Whether each model gives what the procedure reads."""
    distinct = list({(each.stock, each.options): each for each in models}.values())
    own_notes: list[str] = []
    with within("rule"):
        check_procedure_fits(procedure, distinct, own_notes)
    notes += dict.fromkeys([*own_notes, *(text for each in models for text in each.cautions())])
    with within("estimator"):
        for each in distinct if "at_age" in procedure.needs else ():
            each.records()


def parse_histories(given: object, stock: OperatingModel) -> list[str]:
    return without_repeats([stock.history_named(name) for name in listed(given)])


def parse_model(given: object, stocks: Sequence[OperatingModel] = ()) -> dict[str, list[Any]]:
    """Each setting's values. More than one makes variants that are tuned against together."""
    settings = {setting.name: setting for setting in MODEL_SETTINGS}
    values = keyed(given, settings)
    for name, value in values.items():
        with within(name):
            values[name] = without_repeats([settings[name].check(v) for v in listed(value)])
            if name in ("replicates", "years") and len(values[name]) > 1:
                raise InputError("takes one value in a search. To try several, use `sweep`.")
    return {name: values.get(name, [_usual(each, stocks)]) for name, each in settings.items()}


def _usual(setting: Setting, stocks: Sequence[OperatingModel]) -> Any:
    """Spelt out where it is the same for all, so that a store sees no change if a job states it."""
    values = {stock.usual_settings().get(setting.name, setting.default) for stock in stocks}
    return values.pop() if len(values) == 1 else setting.default


def operating_models_for(
    stocks: list[OperatingModel], histories: list[str], model: dict[str, list[Any]]
) -> tuple[OperatingModel, ...]:
    count = len(stocks) * len(histories) * math.prod(map(len, model.values()))
    if count > MOST_SCENARIOS:
        raise InputError(
            f"{count:,} scenarios in a search is over the limit of {MOST_SCENARIOS:,}."
        )
    variants = [ModelOptions(**dict(zip(model, v, strict=True))) for v in product(*model.values())]
    models = tuple(
        stock.under(history, options)
        for options, stock, history in product(variants, stocks, histories)
    )
    if sum(each.size for each in models) > MOST_REPLICATE_YEARS_IN_ALL:
        raise InputError(
            f"scenarios x replicates x (100 + years) is over the limit of "
            f"{MOST_REPLICATE_YEARS_IN_ALL:,}. Use fewer, or `sweep` over the stocks."
        )
    if over := [each for each in models if each.most_replicates < each.options.replicates]:
        raise InputError(
            f"replicates: for {over[0].name} over these years, the limit is "
            f"{over[0].most_replicates:,}."
        )
    return models


def check_procedure_fits(
    procedure: Procedure, stocks: list[OperatingModel], notes: list[str]
) -> None:
    for stock in stocks:
        if stock.seasons > 1 and procedure.needs.yearly:
            raise InputError(
                f"{procedure.name} works in yearly steps, and {stock.name} is quarterly. Use "
                "harvest-rate or escapement."
            )
        notes += stock.check_needs(procedure.needs, procedure.name)
    ranges = {stock.name: procedure.rule.outside_its_range(stock.k) for stock in stocks}
    outside = [f"{name}: {text}" for name, text in ranges.items() if text]
    more = f" So it is for {len(outside) - 1} more stocks." if len(outside) > 1 else ""
    notes += [text + more for text in outside[:1]]


def check_settings_apply(
    given: list[str], models: tuple[OperatingModel, ...], procedure: Procedure, notes: list[str]
) -> None:
    """`given` are the model settings that the job names."""
    for name in filter(models[0].refused_settings.__contains__, given):
        raise InputError(f"{name}: does not apply to {models[0].kind} stock. Remove it.")
    idle = _idle_settings(models) | dict.fromkeys(_unread(procedure), f"on {procedure.name}")
    notes += [f"model: {name} has no effect {idle[name]}." for name in given if name in idle]


def _idle_settings(models: tuple[OperatingModel, ...]) -> dict[str, str]:
    """Those that would change nothing, and why."""
    idle = {name: why for model in models for name, why in model.idle_settings().items()}
    sampled = {model.options.length_sample is not None for model in models}
    if all(model.history != "depleted" for model in models):
        idle["depletion"] = "without `history: depleted`"
    if not any(model.options.index_sd for model in models):
        idle["index_sd_factor"] = "with an exact index"
    if not any(model.options.blim_share for model in models):
        idle["blim_of"] = "without blim_share"
    counted = {model.options.length_class_sd is not None for model in models}
    if sampled == counted == {False}:
        idle["length_spread"] = "without length_sample or length_class_sd"
    if all(model.options.true_references for model in models):
        idle["linf_sd"] = "with true_references"
    if counted == {True}:
        idle["length_sd"] = "with length_class_sd"
        if not any(model.options.index_sd for model in models):
            idle["observation_rho"] = "with length_class_sd and an exact index"
    if sampled == {True}:
        idle["length_sd"] = "with length_sample"
        if not any(model.options.index_sd for model in models):
            idle["observation_rho"] = "with length_sample and an exact index"
    return idle


def _unread(procedure: Procedure) -> list[str]:
    """The settings of observations that it does not look at."""
    needs = procedure.needs
    unread = [] if needs.index == ASSESSED_SSB else ["assessment_sd", "assessment_rho"]
    if "length" not in needs and "harvest_rate" not in needs:
        unread += ["length_sd", "length_sample", "length_class_sd", "yearly_lc", "linf_sd"]
    if "at_age" in needs:
        unread += ["index_power", "survey"]
    if needs.index == ASSESSED_SSB or "index" not in needs:
        unread += ["index", "index_sd", "index_power", "observation_rho"]
        unread += ["index_sd_factor", "survey", "catchability", "true_references"]
    return unread
