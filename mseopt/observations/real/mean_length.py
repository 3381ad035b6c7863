"""Mean length and its reference, as the sheet shows them."""

import math

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.table import read_table
from mseopt.observations import references
from mseopt.observations.real.keys import Keys
from mseopt.observations.real.length_tables import LengthTables, Records
from mseopt.observations.real.lengths import Frequencies, check_units, frequencies_of
from mseopt.observations.real.series import YEAR, Yearly, between, by_year, chosen_span
from mseopt.observations.real.sheet import Sheet
from mseopt.settings import years_text

MEAN_LENGTH_COLUMN = {"mean_length": ("lmean", "meanlength", "mean_len", "length")}


def lengths_and_reference(
    keys: Keys, sheet: Sheet, year: int, needs_that_year: bool
) -> tuple[Yearly, float]:
    """Returns the mean length by year and its reference. A rule reads it up to `year`."""
    means: Yearly = {}
    if "lengths" in keys:
        means = _from_frequencies(keys, sheet, year)
    elif "lc" in keys or "reference_length" not in keys:
        sheet.add("lc", "Lc", keys.need("lc", "The reference length needs it."), "length", "given")
    if keys.has_yearly_lengths and "lengths" not in keys:
        means = _from_a_table(keys, sheet)
    reference, source = keys.get("reference_length"), "given"
    if reference is None:
        linf = keys.need("linf", "The reference length needs it.")
        m_over_k = keys.get("m_over_k", references.USUAL_M_OVER_K)
        reference = references.reference_length(sheet.facts["lc"], linf, m_over_k)
        share = references.share_of_linf(m_over_k)
        source = f"{1 - share:.3g} Lc + {share:.3g} linf, with linf {linf:g} and M/k {m_over_k:g}"
    if sheet.facts.get("lc", 0) >= keys.get("linf", math.inf):
        raise InputError("lc: must be below linf, and in the same unit.")
    if needs_that_year:
        _describe_mean_length(keys, sheet, means, year)
    if not all(0.3 < length / reference < 3 for length in means.values()):
        raise InputError(
            f"the mean length is far from the reference length, {reference:g}. Is one in mm, "
            "and one in cm?"
        )
    sheet.add("reference_length", "Reference length", reference, "length", source)
    return means, reference


def _from_a_table(keys: Keys, sheet: Sheet) -> Yearly:
    with within(source := keys.get("mean_length")):
        table = read_table(source, YEAR | MEAN_LENGTH_COLUMN, {"year", "mean_length"})
        table.warn_of_unused(source)
        means = by_year(table, "mean_length")
        means = between(means, *chosen_span(keys, sheet, "mean length", means))
        if not means:
            raise InputError("has no mean length in the years that are used.")
        per_cm = _units_in_a_cm(keys, sheet, float(np.median(list(means.values()))))
        if short := [year for year, x in means.items() if not x / per_cm >= keys.get("lc", 1e-9)]:
            raise InputError(
                f"the mean length of {years_text(short)} is 0 or below lc, but it is of the fish "
                "from lc up. Is lc in cm? For a missing value write NA."
            )
    return {year: length / per_cm for year, length in means.items()}


def _units_in_a_cm(keys: Keys, sheet: Sheet, typical: float) -> int:
    """Beside a linf that must be in cm, a catch can only be longer if it is measured in mm."""
    if not (keys.linf_in_cm and 1.5 < typical / keys.get("linf") < 10):
        return 1
    sheet.warn(
        f"the lengths are about {typical:.0f}, and linf is {keys.get('linf'):g} cm, so they are "
        "taken to be in mm. Every length in the stock file and on the sheet is in cm."
    )
    return 10


def _from_frequencies(keys: Keys, sheet: Sheet, year: int) -> Yearly:
    tables, step = LengthTables(keys.get("lengths")), keys.get("length_step")
    records = _within_limits(keys, sheet, _records(keys, sheet, tables, year))
    with within(tables):
        frequencies = frequencies_of(records)
        if "linf" in keys:
            check_units(frequencies, keys.get("linf"))
    if step:
        with within("length_step"):
            frequencies = frequencies_of(records, step)
        sheet.warn(
            "length_step regroups the lengths for the mean length too, which lowers it. ICES now "
            f"advises regrouping for Lc alone: write `lc_step: {step:g}` in its place."
        )
    lc = _first_capture(keys, sheet, tables, records, frequencies)
    sheet.series["lengths"] = {name: x.tolist() for name, x in frequencies._asdict().items()}
    return frequencies.mean_lengths(lc, keys.get("include_lc", True), keys.get("length_years", 1))


