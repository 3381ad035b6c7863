"""From an advice file to its sheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.advice.choice import empirical_rule, rule_and_parameters
from mseopt.advice.empirical import EmpiricalAdvice
from mseopt.advice.request import Request
from mseopt.advice.sheet import Sheet
from mseopt.errors import InputError


def advice_sheet(given: Mapping[str, Any], folder: Path) -> Sheet:
    request, sheet = Request(given, folder), Sheet()
    name = request.get("rule")
    if str(name).lower() == "auto":
        if "tuned" in request:
            raise InputError("rule: with `tuned`, the store decides the rule. Remove `auto`.")
        request.need("index", "Without an index the stock is outside ICES categories 2 and 3.")
        name, sheet.facts["why"] = empirical_rule(request)
    rule, parameters = rule_and_parameters(request, name, sheet)
    sheet.facts |= {"rule": rule.name, "parameters": parameters}
    EmpiricalAdvice(request, rule, parameters, sheet).apply()
    if unused := request.unused():
        sheet.warn(f"{rule.name} had no use for: {', '.join(unused)}.")
    return sheet
