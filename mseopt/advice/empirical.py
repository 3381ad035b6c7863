"""Applies an empirical rule to real data: builds what the rule sees, and explains its answer."""

import math
from collections.abc import Callable
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from mseopt.advice import targets
from mseopt.advice.catches import Catches
from mseopt.advice.mean_length import lengths_and_reference
from mseopt.advice.request import Request
from mseopt.advice.series import (
    CatchTable,
    Yearly,
    between,
    read_catches,
    read_index,
    without_catch_of,
)
from mseopt.advice.sheet import Sheet
from mseopt.advice.timing import Timing, in_year_timing, usual_timing
from mseopt.errors import InputError
from mseopt.observations.seen import OBSERVED_STEPS, Seen, seen_with
from mseopt.procedures.rules.components import mean
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text

WITHOUT_AN_INDEX = "For a stock with none, write `rule: ices-buffer`."
LABELS = {
    "r": "r: index ratio",
    "f": "f: mean length over the reference",
    "b": "b: biomass safeguard",
    "index": "Index used",
    "slope": "Slope of the log index",
    "buffer": "Precautionary buffer",
    "multiplier": "Multiplier",
}


class Estimated(NamedTuple):
    """What a rule reads in place of an index, if an estimator has been fitted."""

    name: str
    catches: Catches
    size: Yearly  # up to the year that is advised on
    is_good: bool
    catch_at: Callable[[float], float]  # of the rule's answer, if that is no catch


