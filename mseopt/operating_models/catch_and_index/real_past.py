"""A stock's real data, and a rule's references from them, read as `advise` reads them."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean, median

import numpy as np

from mseopt.errors import InputError
from mseopt.observations.real import targets
from mseopt.observations.real.discards import Discards, discards_in
from mseopt.observations.real.indices import Indices, read_indices
from mseopt.observations.real.keys import Keys
from mseopt.observations.real.mean_length import lengths_and_reference
from mseopt.observations.real.series import CatchTable, Yearly, blank_discards_text, read_catches
from mseopt.observations.real.sheet import Sheet
from mseopt.observations.real.sources import IndexTables
from mseopt.settings import counted, years_text

FEWEST_CATCHES, FEWEST_OF_AN_INDEX, MOST_YEARS = 10, 5, 150
FAR_ABOVE = 50
RECENT_CATCHES = 3  # whose mean stands in for a previous advice


@dataclass(frozen=True)
class RealPast:
    years: range  # from the first to the last with a catch or an index
    weights: Yearly  # of the years that do not count as 1 in the fit
    catch: Yearly  # this and the next three are of the dead catch
    advice: Yearly
    previous_advice: float  # in force when the rule begins
    intermediate_catch: float | None  # the advice for the year after the data, if that is known
    index_tables: IndexTables
    indices: Indices
    mean_length: Yearly
    lc: float | None
    references: dict[str, float]  # of a rule, with NaN for what the data do not give
    trigger_years: tuple[int, ...]
    target_years: tuple[int, ...]
    why_no_target: str
    warnings: tuple[str, ...]
    remarks: tuple[str, ...]  # which data were used, and which were left out

    def by_year(self, series: Yearly) -> np.ndarray:
        return np.array([series.get(year, math.nan) for year in self.years])

    @property
    def digest(self) -> str:
        kinds = [(table.measures, table.time) for table in self.index_tables.each]
        series = self.catch, self.advice, self.indices, self.mean_length, self.weights
        return hashlib.sha256(repr((series, kinds)).encode()).hexdigest()[:16]


def read_past(keys: Keys, weights: Yearly) -> RealPast:
    sheet = Sheet()
    table = _catch_table(keys, sheet)
    discards = discards_in(keys, table.series, table.source)
    catch, indices, tables = (
        discards.dead(table.series),
        read_indices(keys, sheet),
        keys.get("index"),
    )
    _check_series(f"the catch in {table.source}", catch, weights, FEWEST_CATCHES)
    for each, series in zip(tables.each, indices.each, strict=True):
        _check_series(f"the {each.name} in {each.source}", series, weights, FEWEST_OF_AN_INDEX)
    years = _years([catch, *indices.each], weights)
    lengths, reference_length = _lengths(keys, sheet, years)
    index = indices.of_the_rule
    for_trigger = targets.reference_index(keys, sheet, index, index)
    references = targets.index_references(keys, for_trigger) | {"k": keys.get("k")}
    target, why_no_target = _target(keys, sheet, catch, index, (lengths, reference_length))
    advice = _advice(keys, sheet, table, discards, years)
    return RealPast(
        years=years,
        weights=weights,
        catch=catch,
        advice=advice,
        previous_advice=_previous_advice(keys, advice, catch),
        intermediate_catch=advice.get(years.stop),
        index_tables=tables,
        indices=indices,
        mean_length=_of_single_years(keys, years) if "length_years" in keys else lengths,
        lc=sheet.facts.get("lc"),
        references=references | {"reference_length": reference_length, "harvest_rate": target},
        trigger_years=tuple(for_trigger),
        target_years=tuple(sheet.facts.get("harvest_rate_years", ())),
        why_no_target=why_no_target,
        warnings=(*_warnings(keys, sheet), *_gaps(catch, index, years), *_outliers(catch)),
        remarks=_remarks(sheet),
    )


def _catch_table(keys: Keys, sheet: Sheet) -> CatchTable:
    table = read_catches(keys, sheet)
    if table.unit != "t":
        raise InputError(f"{table.source}: the catch is in {table.unit}. Give it in tonnes.")
    if table.without_discards:
        sheet.leave_out("landings", table.without_discards, "their discards are blank")
        sheet.warn(blank_discards_text(table))
        if len(table.series["catch"]) < FEWEST_CATCHES:
            raise InputError(
                f"a fit needs {FEWEST_CATCHES} years of catch. {blank_discards_text(table)}"
            )
    return table


def _check_series(what: str, series: Yearly, weights: Yearly, fewest: int) -> None:
    fitted = {year: value for year, value in series.items() if weights.get(year, 1)}
    # A weight of 0 would not do, since the rule's trigger and target would still count it.
    if zeros := [year for year, value in series.items() if value == 0]:
        raise InputError(
            f"{what} is 0 in {years_text(zeros)}, and the fit works on logarithms. If it is "
            "not known, write NA. Or begin after those years, with `first_year`."
        )
    if len(fitted) < fewest:
        has = f"{counted(len(fitted), 'year')} ({years_text(fitted) or 'none'})"
        raise InputError(
            f"{what} has {has}, and a fit needs {fewest}. Add years, or lower any first_year. Or "
            "keep only the life history in the stock file, and test the rule on that."
        )


def _years(series: list[Yearly], weights: Yearly) -> range:
    years = range(min(map(min, series)), max(map(max, series)) + 1)
    if len(years) > MOST_YEARS:
        raise InputError(
            f"the data span {years_text(years)}, over the limit of {MOST_YEARS} years."
        )
    if outside := weights.keys() - set(years):
        raise InputError(f"year_weights: the data do not reach {years_text(outside)}.")
    return years


def _lengths(keys: Keys, sheet: Sheet, years: range) -> tuple[Yearly, float]:
    """Returns the mean length by year, and the reference length."""
    if not (keys.has_yearly_lengths or "lc" in keys):
        return {}, keys.get("reference_length", math.nan)
    if "lengths" not in keys:
        keys.need("lc", "The mean lengths are of the fish from that length up.")
    means, reference = lengths_and_reference(keys, sheet, years[-1], needs_that_year=False)
    sheet.leave_out("lengths", (y for y in means if y < years[0]), "before any catch or index")
    return {year: length for year, length in means.items() if year in years}, reference


def _of_single_years(keys: Keys, years: range) -> Yearly:
    """A fit must count each fish once, so it takes the mean lengths without pooling."""
    keys.drop("length_years")
    return _lengths(keys, Sheet(), years)[0]


def _target(
    keys: Keys, sheet: Sheet, catch: Yearly, index: Yearly, lengths: tuple[Yearly, float]
) -> tuple[float, str]:
    """Returns the target harvest rate; or NaN, and why there is none."""
    if not (keys.has_target or lengths[0]):
        return math.nan, "Give it harvest_rate_years, harvest_rate, or lengths."
    try:
        return targets.harvest_rate(keys, sheet, catch, index, *lengths, max(catch)), ""
    except InputError as error:
        if keys.has_target:
            raise
        return math.nan, f"I{str(error)[1:]}"


def _advice(
    keys: Keys, sheet: Sheet, table: CatchTable, discards: Discards, years: range
) -> Yearly:
    """Returns the dead catch that was advised, up to the year after the data."""
    advice = discards.dead(table.series, "advice_")
    if "previous_advice" in keys:
        advice[max(table.series["catch"]) + 1] = keys.get("previous_advice") * discards.dying
    sheet.leave_out("advice", (y for y in advice if y > years.stop), "the rule gives it")
    return {year: value for year, value in sorted(advice.items()) if year <= years.stop}


def _previous_advice(keys: Keys, advice: Yearly, catch: Yearly) -> float:
    if advice and "previous_catch_years" not in keys:
        return advice[max(advice)]
    return fmean(list(catch.values())[-keys.get("previous_catch_years", RECENT_CATCHES) :])


def _warnings(keys: Keys, sheet: Sheet) -> list[str]:
    # These become parameters of the rule, or act through what has been read.
    unused = set(keys.unused()) - {"itrigger", "iloss", "previous_catch_years"}
    return sheet.facts["warnings"] + [
        f"{key} has no effect on these data." for key in sorted(unused)
    ]


def _gaps(catch: Yearly, index: Yearly, years: range) -> list[str]:
    named: Mapping[str, Yearly] = {"catch": catch, "index": index}
    return [
        f"there is no {name} for {years_text(missing)}, so in a simulation the rule sees the fit's."
        for name, series in named.items()
        if (missing := set(years[-5:]) - series.keys())
    ]


def _outliers(catch: Yearly) -> list[str]:
    """A catch in kg among tonnes would set the stock's size."""
    usual = median(catch.values())
    far = [year for year, tonnes in catch.items() if tonnes > FAR_ABOVE * usual]
    text = f"the catch of {years_text(far)} is over {FAR_ABOVE} times the median. Is it in tonnes?"
    return [text] if far else []


def _remarks(sheet: Sheet) -> tuple[str, ...]:
    said = [
        f"{x['label']}: {'; '.join(filter(None, (x['shown'], x['detail'])))}" for x in sheet.rows
    ]
    said += [f"Left out: {text}" for text in sheet.facts["left_out"]]
    said += [f"Not used in {at}: {', '.join(x)}" for at, x in sheet.unused_columns.items() if x]
    return tuple(said)
