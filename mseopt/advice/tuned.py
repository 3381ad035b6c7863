"""Takes a tuned procedure from a store: its rule, its parameters and their references."""

from dataclasses import replace

from mseopt.advice.request import Request
from mseopt.advice.triggers import OUTRIGHT
from mseopt.errors import InputError, within
from mseopt.job.set_up import (
    BY_KEY,
    NO_LONGER,
    REFERENCES,
    Described,
    SetUp,
    check_use,
    differences,
    read_by,
    weights_in_words,
)
from mseopt.job.tuned import Tuned, finished_search, tuned_by
from mseopt.observations.real.keys import LastYears
from mseopt.observations.real.sheet import Sheet
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.settings import as_typed, years_text
from mseopt.store.wire import from_json

# The keys of an advice file that leave a reference of the simulation nothing to do.
IN_PLACE_OF = {
    "itrigger_years": "itrigger",
    "harvest_rate_years": "harvest_rate",
    "lc": "lc_years",
    "linf": "reference_length",
}
# These change a procedure, and unless its stock had a catch they were not in its simulation.
RARELY_SIMULATED = (*BY_KEY, "itrigger", "length_years")


def tuned_procedure(request: Request, rule: HarvestRule | None, sheet: Sheet) -> Tuned:
    """Returns the tuned procedure, and puts the references of its tuning into the request."""
    search = finished_search(
        request.folder / request.get("tuned"), request.get("search"), "search: {}"
    )
    tuned = tuned_by(search, rule, request.get("estimator"), request.folder)
    sheet.facts["why"] = f"tuned in {request.get('tuned')}, search {search.name}"
    _warn_of_its_risk(tuned, sheet)
    procedure = tuned.procedure
    if "at_age" in procedure.needs:  # it is checked once its assessment has been read
        stock = from_json(next(iter(search.job.stock_descriptions.values())), Described)
        estimator = procedure.estimator.as_simulated(
            stock.recruitment_years[0], stock.weighted_errors
        )
        tuned = tuned._replace(procedure=replace(procedure, estimator=estimator))
    _drop_what_was_tuned_with(request, tuned)
    _note_own_keys(request, sheet, _carry_references(request, sheet, tuned))
    if "at_age" not in procedure.needs:
        check_against_the_tuning(tuned, set_up_of(request), sheet)
    return tuned


def set_up_of(request: Request) -> SetUp:
    given = SetUp(**{key: request.peek(key) for key in REFERENCES})
    weights = weights_in_words(request.peek("index").weights if "index" in request else ())
    return given._replace(discard_survival=given.discard_survival or 0.0, index_weights=weights)


def _drop_what_was_tuned_with(request: Request, tuned: Tuned) -> None:
    """The tuning's own references stand for the keys that gave them, so `last5` does not move on
    with the data, and Lc is not estimated anew."""
    stock = from_json(next(iter(tuned.search.job.stock_descriptions.values())), Described)
    for key in ("harvest_rate_years", "lc_years", "lc_method", *OUTRIGHT):
        given = request.peek(key)
        given = f"last{given.number}" if isinstance(given, LastYears) else given
        was_read = key not in OUTRIGHT or tuned.parameters.get(key) == given
        if given is not None and given == stock.advice_keys.get(key) and was_read:
            request.drop(key)


def check_against_the_tuning(tuned: Tuned, now: SetUp, sheet: Sheet) -> None:
    with within("tuned"):
        for warning in check_use(tuned.procedure, tuned.parameters, tuned.set_ups, now):
            sheet.warn(warning)
    if differing := differences(tuned.procedure, tuned.parameters, tuned.set_ups, now):
        sheet.facts["why"] += f"; but with your own {', '.join(differing)}"


def _warn_of_its_risk(tuned: Tuned, sheet: Sheet) -> None:
    name, result = (
        tuned.search.objective.risk_limited().statistic,
        tuned.search.validation or tuned.search.best,
    )
    assert result
    if (risk := max(row[name] for row in result.judged)) > DEFAULT_RISK_LIMIT:
        told = f"{risk:.1%} ({RISK_NAMES[name]})"
        added = (
            " Their limit was on the risk that fishing adds."
            * tuned.search.objective.above_no_fishing
        )
        sheet.warn(f"in simulation these parameters had a risk of {told}, over 5%.{added}")
    for text in tuned.search.provisos:
        sheet.warn(f"in simulation, {text}")


def _carry_references(request: Request, sheet: Sheet, tuned: Tuned) -> list[str]:
    """Returns the keys of the advice file that stand in for them, or for a tuned parameter.

    A made-up history has no real years. Its procedure is the usual one: the lowest index, and the
    years in which mean length is high.
    """
    real, carried = [each for each in tuned.set_ups if not each.made_up_history], []
    own = [
        key
        for name, others in OUTRIGHT.items()
        if _is_outright(tuned, name)
        for key in (name, *others)
    ]
    read = read_by(tuned.procedure, tuned.parameters, real[0]) if real else []
    if "at_age" in tuned.procedure.needs:  # the stock file says how many discards survive
        read.remove("discard_survival")
    for key in (key for key in REFERENCES if key in read and key not in request):
        values = {getattr(each, key) for each in real}
        if IN_PLACE_OF.get(key, key) in request:
            own.append(IN_PLACE_OF[key])
        elif len(values) > 1:
            raise InputError(f"its stocks differ in {key}. Give the one that holds for yours.")
        elif key in BY_KEY and values <= {None, BY_KEY[key]}:
            continue
        elif (value := values.pop()) or key in BY_KEY:
            request.adopt(key, value)
            carried.append(f"{key} {years_text(value) if 'years' in key else as_typed(value)}")
        elif key.endswith("_years"):
            raise InputError(
                f"the store does not say which {key} the rule was tuned with. Give them, or run "
                "the job again with a new store."
            )
    if carried:
        sheet.remark("tuned_with", "Taken from the simulation", "; ".join(carried))
    simulated = {key for each in real for key in BY_KEY if getattr(each, key) is not None}
    return own + [key for key in RARELY_SIMULATED if key not in simulated]


def _is_outright(tuned: Tuned, name: str) -> bool:
    return tuned.parameters.get(name) is not None and tuned.procedure.offered[name].only_if_given


def _note_own_keys(request: Request, sheet: Sheet, keys: list[str]) -> None:
    if given := ", ".join(key for key in dict.fromkeys(keys) if key in request):
        sheet.facts["why"] += f"; but with your own {given}"
        sheet.warn(f"the rule was not tuned with this {given}, {NO_LONGER}.")
