"""What a procedure was tuned with, and the one check that compares it with a new use.

A rule and its parameters are not the whole procedure. With another time step, survey or set of
reference years it is another procedure, whose risk nobody has simulated.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import msgspec

from mseopt.errors import InputError
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.kinds import kind_of
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.options import LIFE_HISTORY
from mseopt.procedures.procedure import Procedure
from mseopt.settings import Value, Values, as_typed, years_text
from mseopt.store.summary import Summary
from mseopt.store.wire import from_json

Years = tuple[int, ...]
NO_LONGER = "so this is not the procedure that was tuned, and its simulated risk no longer applies"


class SetUp(NamedTuple):
    """The circumstances in which a procedure is used. None is not known, and is not compared."""

    made_up_history: str | None = None  # if the stock's years and units are not real
    steps_a_year: int = 1
    mean_f_ages: str | None = None
    surveys: str | None = None  # this and the next are those of an assessment
    configuration: str | None = None
    survey: str | None = None  # that gives the index
    index_weights: str | None = None  # of the indices that are combined
    true_references: bool = False
    # The rest have the names of an advice file's keys.
    itrigger_years: Years | None = None
    harvest_rate_years: Years | None = None
    lc: float | None = None
    linf: float | None = None
    k: float | None = None
    discard_survival: float | None = None
    iloss: str | None = None
    harvest_rate_factor: float | None = None
    m_over_k: float | None = None
    reference_length: float | None = None
    include_lc: bool | None = None
    length_min: float | None = None
    length_max: float | None = None


REFERENCES = SetUp._fields[SetUp._fields.index("itrigger_years") :]


# What only a stock with a catch can be tuned with, and what stands for a key that is left out.
BY_KEY: dict[str, Any] = {"iloss": "lowest", "harvest_rate_factor": 1.0, "m_over_k": 1.5}
BY_KEY |= {"reference_length": 0.0, "include_lc": True, "length_min": 0.0, "length_max": 0.0}


def weights_in_words(weights: Sequence[float]) -> str | None:
    """Indices with no weight at the end of the list make no difference."""
    return re.sub(r"(, 0)+$", "", ", ".join(f"{weight:.3g}" for weight in weights)) or None


class Described(msgspec.Struct):
    """Those figures of a stock's description that bear on a procedure. A kind may lack any."""

    seasons: int = 1
    fbar_min: int | None = None
    fbar_max: int | None = None
    survey: str | None = None
    harvest_rate_years: Years | None = None
    lc: float | None = None
    linf: float | None = None
    k: float | None = None
    assumed_discard_survival: float | None = None
    recruitment_years: Years = ()
    recruitment_lag: int = 0
    weighted_errors: bool = True
    advice_keys: dict[str, Value | Years] = {}  # those that its stock file has
    index_weights: tuple[float, ...] = ()


def set_up_in(model: OperatingModel, procedure: Procedure) -> SetUp:
    """Returns the set-up of a procedure in a simulation."""
    stock = from_json(model.resolved(), Described)
    set_up = _described(stock, model.history, vars(model.options))
    if "at_age" in procedure.needs:
        return with_assessment(set_up, model.records().set_up)
    return set_up


def stored_set_ups(search: Summary) -> list[SetUp]:
    """Returns the set-up in each scenario that a search was tuned on."""
    assert search.best
    job, found = search.job, []
    assessments = dict(
        zip(job.stock_descriptions, job.estimator.data if job.estimator else (), strict=False)
    )
    for at, scenario in enumerate(search.best.scenarios):
        stock = from_json(job.stock_descriptions[scenario.stock], Described)
        set_up = _described(stock, scenario.history, {**job.model, **scenario.labels})
        if search.reference_years:
            set_up = with_years(set_up, search.reference_years[at])
        elif stock.recruitment_years:  # the first stores tell only this much
            start = stock.recruitment_years[0] - stock.recruitment_lag
            years = range(start, search.reference_points[at].first_year)
            set_up = set_up._replace(itrigger_years=tuple(years))
        if scenario.stock in assessments:
            set_up = with_assessment(set_up, assessments[scenario.stock])
        found.append(set_up)
    return found


def _described(stock: Described, history: str, settings: Mapping[str, object]) -> SetUp:
    is_real = LIFE_HISTORY not in kind_of(history).rests_on
    by_key = {key: stock.advice_keys.get(key, x) for key, x in BY_KEY.items()}
    own: dict[str, Any] = by_key if stock.index_weights else {}
    return SetUp(
        **own,
        index_weights=weights_in_words(stock.index_weights),
        made_up_history=None if is_real else history,
        steps_a_year=stock.seasons,
        mean_f_ages=f"{stock.fbar_min}-{stock.fbar_max}" if stock.fbar_max else None,
        survey=str(settings["survey"] or stock.survey or "").casefold() or None,
        true_references=settings["true_references"] is True,
        harvest_rate_years=stock.harvest_rate_years,
        lc=stock.lc,
        linf=stock.linf,
        k=stock.k,
        discard_survival=stock.assumed_discard_survival or 0.0,
    )


def with_years(set_up: SetUp, years: Mapping[str, Sequence[int]]) -> SetUp:
    """Adds a model's `reference_years`."""
    if not years:
        return set_up
    return set_up._replace(
        itrigger_years=tuple(years["itrigger_years"]),
        harvest_rate_years=tuple(years["harvest_rate_years"]),
    )


