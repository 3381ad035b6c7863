"""Brings an advice file's tables and settings into a problem for the surplus-production model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mseopt.advice.catches import Catches
from mseopt.advice.production_settings import SD_FACTOR, TIME, IndexSettings, production_settings
from mseopt.advice.request import Request
from mseopt.advice.timing import Timing, assessment_year, describe_year, warn_if_the_index_is_ahead
from mseopt.assessments.spict.problem import OFF_SD, USUAL_PRIORS, Index, Problem
from mseopt.errors import InputError, MseoptError, within
from mseopt.observations.real.indices import read_index, read_indices
from mseopt.observations.real.series import Yearly, between, blank_discards_text, read_catches
from mseopt.observations.real.sheet import Sheet
from mseopt.observations.real.sources import IndexTables
from mseopt.settings import years_text

FEWEST_YEARS, MOST_YEARS, MOST_AHEAD = 10, 200, 5
FEWEST_OF_THE_LONGEST_INDEX, FEWEST_OF_ANY_INDEX = 5, 2


class NoAdvice(MseoptError):
    """The model cannot be fitted to these data."""


class UnfitData(NoAdvice, InputError):
    """That is plain before any fit, so it is a fault of the input."""


class ProductionData:
    def __init__(self, request: Request, sheet: Sheet) -> None:
        self.request, self.sheet = request, sheet
        self._tables: IndexTables = request.need("index", "The model needs an index.")
        first_index = self._tables.read_by_the_rule[0]
        with within("spict"):
            self.settings = production_settings(request.get("spict"), first_index, request.folder)
        self.table = read_catches(request, sheet, "catch_sd_factor")
        self.indices = [self._read(*pair) for pair in enumerate(self.settings["indices"], 1)]
        timing = self._timing()
        self.year, self.catches = timing.first_advised, Catches(request, sheet, self.table, timing)
        for name, series in zip(self._index_names(), self.indices, strict=True):
            if "assessment_year" in request:
                later = [year for year in series["index"] if year > timing.year]
                sheet.leave_out(name, later, "after the assessment")
                series["index"] = between(series["index"], 0, timing.year)
        self.dead = self.catches.dead()
        self._check_series()
        if timing.year in self.dead:
            sheet.warn(
                f"the catch of {timing.year}, the year of the assessment, is fitted as that of a "
                "whole year. If it is provisional, remove it and give spict: intermediate_catch."
            )
        self.first = min(*self.dead, *(min(series["index"]) for series in self.indices))

    def _index_names(self) -> list[str]:
        count = len(self.settings["indices"])
        return [f"index {number}" for number in range(1, count + 1)] if count > 1 else ["index"]

    def _read(self, number: int, index: IndexSettings) -> dict[str, Yearly]:
        name, first = self._index_names()[number - 1], self.settings["indices"][0].source
        extras = ["index_sd_factor", "index_time"]
        if number == 1 and self._tables.each[1:]:  # as in the loop, it reads the rule's one index
            combined = read_indices(self.request, self.sheet).of_the_rule
            return {"index": combined} | {name: {} for name in extras}
        # Among several indices in one table, those columns are the first one's, unless named.
        if number > 1 and replace(index.source, columns=()) == replace(first, columns=()):
            extras = [each for each in extras if each in dict(index.source.columns)]
        return read_index(self.request, self.sheet, index.source, name, *extras)

    def _timing(self) -> Timing:
        request, chosen = self.request, self.settings["management_year"]
        if request.get("advice_starts", "January") != "January":
            raise UnfitData("advice_starts: SPiCT forecasts a calendar year. Remove the key.")
        newest = max(max(series["index"]) for series in self.indices)
        if chosen and "assessment_year" not in request:
            describe_year(self.sheet, chosen - 1, "inferred: the year before management_year")
            return Timing(9999, chosen)
        year = assessment_year(request, self.sheet, self.table, newest)
        if "assessment_year" not in request:
            warn_if_the_index_is_ahead(
                request, self.sheet, self.table, newest, f"`assessment_year: {newest}`"
            )
        return Timing(year, chosen or year + 1)

    def _check_series(self) -> None:
        if self.table.without_discards:
            raise InputError(blank_discards_text(self.table))
        longest = max(len(series["index"]) for series in self.indices)
        checks = [(self.catches.file, self.dead, FEWEST_YEARS)]
        for index, series in zip(self.settings["indices"], self.indices, strict=True):
            is_longest = len(series["index"]) == longest
            fewest = FEWEST_OF_THE_LONGEST_INDEX if is_longest else FEWEST_OF_ANY_INDEX
            checks.append((index.source, series["index"], fewest))
        for file, values, fewest in checks:
            if len(values) < fewest:
                raise UnfitData(
                    f"{file} has {len(values)} years of data, and the model needs {fewest}."
                )
            if zero := [year for year, value in values.items() if value == 0]:
                raise UnfitData(f"{file} has 0 in {zero[0]}, and the model works on logs.")

    def problem(self, shape_sd: float) -> Problem:
        s, span = self.settings, range(self.first, max(self.dead) + 1)
        indices = tuple(map(self._index, self._index_names(), s["indices"], self.indices))
        self._check_management_year(indices)
        if gaps := [year for year in span if year not in self.dead]:
            self.sheet.remark(
                "catch_gaps", "No catch", f"{years_text(gaps)}: the model estimates it"
            )
        column = self.table.series["catch_sd_factor"]
        factors = self._sd_factors("catch", s["catch_sd_factor"], column, self.dead)
        return Problem(
            np.array([self.dead.get(year, np.nan) for year in span]),
            indices,
            self.year - self.first + 1,
            s["steps_a_year"],
            _priors(s["priors"], shape_sd),
            _fixed(s["fixed"]),
            catch_sd_factors={year - self.first: factor for year, factor in factors.items()},
            robust_catch=s["robust_catch"],
        )

    def _check_management_year(self, indices: tuple[Index, ...]) -> None:
        newest = self.first + max(math.ceil(index.times[-1]) for index in indices)
        earliest = max(max(self.dead) + 1, newest)
        if not earliest <= self.year <= min(earliest + MOST_AHEAD, self.first + MOST_YEARS):
            raise InputError(
                f"spict: management_year: must be from {earliest} to {earliest + MOST_AHEAD}, and "
                f"within {MOST_YEARS} years of the first data."
            )

    def _index(self, name: str, index: IndexSettings, series: dict[str, Yearly]) -> Index:
        values, times = series["index"], series.get("index_time", {})
        if times and index.time is not None:
            raise InputError(f"{index.source}: its column index_time says what a key does too.")
        with within(f"{index.source}: index_time"):
            within_year = [TIME.check(times.get(y) if times else index.time or 0) for y in values]
        factors = self._sd_factors(
            name, index.sd_factors, series.get("index_sd_factor", {}), values
        )
        return Index(
            np.array(list(values)) - self.first + np.array(within_year),
            np.array(list(values.values())),
            np.array([factors.get(year, 1.0) for year in values]),
            index.robust,
        )

    def _sd_factors(self, name: str, given: Yearly, column: Yearly, observed: Yearly) -> Yearly:
        """Returns each year's factor on the sd, from the key or the column, or else 1."""
        with within(f"spict: {name.split()[0]}_sd_factor"):
            if given and column:
                raise InputError(f"the table of the {name} has such a column too. Keep one.")
            if given and not given.keys() & observed.keys():
                raise InputError(f"there is no {name} in {years_text(given)}.")
            factors = {y: SD_FACTOR.check(v) for y, v in (given or column).items() if y in observed}
        if distinct := sorted(set(factors.values()) - {1}):
            years = {v: years_text(y for y in factors if factors[y] == v) for v in distinct}
            told = "; ".join(f"x {value:g} in {years[value]}" for value in distinct)
            varied = f"x {distinct[0]:g} to x {distinct[-1]:g}, by year"
            key, label = f"{name.replace(' ', '_')}_sd_factor", f"{name.capitalize()} uncertainty"
            self.sheet.remark(key, label, told if len(distinct) < 4 else varied)
        return factors

    def intermediate_catches(self) -> dict[int, float]:
        """The dead catches that are assumed, by year from the first. Else F stays as it was."""
        given, years = self.settings["intermediate_catch"], range(max(self.dead) + 1, self.year)
        if isinstance(given, float):
            given = {years[0] if len(years) == 1 else 0: given}
        if not set(given) <= set(years):
            fix = (
                f"Give it by year, for {years_text(years)}, as in {{{years[0]}: 20}}."
                if years
                else ""
            )
            raise InputError(
                f"spict: intermediate_catch: the catches end in {max(self.dead)}, and the advice "
                f"is for {self.year}. {fix or 'No year lies between.'}"
            )
        for year in years:
            key, label = f"intermediate_{year}", f"Intermediate year {year}"
            if year in given:
                self.sheet.add(key, label, given[year], "catch", "given")
            else:
                self.sheet.remark(key, label, "F stays as it was")
        return {year - self.first: catch * self.catches.dying for year, catch in given.items()}


def _priors(given: dict[str, Any], shape_sd: float) -> dict[str, Any]:
    """One that is there by default becomes vague when it is switched off."""
    priors: dict[str, Any] = USUAL_PRIORS | {"n": (2.0, shape_sd)}
    for name, prior in given.items():
        usual = USUAL_PRIORS.get(name.rstrip("0123456789"))
        if prior or usual or name[-1].isdigit():
            priors[name] = prior or (usual and (usual[0], OFF_SD))
    return priors


def _fixed(given: dict[str, float]) -> dict[str, float]:
    """Returns the fixed parameters on the scales on which SPiCT estimates them."""
    fixed = dict(given)
    if share := fixed.pop("pp", None):
        fixed["ordinary_odds"] = share / (1 - share)
    if factor := fixed.pop("robfac", None):
        fixed["outlier_excess"] = factor - 1
    return fixed
