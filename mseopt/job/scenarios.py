"""The scenarios of a search: each stock, under each history, in each variant of the model."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from mseopt.errors import InputError, within
from mseopt.job.procedure import Candidate
from mseopt.job.stocks import StockReader
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.options import MODEL_SETTINGS, ModelOptions, ModelSetting
from mseopt.operating_models.scale import parameters_out_of_scale
from mseopt.procedures.procedure import Procedure
from mseopt.scoring.labels import period_years
from mseopt.settings import Setting, defaults, keyed, listed, without_repeats

MOST_SCENARIOS = 2000
MOST_REPLICATE_YEARS_IN_ALL = 200_000_000


class Scenarios(NamedTuple):
    models: tuple[OperatingModel, ...]
    settings: dict[str, list[Any]]  # the values of each model setting


def parse_scenarios(fields: Mapping[str, Any], reader: StockReader) -> Scenarios:
    """Reads a job's `stocks`, `history` and `model`."""
    if "stocks" not in fields:
        raise InputError("stocks: is missing. Add a line such as `stocks: pol`.")
    with within("stocks"):
        stocks = reader.parse(fields["stocks"])
    with within("history"):
        histories = parse_histories(fields.get("history", stocks[0].usual_histories), stocks[0])
    with within("model"):
        settings = parse_model(fields.get("model"), stocks)
        return Scenarios(operating_models_for(stocks, histories, settings), settings)


def labels_of(models: Sequence[OperatingModel], settings: Mapping[str, list]) -> list[dict]:
    varied = [name for name, values in settings.items() if len(values) > 1]
    return [
        {"stock": each.name, "history": each.history}
        | {name: each.options.as_settings()[name] for name in varied}
        for each in models
    ]


def period_of(period: object, models: Sequence[OperatingModel]) -> tuple[int, int]:
    """Returns a period in projection years, which must be the same in all models."""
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
    variants = [
        ModelOptions.from_settings(dict(zip(model, v, strict=True)))
        for v in product(*model.values())
    ]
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


def idle_settings(
    given: Iterable[str], models: Sequence[OperatingModel], candidate: Candidate
) -> dict[str, str]:
    """Refuses a given model setting that does not suit the stocks. Returns a note on each that
    has no effect in any of these models."""
    procedure, settings = candidate.procedure, {each.name: each for each in MODEL_SETTINGS}
    needs, idle = procedure.needs_with(candidate.at_their_highest), {}
    for name in given:
        reasons = []
        for model in models:
            _refuse_if_unsuited(settings[name], model)
            reasons.append(settings[name].why_idle(model.use(needs, procedure.rule.fishes)))
        if all(reasons):
            why = str(reasons[0]).format(rule=procedure.name, stock=models[0].name)
            idle[name] = f"{name} has no effect {why}."
    return idle


def _refuse_if_unsuited(setting: ModelSetting, model: OperatingModel) -> None:
    if not (set(setting.suits) & set(model.rests_on) or setting.name in dict(model.options.trends)):
        is_neutral = setting.by_year and getattr(model.options, setting.name) == setting.default
        fix = "Give it by year, as in {1: 1, 20: 1.5}." if setting.by_year else "Remove it."
        if not is_neutral:
            raise InputError(f"{setting.name}: does not apply to {model.kind} stock. {fix}")


def out_of_scale(candidate: Candidate, models: Sequence[OperatingModel]) -> list[str]:
    """Warns of set or tuned triggers and targets that are in another unit than the stocks."""
    procedure, usual = candidate.procedure, defaults(candidate.procedure.parameters)
    given = {name: x for name, x in candidate.default.items() if x != usual[name]}
    given |= {name: max(x or 0 for x in along.values) for name, along in candidate.tuned.items()}
    declared = [p for p in procedure.parameters if p.measures and given.get(p.name)]
    found = [
        parameters_out_of_scale(declared, given, procedure.scales(model.scales(procedure.needs)))
        for model in {each.stock: each for each in models if declared}.values()
    ]
    return next((warnings for warnings in found if warnings), [])