def with_assessment(set_up: SetUp, assessment: Mapping[str, object]) -> SetUp:
    """Adds the `set_up` of an assessment's records."""
    return set_up._replace(
        mean_f_ages=str(assessment["ages in mean F"]),
        surveys=str(assessment["surveys"]),
        configuration=str(assessment["configuration"]),
    )


def read_by(procedure: Procedure, parameters: Values, set_up: SetUp) -> list[str]:
    """Names the parts of a set-up that this procedure's advice depends on."""
    needs, at_age = procedure.needs_with(parameters), "at_age" in procedure.needs
    by_length = "length" in needs or ("harvest_rate" in needs and not set_up.harvest_rate_years)
    read = {
        "mean_f_ages": at_age or "f" in _measured(procedure, parameters).values(),
        "surveys": at_age,
        "configuration": at_age,
        "survey": needs.reads_a_survey_index,
        "itrigger_years": "lowest_index" in needs,
        "harvest_rate_years": "harvest_rate" in needs,
        "lc": by_length,
        "linf": by_length,
        "k": "k" in needs,
        "discard_survival": True,
        "index_weights": needs.reads_a_survey_index,
        "iloss": "lowest_index" in needs,
        "harvest_rate_factor": "harvest_rate" in needs,
        **dict.fromkeys(list(BY_KEY)[2:], by_length),
    }
    return [name for name, is_read in read.items() if is_read]


def differences(
    procedure: Procedure, parameters: Values, then: Sequence[SetUp], now: SetUp
) -> list[str]:
    """Names what the procedure reads, and that is now unlike anything in `then`."""
    real = [each for each in then if not each.made_up_history]
    if not real and not now.made_up_history:  # such figures were never meant to be the stock's
        return ["discard_survival"] if now.discard_survival else []
    known = [
        name for name in read_by(procedure, parameters, then[0]) if getattr(now, name) is not None
    ]
    return [
        name
        for name in known
        if not any(getattr(each, name) in (getattr(now, name), None) for each in then)
    ]


def check_use(
    procedure: Procedure, parameters: Values, then: Sequence[SetUp], now: SetUp
) -> list[str]:
    """Refuses a use in which tuned parameters would mean something else, and warns of any other
    difference. `then` has the set-up of each scenario that they were tuned on."""
    if all(each.steps_a_year != now.steps_a_year for each in then):
        steps = ("yearly", "quarterly") if now.steps_a_year > 1 else ("quarterly", "yearly")
        raise InputError("was tuned in {} steps, and here the steps are {}.".format(*steps))
    real = [each for each in then if not each.made_up_history]
    differing = (
        differences(procedure, parameters, then, now) if real or not now.made_up_history else []
    )
    if "mean_f_ages" in differing and "at_age" in procedure.needs:
        raise InputError(
            f"its F is the mean of ages {then[0].mean_f_ages}, and here that is of ages "
            f"{now.mean_f_ages}. Give a stock file with the same fbar_min and fbar_max."
        )
    warnings = [_not_tuned_with(name, getattr(then[0], name)) for name in differing]
    if any(each.true_references for each in then) and not now.true_references:
        warnings.append("the rule was tuned with true_references, which it is not given here.")
    rates = [each.k for each in then if each.k]
    if now.k and rates and not 0.8 * min(rates) <= now.k <= 1.25 * max(rates):
        warnings.append(f"k is {now.k:g}, far from that of the stocks that the rule was tuned for.")
    if bool(real) == bool(now.made_up_history):
        warnings += _in_other_units(procedure, parameters, then)
    return warnings


def _not_tuned_with(name: str, value: Value | Years) -> str:
    was = (years_text(value) or "by mean length") if isinstance(value, tuple) else as_typed(value)
    words = {"mean_f_ages": "range of ages in mean F", "surveys": "set of surveys"}.get(name, name)
    told = "" if name == "configuration" else f" (but with {was})"
    return f"the rule was not tuned with this {words}{told}, {NO_LONGER}."


def _in_other_units(procedure: Procedure, parameters: Values, then: Sequence[SetUp]) -> list[str]:
    """Warns of a procedure that goes from a made-up stock to a real one, or the other way."""
    histories = list(dict.fromkeys(each.made_up_history for each in then if each.made_up_history))
    whose = "a simulated stock" if histories else "a real stock"
    warnings = [
        f"{name} was tuned in the units of {whose}, not of yours."
        for name, quantity in _measured(procedure, parameters).items()
        if quantity != "f" and (quantity != "harvest rate" or procedure.offered[name].only_if_given)
    ]
    if histories:
        warnings.append(
            f"the rule was tuned on a made-up history ({', '.join(histories)}), and not on this "
            "stock's own past. Under another history its parameters, and so the advice, can be "
            "very different."
        )
    if histories and procedure.needs.in_year and procedure.needs.index == "total":
        warnings.append(
            "these parameters were tuned on total biomass. The index must be on that scale."
        )
    return warnings


def _measured(procedure: Procedure, parameters: Values) -> dict[str, str]:
    """Returns the quantity of each given parameter that holds for one stock only."""
    given = (procedure.offered[name] for name, value in parameters.items() if value is not None)
    return {p.name: p.measures for p in given if p.measures}


def reference_years(model: OperatingModel, procedure: Procedure) -> dict[str, list[int]]:
    """Returns the real years behind a procedure's references, by the keys of an advice file."""
    years = model.reference_years()
    if years and procedure.needs.estimated:  # a fit has no firm estimate of its own year
        past = model.years[: -model.options.years]
        years["itrigger_years"] = list(past[-OBSERVED_STEPS:-1])
    return years
