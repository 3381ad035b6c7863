"""The operating models of a study: its reference set and its robustness set."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from mseopt.errors import InputError, quoted, within
from mseopt.job import scenarios
from mseopt.job.stocks import StockReader
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.options import MODEL_SETTINGS, ModelOptions
from mseopt.scoring.labels import REFERENCE_SET, scenario_name
from mseopt.settings import Setting, as_typed, in_lower_case, keyed, listed
from mseopt.store.jobs import StoredModel

SETS = ("reference_set", "robustness_set")
MOST_MODELS, LONGEST_NAME = 200, 60
WEIGHT = Setting("weight", 1.0, "how much it counts in the reference set", limits=(1e-6, 1e6))
OWN_KEYS = ("stock", "history", "weight")
SAME_FOR_ALL = ("replicates", "years", "seed")
SETTINGS = {setting.name: setting for setting in MODEL_SETTINGS}


class NamedModel(NamedTuple):
    name: str
    model: OperatingModel
    weight: float = 1.0
    given: tuple[str, ...] = ()  # the model settings that it names itself
    described: str = ""  # how it differs, in words

    def stored(self) -> StoredModel:
        """Leaves out the defaults, so that the record stays the same when settings are added."""
        usual, own = ModelOptions().as_settings(), self.model.options.as_settings()
        options: dict[str, object] = {key: x for key, x in own.items() if x != usual[key]}
        model = self.model
        return StoredModel(self.name, self.weight, model.history, model.resolved(), options)


def by_name(given: object, kind: str, most: int) -> dict[str, Any]:
    """Things under names of the user's own choosing."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"must have a line for each {kind}, as `its name: ...`.")
    if len(given) > most:
        raise InputError(f"has {len(given):,} entries, over the limit of {most}.")
    named, seen = {}, set()
    for key, value in given.items():
        name = " ".join(str(key).split())
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            raise InputError(f"{quoted(key)}: give a name of 1 to {LONGEST_NAME} plain characters.")
        if name.casefold() in seen:
            raise InputError(f"{name} is given twice. Keep one.")
        seen.add(name.casefold())
        named[name] = value
    return named


def parse_sets(
    fields: Mapping[str, Any], reader: StockReader
) -> tuple[list[NamedModel], list[NamedModel]]:
    """Reads both sets. The job's own scenarios stand in for a missing `reference_set`."""
    usual = scenarios.parse_scenarios(fields, reader)
    sets: dict[str, list[NamedModel]] = {"reference_set": _named_by_labels(usual)}
    for key in filter(fields.__contains__, SETS):
        with within(key):
            if len(usual.models) > (
                1 if "history" in fields else len(usual.models[0].usual_histories)
            ):
                raise InputError(
                    "its models say how they differ from one stock, so give one stock, one "
                    "history and one value for each model setting."
                )
            sets[key] = []
            for name, changes in by_name(fields[key], "operating model", MOST_MODELS).items():
                with within(name):
                    sets[key].append(_model(name, changes, key, fields, reader))
    reference, robustness = (sets.get(key, []) for key in SETS)
    _check_together([*reference, *robustness])
    return reference, robustness


def _named_by_labels(usual: scenarios.Scenarios) -> list[NamedModel]:
    if len(usual.models) == 1:
        return [NamedModel("baseline", usual.models[0])]
    names = map(scenario_name, scenarios.labels_of(usual.models, usual.settings))
    return list(map(NamedModel, names, usual.models))


def _model(
    name: str, changes: object, kind: str, fields: Mapping[str, Any], reader: StockReader
) -> NamedModel:
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError(
            f"must say what differs, such as {{mortality_factor: 0.5}}, not {quoted(changes)}."
        )
    given = in_lower_case(changes)
    own = {key: given.pop(key) for key in OWN_KEYS if key in given}
    settings = {key: given.pop(key) for key in SETTINGS if key in given}
    if _names_a_table(settings.get("index")):
        given["index"] = settings.pop("index")
    for key in filter(settings.__contains__, SAME_FOR_ALL):
        raise InputError(f"{key}: is the same for every model. Give it under `model`.")
    if "weight" in own and kind != "reference_set":
        raise InputError("weight: counts only in the reference set. Remove it.")
    with within("weight"):
        weight = WEIGHT.check(own.get("weight", 1))
    stock = reader.changed(own.get("stock", fields["stocks"]), given, (*OWN_KEYS, *SETTINGS))
    with within("history"):
        history = stock.history_named(own.get("history", fields.get("history", stock.history)))
    usual = keyed(fields.get("model"), SETTINGS)
    if given.keys() & {"blim", "blim_year"} or "blim" in in_lower_case(
        given.get("reference_points")
    ):
        usual = {key: value for key, value in usual.items() if not key.startswith("blim_")}
    values = scenarios.parse_model(usual | settings, [stock])
    for key in filter(lambda key: len(values[key]) > 1, settings):
        raise InputError(f"{key}: takes one value here. Give each value a model of its own.")
    (model,) = scenarios.operating_models_for([stock], [history], values)
    model = replace(model, owns_given_points="reference_points" in given)
    model.check()
    settings |= {key: trend for key, trend in model.options.trends if key in settings}
    other = {"stock": stock.name} if "stock" in own else {}
    other |= {"history": history} if "history" in own else {}
    return NamedModel(name, model, weight, tuple(settings), _in_words(other | settings | given))


def _names_a_table(given: object) -> bool:
    return isinstance(given, Mapping) or any(
        isinstance(each, Mapping) or "." in str(each) for each in listed(given)
    )


def _in_words(changes: Mapping[str, Any]) -> str:
    def told(key: str, value: Any) -> str:
        is_plain = not isinstance(value, Mapping | list)
        return f"{key} {as_typed(value)}" if is_plain else f"its own {key}"

    return ", ".join(told(key, value) for key, value in changes.items())


def _check_together(models: list[NamedModel]) -> None:
    first, names = models[0], [each.name.casefold() for each in models]
    if len(models) > MOST_MODELS:
        raise InputError(f"has {len(models):,} operating models, over the limit of {MOST_MODELS}.")
    for each in models:
        if each.name.casefold() == REFERENCE_SET:
            raise InputError(f"{each.name}: is the name of the set as a whole. Choose another.")
        if names.count(each.name.casefold()) > 1:
            raise InputError(f"{each.name}: is in both sets. Give each model its own name.")
        if each.model.histories != first.model.histories:
            raise InputError(
                f"{each.name}: is {each.model.kind} stock, and {first.name} {first.model.kind} "
                "one. A study's models must be of one kind."
            )
        if each.model.first_year != first.model.first_year:
            raise InputError(
                f"{each.name}: its rule would begin in {each.model.first_year}, and that of "
                f"{first.name} in {first.model.first_year}. Give them the same years of data."
            )
