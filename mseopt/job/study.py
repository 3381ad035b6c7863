"""A study: several procedures, tuned on a reference set and compared on every model."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from msgspec import structs

from mseopt.errors import InputError, within
from mseopt.job import scenarios
from mseopt.job.comparison import Comparison
from mseopt.job.objective import parse_objective
from mseopt.job.procedure import Candidate, generic_candidate, parse_procedure
from mseopt.job.search import Search, search_of
from mseopt.job.set_up import differences, set_up_in
from mseopt.job.stocks import StockReader
from mseopt.job.study_models import SETS, SETTINGS, NamedModel, by_name, parse_sets
from mseopt.job.tuned import tuned_in_job
from mseopt.scoring.objectives import Objective
from mseopt.settings import checked, in_lower_case, keyed, listed

STUDY_KEYS = (*SETS, "procedures", "periods")
OF_A_PROCEDURE = ("rule", "estimator", "set", "tune", "tuned")
INHERITED = ("objective", "search", "validation", "trajectories")  # unless it has its own
PROCEDURE_KEYS = (*OF_A_PROCEDURE, "survey", "model", *INHERITED)
# The model settings that say what is observed. They leave the true stock alone.
OBSERVING = tuple(name for name, setting in SETTINGS.items() if setting.observes)
GENERIC = "ICES generic rule"
MOST_PROCEDURES, MOST_PERIODS = 50, 20
MOST_REPLICATE_YEARS = 20_000_000  # that one procedure keeps, over all models


def parse_study(
    fields: Mapping[str, Any], reader: StockReader, notes: list[str]
) -> dict[str, Search]:
    """A search for each procedure, by its name."""
    procedures = _procedures(fields)
    reference, robustness = parse_sets(fields, reader)
    _check_size([*reference, *robustness])
    procedures = _with_the_generic_rule(procedures, reference, robustness)
    notes += _histories_left_out(reference)
    with within("objective"):
        objective = _objective(fields.get("objective", "msy-pa"), reference, notes)
        with within("period"):
            judged = scenarios.period_of(objective.period, [reference[0].model])
    periods = _periods(fields, objective, reference[0])
    comparison = Comparison((*reference,), (*robustness,), periods, objective, judged)
    searches, idle, about = {}, [], defaultdict[str, list[str]](list)
    for name, own in procedures.items():
        own_notes: list[str] = []
        with within(f"procedures: {name}" if "procedures" in fields else None):
            candidate, search = _search(own, fields, comparison, reader, own_notes)
            idle.append(_check_models(candidate, search, fields, own_notes))
        assert search.comparison
        with_notes = replace(search.comparison, notes=tuple(dict.fromkeys(own_notes)))
        searches[name or search.procedure.name] = replace(search, comparison=with_notes)
        for note in dict.fromkeys(own_notes):
            about[note].append(name)
    notes += [_of_procedures(names) + note for note, names in about.items()]
    # What one procedure ignores may be there for another.
    notes += [note for key, note in idle[0].items() if all(key in each for each in idle)]
    if "search" in fields and not any(search.tuned for search in searches.values()):
        notes.append("search: has no effect, because nothing is under `tune`.")
    return searches


def _of_procedures(names: list[str]) -> str:
    more = f" and {len(names) - 1} more" * (len(names) > 1)
    return f"{names[0]}{more}: " if names[0] else ""


def _procedures(fields: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """A job with a `rule` has one, which takes the rule's name."""
    at_top_level = {key: fields[key] for key in OF_A_PROCEDURE if key in fields}
    if "procedures" not in fields:
        return {"": at_top_level}
    for key in at_top_level:
        raise InputError(f"{key}: goes under each of the `procedures` that it is for.")
    found = {}
    with within("procedures"):
        for name, own in by_name(fields["procedures"], "procedure", MOST_PROCEDURES).items():
            with within(name):
                found[name] = keyed({"rule": own} if isinstance(own, str) else own, PROCEDURE_KEYS)
    return found


def _with_the_generic_rule(
    procedures: dict[str, dict[str, Any]], reference: list[NamedModel], others: list[NamedModel]
) -> dict[str, dict[str, Any]]:
    """Adds ICES's own rule for a stock with a catch and an index, unless the study has it."""
    generic = generic_candidate(*([each.model for each in x] for x in (reference, others)))
    if generic is None or (plain := {"rule": generic.procedure.name}) in procedures.values():
        return procedures
    return procedures | {GENERIC: procedures.get(GENERIC, plain)}


def _histories_left_out(reference: list[NamedModel]) -> list[str]:
    used = {each.model.history for each in reference}
    usual = dict.fromkeys(x for each in reference for x in each.model.usual_histories)
    if len(usual) < 2 or not (others := [name for name in usual if name not in used]):
        return []
    return [
        f"reference_set: no model has the history {' or '.join(others)}, so risks may be too low. "
        f"Add one such as `{{history: {others[0]}}}`."
    ]


def _check_size(models: list[NamedModel]) -> None:
    kept = sum(len(each.model.years) * each.model.options.replicates for each in models)
    if kept > MOST_REPLICATE_YEARS:
        raise InputError(
            f"models x replicates x years, with the history, is {kept:,}. The limit for a study "
            f"is {MOST_REPLICATE_YEARS:,}."
        )


