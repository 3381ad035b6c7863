"""The target harvest rate and Itrigger: given, or estimated from the series."""

from typing import Any

import numpy as np

from mseopt.advice.request import Request
from mseopt.advice.series import Yearly
from mseopt.advice.sheet import Sheet
from mseopt.errors import InputError
from mseopt.observations import references
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text

RECENT_YEARS = 5
# What can be given outright, and the keys that estimate it instead.
OUTRIGHT = {"harvest_rate": ("harvest_rate_years",), "itrigger": ("itrigger_years",)}


def has_target(request: Request) -> bool:
    return "harvest_rate" in request or "harvest_rate_years" in request


def harvest_rate(
    request: Request,
    sheet: Sheet,
    dead: Yearly,
    indices: Yearly,
    lengths: Yearly,
    reference_length: float,
    last: int,
) -> float:
    """Returns the target. Unless its years are given, none of them is after `last`."""
    rates = {year: dead[year] / index for year, index in indices.items() if index and year in dead}
    sheet.series["harvest_rate"] = rates
    rate, source = request.get("harvest_rate"), "given"
    if rate is None:
        healthy = [
            year for year in rates if year <= last and lengths.get(year, 0) >= reference_length
        ]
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
        if "harvest_rate_years" not in request:
            sheet.keep_for_next_year("harvest_rate_years", years, f"a target of {rate:.6g}")
    sheet.add("harvest_rate", "Target harvest rate", rate, "exact", source)
    return rate


def triggers(
    request: Request,
    rule: HarvestRule,
    sheet: Sheet,
    index: Yearly,
    parameters: dict[str, Any],
    before: Yearly,
) -> dict[str, Any]:
    """The index references of `Seen`. A given Itrigger takes their place, and the buffer's.

    Unless their years are given, they come from `before`, the index before the rule began.
    """
    if not index:
        return {}
    if "trigger_buffer" not in parameters and not rule.is_users:
        return references.index_references(np.array(list(index.values())))
    if "trigger_buffer" not in parameters or "itrigger" not in request:
        past = _reference_index(request, sheet, index | before, before)
        found = references.index_references(np.array(list(past.values())))
    if "trigger_buffer" not in parameters:
        return found
    trigger, source = request.get("itrigger"), "given"
    if trigger is not None:
        found = dict.fromkeys(("lowest_index", "low_index"), trigger)
        parameters["trigger_buffer"] = 1.0
        if not min(index.values()) / 10 <= trigger <= 10 * max(index.values()):
            sheet.warn(f"itrigger ({trigger:g}) is far from any index. Is it in the same unit?")
    else:
        buffer, basis = parameters["trigger_buffer"], rule.explanation.trigger_from
        trigger, lowest_year = buffer * found[basis], min(past, key=past.__getitem__)
        lowest = f"the lowest index ({past[lowest_year]:.6g}, in {lowest_year})"
        source = f"{buffer:g} x " + (lowest if basis == "lowest_index" else "Istat")
        source += f" of {years_text(past)}" * (len(past) > 1)
        if buffer:
            _warn_of_a_weak_trigger(request, sheet, past, trigger)
    sheet.add("latest_index", "Latest index", index[max(index)], "index", str(max(index)))
    sheet.add("itrigger", "Itrigger", trigger, "index", source)
    return found


def _reference_index(request: Request, sheet: Sheet, index: Yearly, before: Yearly) -> Yearly:
    """The years of the index that fix the trigger."""
    years = request.get("itrigger_years", tuple(before))
    if not years:
        raise InputError(f"rule_since: the index begins only in {min(index)}. Give itrigger.")
    if not (past := {year: index[year] for year in years if year in index}):
        raise InputError(
            f"itrigger_years: there is no index for {years_text(years)}. It covers "
            f"{years_text(index)}."
        )
    if outside := [year for year in years if not min(index) <= year <= max(index)]:
        sheet.warn(f"itrigger_years: the index does not reach {years_text(outside)}.")
    return past


def _warn_of_a_weak_trigger(request: Request, sheet: Sheet, past: Yearly, trigger: float) -> None:
    lowest_year = min(past, key=past.__getitem__)
    if not trigger:
        sheet.warn(
            f"the index is 0 in {lowest_year}, which switches the safeguard off. Give itrigger."
        )
    if "itrigger_years" not in request and "rule_since" not in request:
        sheet.keep_for_next_year(
            "itrigger_years", [*range(min(past), max(past) + 1)], f"an Itrigger of {trigger:.6g}"
        )
        if lowest_year > max(past) - RECENT_YEARS:
            sheet.warn(
                f"the lowest index is recent ({lowest_year}). Itrigger then falls with the stock, "
                "and the safeguard b can hardly act. Give the itrigger_years, or the itrigger, "
                "with which the rule was adopted."
            )
