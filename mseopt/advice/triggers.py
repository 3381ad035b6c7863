"""Itrigger, as the sheet shows it."""

from typing import Any

from mseopt.advice.request import Request
from mseopt.observations.real.series import Yearly
from mseopt.observations.real.sheet import Sheet
from mseopt.observations.real.targets import index_references, reference_index
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text

RECENT_YEARS = 5
# What can be given outright, and the keys that estimate it instead.
OUTRIGHT = {"harvest_rate": ("harvest_rate_years",), "itrigger": ("itrigger_years", "iloss")}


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
        return index_references(request, index)
    if "trigger_buffer" not in parameters or "itrigger" not in request:
        past = reference_index(request, sheet, index | before, before)
        found = index_references(request, past)
    if "trigger_buffer" not in parameters:
        request.get("iloss")  # a user's rule may read it
        return found
    trigger, source = request.get("itrigger"), "given"
    if trigger is not None:
        found = dict.fromkeys(("lowest_index", "low_index"), trigger)
        parameters["trigger_buffer"] = 1.0
        if not min(index.values()) / 10 <= trigger <= 10 * max(index.values()):
            sheet.warn(f"itrigger ({trigger:g}) is far from any index. Is it in the same unit?")
    else:
        buffer, basis = parameters["trigger_buffer"], rule.explanation.trigger_from
        trigger = buffer * found[basis]
        low = _iloss_in_words(request, past, found[basis]) if basis == "lowest_index" else "Istat"
        source = f"{buffer:g} x {low}"
        source += f" of {years_text(past)}" * (len(past) > 1)
        if buffer:
            _warn_of_a_weak_trigger(request, sheet, past, trigger)
    sheet.add("latest_index", "Latest index", index[max(index)], "index", str(max(index)))
    sheet.add("itrigger", "Itrigger", trigger, "index", source)
    return found


def _iloss_in_words(request: Request, past: Yearly, value: float) -> str:
    if (iloss := request.get("iloss", "lowest")) == "lowest":
        return f"the lowest index ({value:.6g}, in {min(past, key=past.__getitem__)})"
    return f"the {'mean' if iloss == 'mean' else f'{iloss} point of the'} index ({value:.6g})"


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
        if lowest_year > max(past) - RECENT_YEARS and request.peek("iloss") in (None, "lowest"):
            sheet.warn(
                f"the lowest index is recent ({lowest_year}). Itrigger then falls with the stock, "
                "and the safeguard b can hardly act. Give the itrigger_years, or the itrigger, "
                "with which the rule was adopted."
            )
