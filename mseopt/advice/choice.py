"""Which rule to apply, and with which parameters."""

from typing import Any, NamedTuple

from mseopt.advice.request import Request
from mseopt.advice.triggers import OUTRIGHT
from mseopt.advice.tuned import tuned_procedure
from mseopt.errors import InputError, within
from mseopt.job.tuned import Tuned
from mseopt.observations.real.sheet import Sheet
from mseopt.parameters import FROM_TRUE_POINTS
from mseopt.procedures.choosing import procedure_of, rule_named, set_parameters
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.parameters import check_one_trigger
from mseopt.settings import Values, defaults


class Choice(NamedTuple):
    procedure: Procedure
    parameters: dict[str, Any]
    tuned: Tuned | None


def procedure_and_parameters(request: Request, name: str | None, sheet: Sheet) -> Choice:
    with within("rule"):
        rule = rule_named(name, request.folder) if name else None
    with_estimator: Values = {}
    tuned = None
    if "tuned" in request:
        with within("tuned"):
            tuned = tuned_procedure(request, rule, sheet)
        procedure, parameters = tuned.procedure, tuned.parameters
    elif rule is None:
        raise InputError("rule: is missing. Name one, or write `rule: auto`.")
    else:
        procedure, with_estimator = procedure_of(rule, request.get("estimator"), request.folder)
        parameters = defaults(procedure.parameters) | dict(rule.explanation.defaults)
        if warning := rule.outside_its_range(request.get("k")):
            sheet.warn(warning)
    if procedure.needs.true_stock and not procedure.estimator.fitted_to:
        fix = " Or give it `estimator: sam`." if "index" in procedure.needs else ""
        raise InputError(
            f"rule: {procedure.name} needs the true stock, so it can only be simulated.{fix}"
        )
    chosen = set_parameters(procedure, request.get("set"), with_estimator)
    with within("set"):
        if unset := [key for key in FROM_TRUE_POINTS if (parameters | chosen).get(key, 0) is None]:
            raise InputError(f"give {' and '.join(unset)}. Only a simulation knows Fmsy and Blim.")
    for key, parameter in (("itrigger", "trigger_buffer"), ("harvest_rate", "harvest_rate")):
        if key in request and parameter in chosen:
            raise InputError(f"{key} and set.{parameter} say the same thing two ways. Keep one.")
    with within("set"):
        check_one_trigger(procedure.offered.values(), parameters | chosen, ())
    if "harvest_rate" in parameters and "tuned" not in request and "harvest_rate" not in chosen:
        chosen["harvest_rate"] = request.need(
            "harvest_rate", "It must come from a simulation of this stock."
        )
    if "tuned" in request and chosen:
        sheet.facts["why"] += f"; but {', '.join(chosen)} changed by `set`"
        sheet.warn("`set` changes the tuned parameters, so the simulated risk no longer applies.")
    parameters = _with_outright_references(request, procedure, parameters | chosen, chosen)
    # The sheet shows a target that is given outright, so the rule goes on reading one.
    procedure = procedure.with_values({k: [v] for k, v in parameters.items() if k not in OUTRIGHT})
    for warning in procedure.cautions(parameters, {}, chosen):
        sheet.warn(warning)
    return Choice(procedure, parameters, tuned)


def _with_outright_references(
    request: Request, procedure: Procedure, parameters: dict[str, Any], chosen: dict[str, Any]
) -> dict[str, Any]:
    """A target or a trigger among the parameters works as the advice file's key of that name.
    The file's own keys override a tuned one."""
    for name, others in OUTRIGHT.items():
        if parameters.get(name) is None or not procedure.offered[name].only_if_given:
            continue
        if "harvest_rate_factor" in request and name == "harvest_rate":
            raise InputError("harvest_rate_factor: scales an estimated target, and this is given.")
        if not (own := [key for key in (name, *others) if key in request]):
            request.adopt(name, parameters[name])
        elif name in chosen:
            raise InputError(f"{own[0]} and set.{name} say the same thing two ways. Keep one.")
        else:
            del parameters[name]
    return parameters
