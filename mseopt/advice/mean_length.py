"""Mean length and its reference, as the sheet shows them."""

import math

from mseopt.advice.lengths import check_units, read_lengths
from mseopt.advice.request import Request
from mseopt.advice.series import Yearly
from mseopt.advice.sheet import Sheet
from mseopt.advice.targets import has_target
from mseopt.errors import InputError, within
from mseopt.observations import references
from mseopt.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text


def lengths_and_reference(
    request: Request, rule: HarvestRule, sheet: Sheet, year: int
) -> tuple[Yearly, float]:
    """By year, if the rule needs them. `year` is the one whose mean length it reads."""
    for_target = "harvest_rate" in rule.needs and not has_target(request)
    for_f = "length" in rule.needs
    if not (for_f or for_target):
        return {}, math.nan
    means: Yearly = {}
    if "lengths" in request or "mean_length" not in request or for_target:
        means = _mean_lengths(request, rule, sheet)
    elif "reference_length" not in request:
        sheet.add(
            "lc", "Lc", request.need("lc", "The reference length needs it."), "length", "given"
        )
    reference, source = request.get("reference_length"), "given"
    if reference is None:
        linf = request.need("linf", "The reference length needs it.")
        reference = references.reference_length(sheet.facts["lc"], linf)
        source = f"0.75 Lc + 0.25 linf, with linf {linf:g}"
    if sheet.facts.get("lc", 0) >= request.get("linf", math.inf):
        raise InputError("lc: must be below linf, and in the same unit.")
    if for_f:
        _describe_mean_length(request, sheet, means, year)
    if not all(0.3 < length / reference < 3 for length in means.values()):
        raise InputError(
            f"the mean length is far from the reference length, {reference:g}. Is one in mm, "
            "and one in cm?"
        )
    sheet.add("reference_length", "Reference length", reference, "length", source)
    return means, reference


def _mean_lengths(request: Request, rule: HarvestRule, sheet: Sheet) -> Yearly:
    file = request.folder / request.need("lengths", f"{rule.name} reads mean length.")
    frequencies = read_lengths(file, request.get("length_step"), request.get("last_year"))
    years = request.get("lc_years", frequencies.years[-5:].tolist())
    with within(file):
        if "linf" in request:
            check_units(frequencies, request.get("linf"))
        lc = request.get("lc") or frequencies.first_capture(years)
        if not frequencies.first_capture(years) / 4 < lc <= frequencies.lengths[-1]:
            raise InputError(
                f"lc ({lc:g}) is far outside these lengths. Is one in mm, and one in cm?"
            )
    source = "given" if "lc" in request else f"lengths of {years_text(years)}, pooled"
    sheet.add("lc", "Lc: length at first capture", lc, "length", source)
    sheet.series["lengths"] = {name: x.tolist() for name, x in frequencies._asdict().items()}
    return frequencies.mean_lengths(lc)


def _describe_mean_length(request: Request, sheet: Sheet, means: Yearly, year: int) -> None:
    given = request.get("mean_length")
    if given and given < sheet.facts.get("lc", 0):
        raise InputError("mean_length: is of the fish from lc up, so it cannot be below lc.")
    if given:
        means[year] = given
    elif year not in means:
        raise InputError(
            f"{request.get('lengths')}: has no fish of at least Lc in {year}, which the rule needs."
        )
    sheet.add(
        "mean_length",
        "Mean length",
        means[year],
        "length",
        "given" if given else f"{year}, from Lc up",
    )
