"""The target harvest rate and the lowest index: given, or taken from the real series."""

import numpy as np

from mseopt.errors import InputError
from mseopt.observations import references
from mseopt.observations.real.keys import Keys, LastYears
from mseopt.observations.real.series import Yearly
from mseopt.observations.real.sheet import Sheet
from mseopt.settings import years_text


def harvest_rate(
    keys: Keys,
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
    rate, source = keys.get("harvest_rate"), "given"
    if rate is None:
        years = _target_years(
            keys, [year for year in rates if year <= last], lengths, reference_length
        )
        if missing := set(years) - set(rates):
            raise InputError(
                f"harvest_rate_years: catch or index is missing in {years_text(missing)}."
            )
        catch, index = (np.array([series[year] for year in years]) for series in (dead, indices))
        factor = keys.get("harvest_rate_factor", 1)
        rate = factor * float(references.target_harvest_rate(catch, index, index > 0))
        source = f"{factor:g} x " * (factor != 1) + f"mean catch/index of {years_text(years)}"
        sheet.facts["harvest_rate_years"] = years
        if isinstance(keys.get("harvest_rate_years"), LastYears | None):
            sheet.keep_for_next_year("harvest_rate_years", years, f"a target of {rate:.6g}")
    sheet.add("harvest_rate", "Target harvest rate", rate, "exact", source)
    return rate


def _target_years(keys: Keys, known: list[int], lengths: Yearly, reference: float) -> list[int]:
    """`known` are the years with a catch and an index."""
    given = keys.get("harvest_rate_years")
    if isinstance(given, LastYears):
        if len(known) < given.number:
            raise InputError(
                f"harvest_rate_years: only {len(known)} years have both a catch and an index."
            )
        return known[-given.number :]
    if not (years := given or [year for year in known if lengths.get(year, 0) >= reference]):
        raise InputError(
            f"in no year does mean length reach the reference length ({reference:g}), so there is "
            "no target harvest rate. Give harvest_rate or harvest_rate_years."
        )
    return list(years)


def index_references(keys: Keys, past: Yearly) -> dict[str, float]:
    """Returns a rule's `lowest_index`, which is Iloss, and its `low_index`, which is Istat."""
    values, iloss = np.array(list(past.values())), keys.peek("iloss") or "lowest"
    found = {name: float(x) for name, x in references.index_references(values).items()}
    if iloss != "lowest":
        low = values.mean() if iloss == "mean" else np.percentile(values, float(iloss[:-1]))
        found["lowest_index"] = float(low)
    return found


def reference_index(keys: Keys, sheet: Sheet, index: Yearly, before: Yearly) -> Yearly:
    """The years of the index that fix the trigger."""
    years = keys.get("itrigger_years", tuple(before))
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
