"""From an advice file to its sheet."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.advice.choice import Choice, procedure_and_parameters
from mseopt.advice.empirical import EmpiricalAdvice
from mseopt.advice.request import Request
from mseopt.errors import InputError
from mseopt.observations.real.sheet import Sheet
from mseopt.procedures.decision_tree import empirical_rule

log = logging.getLogger(__name__)


def advice_sheet(given: Mapping[str, Any], folder: Path) -> Sheet:
    request = Request(given, folder)
    name = request.get("rule")
    sheet = (
        _by_the_decision_tree(request) if str(name).lower() == "auto" else _by_rule(request, name)
    )
    if unused := request.unused():
        sheet.warn(f"{sheet.facts['rule']} had no use for: {', '.join(unused)}.")
    for number, text in enumerate(sheet.facts["left_out"], 1):
        sheet.remark(f"left_out_{number}", "Left out", text)
    for table, headers in sheet.unused_columns.items():
        if headers:
            log.warning("%s: not used: %s.", table, ", ".join(headers))
    for warning in sheet.facts["warnings"]:
        log.warning("%s", warning)
    return sheet


def _by_rule(request: Request, name: str | None) -> Sheet:
    sheet = Sheet()
    procedure, parameters, _ = choice = procedure_and_parameters(request, name, sheet)
    sheet.facts |= {"rule": procedure.name, "parameters": parameters}
    if estimator := procedure.named_estimator():
        sheet.facts["estimator"] = estimator
    BY_DATA[procedure.estimator.fitted_to](request, choice, sheet)
    return sheet


def _from_an_index(request: Request, choice: Choice, sheet: Sheet) -> None:
    EmpiricalAdvice(request, choice.procedure, choice.parameters, sheet).apply()


def _from_catch_and_index(request: Request, choice: Choice, sheet: Sheet) -> None:
    from mseopt.advice.production import ProductionAdvice

    ProductionAdvice(request, choice.procedure, choice.parameters, sheet).apply()


def _from_data_at_age(request: Request, choice: Choice, sheet: Sheet) -> None:
    from mseopt.advice.age_structured import advise_from_an_assessment

    advise_from_an_assessment(request, choice, sheet)


# Each kind of data that a procedure can be fitted to has its own tables, and its own sheet.
BY_DATA = {
    None: _from_an_index,
    "catch and index": _from_catch_and_index,
    "data at age": _from_data_at_age,
}


def _by_the_decision_tree(request: Request) -> Sheet:
    from mseopt.advice.production_data import NoAdvice

    if "tuned" in request or "set" in request or "estimator" in request:
        raise InputError(
            "rule: `estimator`, `set` and `tuned` are for one rule. Name it, in place of auto."
        )
    if "index" not in request:
        name, why = empirical_rule(request)
        sheet = _by_rule(request, name)
        sheet.facts["why"] = why
        return sheet
    try:
        sheet = _by_rule(request, "spict")
    except NoAdvice as error:
        rejection = (
            f"SPiCT cannot be used: {str(error).removesuffix(' Priors may help.').rstrip('.')}"
        )
    else:
        verdicts = {name: each["passed"] for name, each in sheet.facts["criteria"].items()}
        if sheet.facts["accepted"]:
            met = (
                "all seven criteria"
                if all(verdicts.values())
                else "the criteria that can be tested"
            )
            sheet.facts["why"] = f"its fit meets {met}: method 1"
            return sheet
        failed = [name for name, passed in verdicts.items() if passed is False]
        rejection = f"SPiCT is not accepted, on {', '.join(failed)}"
    name, why = empirical_rule(request)
    sheet = _by_rule(request, name)
    sheet.facts["why"] = f"{rejection}; {why}"
    return sheet