def _objective(given: object, reference: Any, notes: list[str]) -> Objective:
    objective, weights = parse_objective(given, notes, "pooled"), [x.weight for x in reference]
    if objective.rescale:
        raise InputError("rescale: is not for a study, whose procedures share one yardstick.")
    if len(set(weights)) == 1:
        return objective
    if objective.combine == "worst":
        notes.append("objective: with `combine: worst`, the models' weights do not steer a search.")
    return structs.replace(objective, weights=tuple(weights))


def _periods(
    fields: Mapping[str, Any], objective: Objective, first: NamedModel
) -> dict[str, tuple[int, int]]:
    given = fields.get("periods", objective.period)
    periods = {}
    with within("periods"):
        if not isinstance(given, Mapping):  # then each is its own name
            given = {span: span for span in map(str, listed(given))}
        for name, span in by_name(given, "period", MOST_PERIODS).items():
            with within(name):
                periods[name] = scenarios.period_of(span, [first.model])
    return periods


def _search(
    own: dict[str, Any],
    fields: Mapping[str, Any],
    comparison: Comparison,
    reader: StockReader,
    notes: list[str],
) -> tuple[Candidate, Search]:
    own = _survey_as_a_setting(own)
    if earlier := tuned_in_job(own, reader.folder):
        own = own | {"model": earlier.model_settings(own.get("model"))}
    stocks = [each.model for each in comparison.reference]
    candidate = parse_procedure(own, earlier, reader.folder, notes, stocks)
    with within("model"):
        observing = checked(own.get("model"), [s for s in SETTINGS.values() if s.name in OBSERVING])
        reference, robustness = (
            tuple(_observed(each, observing) for each in models)
            for models in (comparison.reference, comparison.robustness)
        )
        models = tuple(each.model for each in reference)
        notes += [
            f"model: {x}" for x in scenarios.idle_settings(observing, models, candidate).values()
        ]
    settings = scenarios.parse_model(fields.get("model")) | {k: [v] for k, v in observing.items()}
    merged = {"trajectories": 0} | _inherited(fields, own) | own
    for key in sorted({"search", "validation"} & fields.keys() & own.keys()):
        with within(key):
            merged[key] = in_lower_case(fields[key]) | in_lower_case(own[key])
    with within("objective"):
        said = notes if "objective" in own else []
        objective = _objective(_own_objective(own, fields), reference, said)
    parts = candidate, scenarios.Scenarios(models, settings), objective
    comparison = replace(comparison, reference=reference, robustness=robustness)
    return candidate, search_of(*parts, merged, notes, comparison)


def _own_objective(own: Mapping[str, Any], fields: Mapping[str, Any]) -> Any:
    """Returns a procedure's objective, with the job's `period` and `combine` as defaults."""
    usual = fields.get("objective", "msy-pa")
    if "objective" not in own:
        return usual
    given, usual = (
        in_lower_case(x if isinstance(x, Mapping) else {"name": x})
        for x in (own["objective"], usual)
    )
    return {key: usual[key] for key in ("period", "combine") if key in usual} | given


def _survey_as_a_setting(own: dict[str, Any]) -> dict[str, Any]:
    if "survey" not in own:
        return own
    with within("model"):
        model = keyed(own.get("model"), OBSERVING)
    if "survey" in model:
        raise InputError("survey: is also given under `model`. Keep one.")
    return own | {"model": model | {"survey": own["survey"]}}


def _inherited(fields: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    keys = [key for key in INHERITED if key != "search" or own.get("tune")]
    return {key: fields[key] for key in keys if key in fields}


def _observed(named: NamedModel, observing: dict[str, Any]) -> NamedModel:
    for key in filter(named.given.__contains__, observing):
        raise InputError(f"{key}: is also given by the model {named.name}. Keep one.")
    options = replace(named.model.options, **observing)
    return named._replace(model=named.model.under(named.model.history, options))


def _check_models(
    candidate: Candidate, search: Search, fields: Mapping[str, Any], notes: list[str]
) -> dict[tuple[str, str], str]:
    """Returns a note on each model setting that has no effect under this procedure."""
    assert search.comparison
    procedure, models = search.procedure, search.comparison.models
    scenarios.check_observable(procedure, [each.model for each in models], notes)
    notes += [
        f"the rule is told the {' and '.join(keys)} of the model {each.name}, so it cannot be "
        "wrong about that there."
        for each in models
        if (keys := _told_otherwise(candidate, each, models[0]))
    ]
    # A robustness model is meant to differ from the tuning, but not in what a parameter means.
    candidate.check_reuse([each.model for each in search.comparison.robustness])
    with within("model"):
        shared = keyed(fields.get("model"), SETTINGS)
        found = scenarios.idle_settings(shared, [each.model for each in models], candidate)
    idle = {("", key): f"model: {note}" for key, note in found.items()}
    for each in models:
        with within(each.name):
            found = scenarios.idle_settings(each.given, [each.model], candidate)
        idle |= {(each.name, key): f"{each.name}: {note}" for key, note in found.items()}
    return idle


def _told_otherwise(candidate: Candidate, named: NamedModel, first: NamedModel) -> list[str]:
    """Names what the rule is told of a model that differs from the first. Stocks of their own, as
    in a group, are meant to differ."""
    if not named.described:
        return []
    procedure = candidate.procedure
    then, now = (set_up_in(each.model, procedure) for each in (first, named))
    differing = differences(procedure, candidate.at_their_highest, [then], now)
    return [name for name in differing if name in ("harvest_rate_years", "k", "linf", "lc")]