class EmpiricalAdvice:
    def __init__(
        self,
        request: Request,
        rule: HarvestRule,
        parameters: dict[str, Any],
        sheet: Sheet,
        estimated: Estimated | None = None,
    ) -> None:
        self.request, self.rule, self.sheet, self.estimated = request, rule, sheet, estimated
        self.parameters, self.p = dict(parameters), dict(rule.explanation.constants) | parameters
        self.in_year, self.window = rule.reads_the_advised_year, ""
        self.lag = self.p.get("index_lag", self.p.get("lag", 0 if self.in_year else 1))
        if estimated:
            self._take(estimated)
        else:
            self._read_tables()

    def _take(self, estimated: Estimated) -> None:
        self.catches, self.index_file = estimated.catches, estimated.name
        self.year = self.catches.timing.first_advised - 1
        self.index_year = self.year + self.in_year - self.lag * (self.rule.control == "catch")
        self.index = between(estimated.size, 0, self.year + self.in_year)
        self.sheet.remark("index_is", "The rule's index", estimated.name)

    def _read_tables(self) -> None:
        request, sheet, rule = self.request, self.sheet, self.rule
        table, self.index = read_catches(request, sheet), Yearly()
        if "index" in rule.needs or "index" in request:
            self.index_file = request.need("index", f"{rule.name} reads one. {WITHOUT_AN_INDEX}")
            self.index = read_index(request, sheet, self.index_file)["index"]
        newest = max(self.index, default=None)
        if rule.needs.in_year and newest:
            timing = in_year_timing(request, sheet, table, newest, self.lag)
            self._allow_a_late_index(timing, newest)
        else:
            timing = usual_timing(request, sheet, table, newest, self.lag)
        self.year, self.index_year = timing.year, timing.year + rule.needs.in_year - self.lag
        self._refuse_advice_that_was_given(table, timing)
        later = [year for year in self.index if year > self.index_year]
        sheet.leave_out("index", later, f"the rule reads it up to {self.index_year}")
        self.index = between(self.index, 0, self.index_year)
        if "assessment_year" in request and not rule.needs.in_year:
            table = without_catch_of(table, timing.year, sheet)
        self.catches = Catches(request, sheet, table, timing)

    def apply(self) -> None:
        sheet, rule = self.sheet, self.rule
        previous, previous_total = self.catches.previous(sheet, rule.explanation.first_catch_years)
        self._describe_last_catch()
        if "index" in rule.needs:
            self._describe_windows()
        lengths, reference_length = lengths_and_reference(self.request, rule, sheet, self.year - 1)
        dead, harvest_rate = self.catches.dead(), math.nan
        if "harvest_rate" in rule.needs:
            harvest_rate = targets.harvest_rate(
                self.request, sheet, dead, self.index, lengths, reference_length
            )
        elif "harvest_rate" in self.parameters and not rule.file_digest:
            sheet.add("harvest_rate", "Harvest rate", self.parameters["harvest_rate"], "exact")
        past = between(self.index, 0, self.index_year)
        seen = seen_with(
            index=self._looking_back(self.index, self.year + self.in_year),
            length=self._looking_back(lengths, self.year),
            catch=self._looking_back(dead, self.year),
            advice=self._looking_back(
                self.catches.dead("advice_") | {self.year: previous}, self.year
            ),
            **self._status(),
            **targets.triggers(self.request, rule, sheet, past, self.parameters),
            reference_length=reference_length,
            harvest_rate=harvest_rate,
            recent_catch=fmean(list(dead.values())[-3:] or [math.nan]),
            k=self._growth_rate(),
            elapsed=1,
        )
        advice = self._answer(self._with_first_buffer(seen))
        self.catches.conclude(sheet, advice, previous_total, self.p.get("interval", rule.interval))
        sheet.series |= {"index": self.index, "mean_length": lengths}

    def _with_first_buffer(self, seen: Seen) -> Seen:
        """The data cannot tell whether this is a rule's first advice. Setting the buffer does."""
        buffer = self.parameters.get("first_buffer", 1)
        if buffer == 1 or self.rule.file_digest:
            return seen
        if "first_buffer" not in map(str.lower, self.request.get("set") or {}):
            self.sheet.warn(
                "the tuned first_buffer is not applied. If this is the rule's first advice, "
                f"write `set: {{first_buffer: {buffer:g}}}`."
            )
            return seen
        self.sheet.component("buffer", LABELS["buffer"], buffer, "for the first advice only")
        self.sheet.warn("first_buffer applies once. Remove it from next year's advice file.")
        return seen._replace(elapsed=0, catch=np.full(2, seen.advice[0]))  # from the sheet's start

    def _allow_a_late_index(self, timing: Timing, newest: int) -> None:
        """A rule for in-year advice can use an older index, unless its lag was chosen."""
        chosen = "tuned" in self.request or "lag" in map(str.lower, self.request.get("set") or {})
        lag = timing.first_advised - newest
        if "lag" in self.p and not chosen and self.lag < lag <= 2:
            self.parameters["lag"] = self.lag = lag
            if lag > 1 or timing.month == 1:  # last autumn's survey is recent enough for July
                self.sheet.warn(
                    f"this advice for {timing.period(1)} rests on the index of {newest}. "
                    f"{self.rule.name} is meant for a more recent one. If the advice starts "
                    "within the year, say when with advice_starts."
                )

    def _refuse_advice_that_was_given(self, table: CatchTable, timing: Timing) -> None:
        """Then the newest data are missing, or an old advice is to be repeated."""
        latest = max(table.series["advice"], default=0)
        chosen = ("last_year", "assessment_year", "previous_advice", "previous_catch_years")
        if latest >= timing.first_advised and not any(key in self.request for key in chosen):
            year = self.sheet.facts["assessment_year"]
            raise InputError(
                f"{table.source}: has advice for {latest}, but the catch and the index give advice "
                f"from {timing.first_advised}. Add the missing data, or say when this advice is "
                f"worked out: `assessment_year: {year + latest + 1 - timing.first_advised}` for "
                f"the next advice, or `assessment_year: {year}` to repeat the old."
            )

    def _looking_back(self, series: Yearly, year: int) -> np.ndarray:
        first = min([*self.index, *self.catches.series["catch"], self.year - OBSERVED_STEPS])
        return np.array([series.get(each, math.nan) for each in range(year, first - 1, -1)])

    def _describe_last_catch(self) -> None:
        rule, year = self.rule, self.year - self.p.get("catch_lag", 1)
        starts_from_it = rule.explanation.last_catch_if.items() <= self.p.items()
        if "catch" in rule.needs and starts_from_it and not rule.file_digest:
            if (catch := self.catches.dead().get(year)) is None:
                raise InputError(
                    f"{self.catches.file}: has no catch for {year}, which the rule needs."
                )
            self.sheet.add(
                "last_catch", "Catch that the rule starts from", catch, "catch", str(year)
            )

    def _describe_windows(self) -> None:
        end, recent = self.index_year, self.p.get("recent_years", self.p.get("trend_years", 1))
        windows = {"A": range(end - recent + 1, end + 1)}
        if "earlier_years" in self.p:
            windows["B"] = range(end - recent - self.p["earlier_years"] + 1, end - recent + 1)
        for name, years in windows.items():
            present = self._years_with_an_index(years)
            if len(windows) > 1:
                value = float(mean(self._looking_back(self.index, years[-1]), 0, len(years)))
                if name == "B" and value == 0:
                    raise InputError(f"{self.index_file}: the index is 0 in {present}: no ratio.")
                self.sheet.series.setdefault("windows", {})[name] = [years[0], years[-1], value]
                self.sheet.add(f"index_{name.lower()}", f"Index {name}", value, "index", present)
        self.window = years_text(year for year in windows["A"] if year in self.index)

    def _years_with_an_index(self, years: range) -> str:
        """Of a window. Gaps are skipped, with a warning."""
        present = [year for year in years if year in self.index]
        lacks = f"has no index for {years_text(set(years) - set(present))}"
        is_late = years[-1] > max(self.index, default=years[-1])
        earlier = " If the assessment is in an earlier year, give assessment_year." * is_late
        if not present or years[0] < min(self.index):
            older = ""
            if is_late and (key := next((k for k in ("index_lag", "lag") if k in self.p), None)):
                lag = self.lag + years[-1] - max(self.index)
                older = f" To use the index of {max(self.index)}, give `set: {{{key}: {lag}}}`."
            raise InputError(f"{self.index_file}: {lacks}, which the rule needs.{older}{earlier}")
        if len(present) < len(years):
            self.sheet.warn(f"{self.index_file} {lacks}. The rule skips the gap.{earlier}")
        return years_text(present)

    def _growth_rate(self) -> float:
        if "k" in self.rule.needs and "k" not in self.request:
            if self.rule.file_digest:
                self.request.need("k", "The rule reads it.")
            if self.parameters.get("multiplier") is None:
                self.sheet.warn("k is not given, so the more cautious multiplier is used.")
        return self.request.get("k", math.nan)

    def _status(self) -> dict[str, Any]:
        status, memory = (
            self._looking_back({}, self.year),
            np.zeros_like(self._looking_back({}, self.year)),
        )
        if "status" in self.rule.needs:
            status[:] = (
                self.estimated.is_good if self.estimated else self.request.get("status") == "good"
            )
            if self.estimated:
                self.sheet.add("status_good", "Status is good", bool(self.estimated.is_good))
            elif self.request.get("status") is None:
                self.sheet.warn(
                    "the status is not given, and counts as bad. Give status and last_buffer_year."
                )
            if self.request.get("last_buffer_year", 0) >= self.year:
                raise InputError(f"last_buffer_year: must be before {self.year}.")
            buffered = {self.request.get("last_buffer_year", 0): 1.0}
            memory = np.nan_to_num(self._looking_back(buffered, self.year))
        return {"status": status, "memory": memory}

    def _answer(self, seen: Seen) -> float:
        sheet, answer = self.sheet, self.rule.answer(seen, self.parameters)
        advice, uncapped, values = answer if isinstance(answer, tuple) else (answer, answer, ())
        components = dict(zip(self.rule.explanation.components, values, strict=False))
        if not np.isfinite([advice, uncapped, *components.values()]).all():
            raise InputError(
                f"{self.rule.name} gives no advice from these data: years that it needs are "
                "missing."
            )
        if self.parameters.get("multiplier") is not None:
            components["multiplier"] = self.parameters["multiplier"]
        for name, value in components.items():
            power = self.parameters.get(f"exp_{name}", 1)
            detail = {"r": "index A over index B", "index": self.window, "slope": self.window}.get(
                name, ""
            )
            sheet.component(
                name, LABELS[name], value, detail if power == 1 else f"to the power {power:g}"
            )
        if components.get("buffer", 1) < 1:
            sheet.keep_for_next_year("last_buffer_year", [self.year], "the buffer was applied")
        if self.estimated and self.rule.control != "catch":
            sheet.component(
                "f", "Target F" if self.rule.control == "f" else "Target F/Fmsy", advice
            )
            advice = uncapped = self.estimated.catch_at(advice)
        dead = "dead catch" if self.catches.survival else ""
        sheet.add("advice_uncapped", "Advice before the cap", uncapped, "catch", dead)
        if "cap_lower" in self.p:
            upper = (
                "no upper limit"
                if self.p["cap_upper"] is None
                else f"{self.p['cap_upper'] - 1:+.0%}"
            )
            lifted = self.p.get("conditional_cap") and components.get("b", 1) < 1
            limits = (
                f"{self.p['cap_lower'] - 1:+.0%} to {upper}"
                + "; lifted, since b is below 1" * bool(lifted)
            )
            sheet.add("cap_applied", "Cap applied", bool(advice != uncapped), detail=limits)
        return float(advice)