def _first_capture(
    keys: Keys, sheet: Sheet, tables: LengthTables, records: Records, counts: Frequencies
) -> float:
    """Returns Lc, as given or as estimated."""
    longest, years = counts.lengths[-1], keys.get("lc_years", counts.years[-5:].tolist())
    step, width = (None if "lc" in keys else keys.get(key) for key in ("lc_step", "lc_smoothing"))
    with within("lc_step"):
        counts = frequencies_of(records, step) if step else counts
    with within("lc_smoothing"):
        counts = counts.smoothed(width) if width else counts
    is_mean = keys.get("lc_method") == "mean"
    with within(tables):
        estimate = counts.mean_first_capture(years) if is_mean else counts.first_capture(years)
        if not estimate / 4 < (lc := keys.get("lc") or estimate) <= longest:
            raise InputError(
                f"lc ({lc:g}) is far outside these lengths. Is one in mm, and one in cm?"
            )
    source = (
        f"lengths of {years_text(years)}, {'year by year and averaged' if is_mean else 'pooled'}"
    )
    source += f" in classes of {step:g}" if (step := step or keys.get("length_step")) else ""
    source += f", smoothed over {width:g}" if width else ""
    sheet.add(
        "lc", "Lc: length at first capture", lc, "length", "given" if "lc" in keys else source
    )
    if "lc" not in keys and "lc_years" not in keys:
        sheet.keep_for_next_year("lc_years", years, f"an Lc of {lc:g}")
    return lc


def _records(keys: Keys, sheet: Sheet, tables: LengthTables, year: int) -> Records:
    """Reads the lengths of the years that are used."""
    records = tables.read()
    if tables.remarks:
        sheet.remark("length_tables", "Lengths", "; ".join(dict.fromkeys(tables.remarks)))
    for warning in dict.fromkeys(tables.warnings):
        sheet.warn(warning)
    years, dropped = set(records.year.tolist()), keys.get("drop_length_years", ())
    first, last = chosen_span(keys, sheet, "lengths", years)
    later = [each for each in years if year < each <= last]
    if "assessment_year" in keys:
        sheet.leave_out("lengths", later, "they are not before the assessment")
        last = min(last, year)
    else:
        sheet.leave_out("mean length", later, f"the rule reads it up to {year}")
    if absent := set(dropped) - years:
        raise InputError(f"drop_length_years: {tables} has no lengths for {years_text(absent)}.")
    sheet.leave_out("lengths", dropped, "drop_length_years")
    kept = (first <= records.year) & (records.year <= last) & ~np.isin(records.year, dropped)
    return Records(*(values[kept] for values in records))


def _within_limits(keys: Keys, sheet: Sheet, records: Records) -> Records:
    """Returns the lengths that count, in the unit of linf."""
    if not (counted := records.numbers > 0).any():
        return records
    typical = np.average(records.length[counted], weights=records.numbers[counted])
    records = records._replace(length=records.length / _units_in_a_cm(keys, sheet, typical))
    least, most = keys.get("length_min", 0), keys.get("length_max", math.inf)
    kept = (records.length >= least - 1e-9) & (records.length <= most + 1e-9)
    if not (kept & counted).any():
        raise InputError("length_min and length_max leave no fish. Are they in the unit of linf?")
    if (share := records.numbers[counted & ~kept].sum() / records.numbers[counted].sum()) > 0:
        sheet.facts["left_out"].append(
            f"{100 * share:.2g}% of the fish: they are outside length_min and length_max"
        )
    return Records(*(values[kept] for values in records))


def _describe_mean_length(keys: Keys, sheet: Sheet, means: Yearly, year: int) -> None:
    if isinstance(given := keys.get("mean_length"), float):
        if given < sheet.facts.get("lc", 0):
            raise InputError("mean_length: is of the fish from lc up, so it cannot be below lc.")
        means[year], source = given, "given"
    elif year in means:
        years = [each for each in means if year - (keys.peek("length_years") or 1) < each <= year]
        source = years_text([year] if given else years)
        source += ", from Lc up" if keys.peek("include_lc") in (None, True) else ", above Lc"
    else:
        table = given or LengthTables(keys.get("lengths"))
        raise InputError(f"{table}: has no fish of at least Lc in {year}, which the rule needs.")
    sheet.add("mean_length", "Mean length", means[year], "length", source)
