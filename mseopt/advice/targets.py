"""The target harvest rate and Itrigger: given, or estimated from the series."""

from typing import Any

import numpy as np

from mseopt.advice.request import Request
from mseopt.advice.series import Yearly
from mseopt.advice.sheet import Sheet
from mseopt.errors import InputError
from mseopt.observations import references
from mseopt.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text


def has_target(request: Request) -> bool:
    return "harvest_rate" in request or "harvest_rate_years" in request


def harvest_rate(
    request: Request,
    sheet: Sheet,
    dead: Yearly,
    indices: Yearly,
    lengths: Yearly,
    reference_length: float,
) -> float:
    rates = {year: dead[year] / index for year, index in indices.items() if index and year in dead}
    sheet.series["harvest_rate"] = rates
    rate, source = request.get("harvest_rate"), "given"
    if rate is None:
        healthy = [year for year in rates if lengths.get(year, 0) >= reference_length]
        years, factor = (
            request.get("harvest_rate_years", healthy),
            request.get("harvest_rate_factor", 1),
        )
        if not years:
            raise InputError(
                "in no year does mean length reach the reference length "
                f"({reference_length:g}), so "
                "there is no target harvest rate. Give harvest_rate or harvest_rate_years."
            )
        if missing := set(years) - set(rates):
            raise InputError(
                f"harvest_rate_years: catch or index is missing in {years_text(missing)}."
            )
        catch, index = (np.array([series[year] for year in years]) for series in (dead, indices))
        rate = factor * float(references.target_harvest_rate(catch, index, index > 0))
        source = f"{factor:g} x " * (factor != 1) + f"mean catch/index of {years_text(years)}"
    sheet.add("harvest_rate", "Target harvest rate", rate, "index", source)
    return rate


def triggers(
    request: Request, rule: HarvestRule, sheet: Sheet, index: Yearly, parameters: dict[str, Any]
) -> dict[str, Any]:
    """The index references of `Seen`. A given Itrigger takes their place, and the buffer's."""
    found = references.index_references(np.array(list(index.values())))
    if "trigger_buffer" not in parameters:
        return found
    trigger, source = request.get("itrigger"), "given"
    if trigger is not None:
        parameters["trigger_buffer"], found = 1.0, dict.fromkeys(found, trigger)
        if not min(index.values()) / 10 <= trigger <= 10 * max(index.values()):
            sheet.warn(f"itrigger ({trigger:g}) is far from any index. Is it in the same unit?")
    else:
        buffer, lowest_year = (
            parameters["trigger_buffer"],
            min(index, key=index.__getitem__),
        )
        trigger = buffer * found[rule.explanation.trigger_from]
        basis = f"the lowest index ({index[lowest_year]:.4g}, in {lowest_year})"
        source = f"{buffer:g} x " + (
            basis if rule.explanation.trigger_from == "lowest_index" else "Istat"
        )
        if buffer and not trigger:
            sheet.warn(
                f"the index is 0 in {lowest_year}, which switches the safeguard off. Give itrigger."
            )
    sheet.add(
        "latest_index",
        "Latest index",
        index[max(index)],
        "index",
        str(max(index)),
    )
    sheet.add("itrigger", "Itrigger", trigger, "index", source)
    return found
