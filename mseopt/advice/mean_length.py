"""Mean length and its reference, as the sheet shows them."""

import math

from mseopt.advice.length_tables import LengthTables, Records
from mseopt.advice.lengths import check_units, frequencies_of
from mseopt.advice.request import Request
from mseopt.advice.series import Yearly, chosen_span
from mseopt.advice.sheet import Sheet
from mseopt.advice.targets import has_target
from mseopt.errors import InputError, within
from mseopt.observations import references
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text


def lengths_and_reference(
    request: Request, rule: HarvestRule, sheet: Sheet, year: int
) -> tuple[Yearly, float]:
    """Returns the mean length by year and its reference, if the rule needs them. `year` is the one
    whose mean length it reads.
    """
    for_target = "harvest_rate" in rule.needs and not has_target(request)
    for_f = "length" in rule.needs
    if not (for_f or for_target):
        return {}, math.nan
    means: Yearly = {}
    if "lengths" in request or "mean_length" not in request or for_target:
        means = _mean_lengths(request, rule, sheet, year)
    elif "reference_length" not in request:
        sheet.add(
            "lc", "Lc", request.need("lc", "The reference length needs it."), "length", "given"
        )
    reference, source = request.get("reference_length"), "given"
    if reference is None:
        linf = request.need("linf", "The reference length needs it.")
        m_over_k = request.get("m_over_k", references.USUAL_M_OVER_K)
        reference = references.reference_length(sheet.facts["lc"], linf, m_over_k)
        share = references.share_of_linf(m_over_k)
        source = f"{1 - share:.3g} Lc + {share:.3g} linf, with linf {linf:g} and M/k {m_over_k:g}"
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


def _mean_lengths(request: Request, rule: HarvestRule, sheet: Sheet, year: int) -> Yearly:
    tables = LengthTables(
        request.need("lengths", f"{rule.name} reads mean length."), request.folder
    )
    records, step = _records(request, sheet, tables, year), request.get("length_step")
    lc_step = step if "lc" in request else request.get("lc_step", step)
    with within(tables):
        frequencies = for_lc = frequencies_of(records)
    if lc_step:
        with within("length_step" if step else "lc_step"):
            for_lc = frequencies_of(records, lc_step)
            frequencies = for_lc if step else frequencies
    if width := "lc" not in request and request.get("lc_smoothing"):
        with within("lc_smoothing"):
            for_lc = for_lc.smoothed(width)
    with within(tables):
        years = request.get("lc_years", frequencies.years[-5:].tolist())
        if "linf" in request:
            check_units(frequencies, request.get("linf"))
        lc = request.get("lc") or for_lc.first_capture(years)
        if not for_lc.first_capture(years) / 4 < lc <= frequencies.lengths[-1]:
            raise InputError(
                f"lc ({lc:g}) is far outside these lengths. Is one in mm, and one in cm?"
            )
    if step:
        sheet.warn(
            "length_step regroups the lengths for the mean length too, which lowers it. ICES now "
            f"advises regrouping for Lc alone: write `lc_step: {step:g}` in its place."
        )
    classes = f" in classes of {lc_step:g}" if lc_step else ""
    classes += f", smoothed over {width:g}" if width else ""
    source = "given" if "lc" in request else f"lengths of {years_text(years)}, pooled{classes}"
    sheet.add("lc", "Lc: length at first capture", lc, "length", source)
    if "lc" not in request and "lc_years" not in request:
        sheet.keep_for_next_year("lc_years", years, f"an Lc of {lc:g}")
    sheet.series["lengths"] = {name: x.tolist() for name, x in frequencies._asdict().items()}
    return frequencies.mean_lengths(lc)


def _records(request: Request, sheet: Sheet, tables: LengthTables, year: int) -> Records:
    records = tables.read()
    if tables.remarks:
        sheet.remark("length_tables", "Lengths", "; ".join(dict.fromkeys(tables.remarks)))
    for warning in dict.fromkeys(tables.warnings):
        sheet.warn(warning)
    years = set(records.year.tolist())
    first, last = chosen_span(request, sheet, "lengths", years)
    later = [each for each in years if year < each <= last]
    if "assessment_year" in request:
        sheet.leave_out("lengths", later, "they are not before the assessment")
        last = min(last, year)
    else:
        sheet.leave_out("mean length", later, f"the rule reads it up to {year}")
    kept = (first <= records.year) & (records.year <= last)
    return Records(*(values[kept] for values in records))


def _describe_mean_length(request: Request, sheet: Sheet, means: Yearly, year: int) -> None:
    given = request.get("mean_length")
    if given and given < sheet.facts.get("lc", 0):
        raise InputError("mean_length: is of the fish from lc up, so it cannot be below lc.")
    if given:
        means[year] = given
    elif year not in means:
        tables = LengthTables(request.get("lengths"), request.folder)
        raise InputError(f"{tables}: has no fish of at least Lc in {year}, which the rule needs.")
    sheet.add(
        "mean_length",
        "Mean length",
        means[year],
        "length",
        "given" if given else f"{year}, from Lc up",
    )
