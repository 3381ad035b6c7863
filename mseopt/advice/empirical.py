"""Applies a rule to real data: fills its procedure's state, and explains the answer."""

import math
from collections.abc import Callable
from statistics import fmean
from typing import Any, NamedTuple

from mseopt.advice.catches import Catches
from mseopt.advice.real_state import Advised, Estimate, RealState
from mseopt.advice.request import Request
from mseopt.advice.timing import Timing, in_year_timing, usual_timing
from mseopt.advice.triggers import triggers
from mseopt.errors import InputError, within
from mseopt.observations.real import targets
from mseopt.observations.real.indices import read_indices
from mseopt.observations.real.mean_length import lengths_and_reference
from mseopt.observations.real.series import (
    CatchTable,
    Yearly,
    between,
    read_catches,
    without_catch_of,
)
from mseopt.observations.real.sheet import Sheet
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.scale import parameters_out_of_scale, span_of
from mseopt.procedures.components import mean
from mseopt.procedures.procedure import Procedure
from mseopt.settings import Values, in_lower_case, years_text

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
    """What a rule reads in place of an index, if an estimator is fitted."""

    name: str
    catches: Catches
    latest: Estimate
    # Fits it again as in an earlier year, given the advice that was then in force.
    earlier: Callable[[int, float], Estimate]


class EmpiricalAdvice:
    def __init__(
        self,
        request: Request,
        procedure: Procedure,
        parameters: Values,
        sheet: Sheet,
        estimated: Estimated | None = None,
    ) -> None:
        self.request, self.procedure, self.sheet = request, procedure, sheet
        self.rule, self.estimated, self.parameters = procedure.rule, estimated, dict(parameters)
        self.p: dict[str, Any] = {**self.rule.explanation.constants, **parameters}
        self.in_year, self.window = self.rule.reads_the_advised_year, ""
        self.lag = self.p.get("index_lag", self.p.get("lag", 0 if self.in_year else 1))
        self._newer_index = Yearly()  # which the rule does not read yet
        if estimated:
            self._take(estimated)
        else:
            self._read_tables()
        self.elapsed = self._years_since_the_first_advice()

    def _take(self, estimated: Estimated) -> None:
        self.catches, self.index_file = estimated.catches, estimated.name
        self.year = self.catches.timing.first_advised - 1
        self.index_year = self.year + self.in_year - self.lag * (self.rule.control == "catch")
        self.index = between(estimated.latest.size, 0, self.year + self.in_year)
        self.sheet.remark("index_is", "The rule's index", estimated.name)

    def _read_tables(self) -> None:
        request, sheet, rule = self.request, self.sheet, self.rule
        table, self.index = read_catches(request, sheet), Yearly()
        if "index" in rule.needs or "index" in request:
            self.index_file = request.need("index", f"{rule.name} reads one. {WITHOUT_AN_INDEX}")
            self.index = read_indices(request, sheet).of_the_rule
        newest = max(self.index, default=None)
        if rule.needs.in_year and newest:
            timing = in_year_timing(request, sheet, table, newest, self.lag)
            self._allow_a_late_index(timing, newest)
        else:
            timing = usual_timing(request, sheet, table, newest, self.lag)
        self.year, self.index_year = timing.year, timing.year + rule.needs.in_year - self.lag
        self._refuse_advice_that_was_given(table, timing)
        # A user's rule that declares no lag may read the newest value, as it can in the loop.
        reads_all = rule.is_users and not self.p.keys() & {"index_lag", "lag"}
        end = timing.year + rule.needs.in_year if reads_all else self.index_year
        sheet.leave_out(
            "index", (y for y in self.index if y > end), f"the rule reads it up to {end}"
        )
        self.index, self._newer_index = (
            between(self.index, 0, end),
            between(self.index, end + 1, 9999),
        )
        if "assessment_year" in request and not rule.needs.in_year:
            table = without_catch_of(table, timing.year, sheet)
        self.catches = Catches(request, sheet, table, timing)

    def _years_since_the_first_advice(self) -> int | None:
        if (since := self.request.get("rule_since")) is None:
            return None
        first_advised = self.catches.timing.first_advised
        if since > first_advised:
            raise InputError(f"rule_since: is {since}, and this advice is for {first_advised}.")
        interval, elapsed = self.procedure.interval(self.parameters), first_advised - since
        if elapsed % interval:
            self.sheet.warn(
                f"the rule advises every {interval} years from {since}, so no new advice is due "
                f"for {first_advised}. In simulation the last advice would stand."
            )
        return elapsed

    def apply(self) -> None:
        sheet, rule = self.sheet, self.rule
        self._describe_last_catch()
        if "index" in rule.needs:
            self._describe_windows()
        lengths, reference_length = self._lengths()
        state = self._observed_state(lengths, reference_length)
        replayed = self._replay(state) if self.elapsed else None
        previous, previous_total = self._previous_advice(state, replayed)
        advised = self._advise(state, self.year, self.estimated and self.estimated.latest)
        self._describe(state, advised)
        self._check_scales()
        if previous == 0 == advised.catch:
            self._warn_if_it_cannot_recover(state)
        self.catches.conclude(sheet, advised.catch, previous_total, self.procedure.interval(self.p))
        sheet.series |= {"index": self.index, "mean_length": lengths}

    def _lengths(self) -> tuple[Yearly, float]:
        """Returns the mean length by year and its reference, if the rule needs them."""
        request, needs, year = self.request, self.rule.needs, self.year - 1
        for_target = "harvest_rate" in needs and not request.has_target
        if not ("length" in needs or for_target):
            return {}, math.nan
        if not request.has_yearly_lengths and (for_target or "mean_length" not in request):
            request.need("lengths", f"{self.rule.name} reads mean length.")
        return lengths_and_reference(request, self.sheet, year, "length" in needs)

    def _observed_state(self, lengths: Yearly, reference_length: float) -> RealState:
        """Writes the real data where the loop writes its simulated observations."""
        dead, began = self.catches.dead(), self.year - self._elapsed_or_assumed()
        first = min([*self.index, *dead, began - OBSERVED_STEPS])
        state = RealState(self.procedure, self.parameters, first, began, self.year)
        state.observe("index", self.index)
        state.observe("length", lengths)
        state.observe("catch", dead)
        if self.elapsed is not None:  # before the rule began, the catch stands in for advice
            state.observe("advice", between(dead, 0, began))
        state.observe("advice", self.catches.dead("advice_"))
        before, harvest_rate = self._before_the_rule(dead), math.nan
        if "harvest_rate" in self.rule.needs:
            harvest_rate = targets.harvest_rate(
                self.request,
                self.sheet,
                dead,
                self.index,
                lengths,
                reference_length,
                max(before, default=0),
            )
        elif "harvest_rate" in self.parameters and not self.rule.is_users:
            self.sheet.add("harvest_rate", "Harvest rate", self.parameters["harvest_rate"], "exact")
        if "status" in self.rule.needs:
            self._observe_status(state, range(first, self.year + 1))
        state.refer_to(
            self._triggers(self.index, self.sheet)
            | {"reference_length": reference_length, "harvest_rate": harvest_rate}
            | {
                "recent_catch": fmean(list(before.values())[-3:] or [math.nan]),
                "k": self._growth_rate(),
            }
        )
        return state

    def _before_the_rule(self, series: Yearly) -> Yearly:
        """The loop fixes a rule's references from these years."""
        return series if self.elapsed is None else between(series, 0, self.year - self.elapsed)

    def _triggers(self, index: Yearly, sheet: Sheet) -> dict[str, float]:
        past = before = between(index, 0, self.index_year)
        if self.elapsed is not None:  # a fit has no firm estimate of the year in which it is made
            last = self.year - self.elapsed - bool(self.estimated)
            before = between(index | self._newer_index, 0, last)
        return triggers(self.request, self.rule, sheet, past, self.parameters, before)

    def _elapsed_or_assumed(self) -> int:
        """Returns the years since the rule's first advice. Without `rule_since` this is taken to be
        a later advice, unless a first buffer is set.
        """
        if self.elapsed is not None:
            return self.elapsed
        needs, buffer = self.rule.needs, self.parameters.get("first_buffer", 1)
        if (
            buffer != 1
            and not self.rule.is_users
            and "first_buffer" in in_lower_case(self.request.get("set"))
        ):
            self.sheet.warn("first_buffer applies once. Give rule_since, or remove it next year.")
            return 0
        assumed = []
        if "elapsed" in needs:
            unused = "" if buffer == 1 else ", so the tuned first_buffer is not applied"
            assumed.append(f"this is taken not to be its first advice{unused}")
        if "memory" in needs and (self.rule.is_users or self._buffer_may_be_due()):
            assumed.append("its memory of earlier advice is taken to be empty")
        if assumed:
            self.sheet.warn(
                f"{self.rule.name} depends on its own past, and {' and '.join(assumed)}. Give "
                "rule_since, the first year to which this rule's advice applied."
            )
        return 1

    def _buffer_may_be_due(self) -> bool:
        is_good = (
            self.estimated.latest.is_good
            if self.estimated
            else self.request.get("status") == "good"
        )
        return not is_good and "last_buffer_year" not in self.request

    def _replay(self, state: RealState) -> float | None:
        """Gives each earlier advice again, so that the rule's memory is as in the loop.

        The table's advice stands. Returns the last advice of the replay, if the table lacks it.
        """
        assert self.elapsed
        given, interval = self.catches.dead("advice_"), self.procedure.interval(self.parameters)
        years = range(self.year - self.elapsed, self.year, interval)
        is_known = max(given, default=0) > years[-1] or self.catches.is_previous_chosen
        if is_known and not (self.rule.is_users or self._remembers_buffers()):
            return None
        in_force = (self.catches.dead() | given).get(years[0], math.nan)
        for year in years:
            with within(f"rule_since: replaying the advice for {year + self._years_ahead}"):
                estimate = self.estimated and self.estimated.earlier(year, in_force)
                in_force = self._advise(state, year, estimate).catch
            for later in range(year + 1, min(year + interval, self.year) + 1):
                in_force = given.get(later + self._years_ahead - 1, in_force)
                state.observe("advice", {later: in_force})
        since = self.request.get("rule_since")
        self.sheet.remark("rule_since", "The rule was replayed", f"from the advice for {since}")
        if self._remembers_buffers() and not self.estimated:
            self.sheet.warn(
                "the status is taken to have been the same since the rule began. If it was not, "
                "give last_buffer_year."
            )
        return None if is_known else in_force

    @property
    def _years_ahead(self) -> int:
        return self.catches.timing.first_advised - self.year

    def _remembers_buffers(self) -> bool:
        return "status" in self.rule.needs and self._buffer_may_be_due()

    def _advise(self, state: RealState, year: int, estimate: Estimate | None) -> Advised:
        if estimate:  # each fit has its own scale
            state.refer_to(self._triggers(estimate.size, Sheet()))
        if "status" in self.rule.needs and "last_buffer_year" in self.request and year == self.year:
            buffered = self.request.get("last_buffer_year")
            state.observe("memory", dict.fromkeys(range(buffered + 1, year), 0.0) | {buffered: 1.0})
        return state.advise(year, estimate)

    def _previous_advice(self, state: RealState, replayed: float | None) -> tuple[float, float]:
        """Puts the advice in force into the state and on the sheet. Returns it, dead and in all."""
        # Such a rule begins from the mean catch, for which this year's catch is not yet known.
        begins = (
            "elapsed" in self.rule.needs and not self.rule.is_users and state.began == self.year
        )
        years = self.rule.explanation.first_catch_years
        dead, total = self.catches.previous(
            self.sheet, years, replayed, begins and self.elapsed == 0
        )
        state.observe("advice", {self.year: dead})
        if begins:
            state.observe("catch", dict.fromkeys(range(self.year + 1 - years, self.year + 1), dead))
            if (buffer := self.p.get("first_buffer", 1)) != 1:
                self.sheet.component(
                    "buffer", LABELS["buffer"], buffer, "for the first advice only"
                )
        return dead, total

    def _check_scales(self) -> None:
        spans = {
            "index": span_of(self.index.values()),
            "catch": span_of(self.catches.dead().values()),
        }
        if self.estimated:
            spans["ssb"] = spans["index"]
        given = {
            **self.parameters,
            "harvest_rate": self.request.peek("harvest_rate") or self.p.get("harvest_rate"),
        }
        declared = [
            p for p in self.rule.parameters if p.name != "itrigger"
        ]  # which has its own check
        for warning in parameters_out_of_scale(
            [*declared, *self.procedure.estimator.parameters], given, spans
        ):
            self.sheet.warn(warning)

    def _warn_if_it_cannot_recover(self, state: RealState) -> None:
        state.observe("advice", {self.year: 1.0})
        state.observe("memory", {self.year: 0.0})
        if self._advise(state, self.year, self.estimated and self.estimated.latest).catch > 0:
            self.sheet.warn(
                f"the previous advice is 0, so {self.rule.name} advises 0 from now on, however the "
                "stock recovers. To start from the recent catch, give previous_catch_years."
            )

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
        """Refuses to advise on a year that the table already has advice for."""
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

    def _describe_last_catch(self) -> None:
        rule, year = self.rule, self.year - self.p.get("catch_lag", 1)
        starts_from_it = rule.explanation.last_catch_if.items() <= self.p.items()
        if "catch" in rule.needs and starts_from_it and not rule.is_users:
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
                values = [self.index.get(year, math.nan) for year in reversed(years)]
                value = float(mean(values, 0, len(years)))
                if name == "B" and value == 0:
                    raise InputError(f"{self.index_file}: the index is 0 in {present}: no ratio.")
                self.sheet.series.setdefault("windows", {})[name] = [years[0], years[-1], value]
                self.sheet.add(f"index_{name.lower()}", f"Index {name}", value, "index", present)
        self.window = years_text(year for year in windows["A"] if year in self.index)

    def _years_with_an_index(self, years: range) -> str:
        """Names the years of a window that have an index, and warns of any gap."""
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
            if self.rule.is_users:
                self.request.need("k", "The rule reads it.")
            if self.parameters.get("multiplier") is None:
                self.sheet.warn("k is not given, so the more cautious multiplier is used.")
        return self.request.get("k", math.nan)

    def _observe_status(self, state: RealState, years: range) -> None:
        if self.estimated:
            is_good = bool(self.estimated.latest.is_good)
            self.sheet.add("status_good", "Status is good", is_good)
        else:
            is_good = self.request.get("status") == "good"
            if "status" not in self.request:
                self.sheet.warn(
                    "the status is not given, and counts as bad. Give status and last_buffer_year."
                )
        if self.request.get("last_buffer_year", 0) >= self.year:
            raise InputError(f"last_buffer_year: must be before {self.year}.")
        state.observe("status", dict.fromkeys(years, float(is_good)))

    def _describe(self, state: RealState, advised: Advised) -> None:
        sheet, rule = self.sheet, self.rule
        components = dict(zip(rule.explanation.components, advised.answer.components, strict=False))
        if self.p.get("multiplier") is not None:
            components["multiplier"] = self.p["multiplier"]
        details = {"r": "index A over index B", "index": self.window, "slope": self.window}
        for name, value in components.items():
            power = self.p.get(f"exp_{name}", 1)
            detail = details.get(name, "") if power == 1 else f"to the power {power:g}"
            sheet.component(name, LABELS[name], value, detail)
        self._describe_as_on_ices_sheets(components)
        if components.get("buffer", 1) < 1:
            sheet.keep_for_next_year("last_buffer_year", [self.year], "the buffer was applied")
        if rule.control != "catch":
            label = "Target F" if rule.control == "f" else "Target F/Fmsy"
            sheet.component("f", label, advised.answer.value)
        dead = "dead catch" if self.catches.survival else ""
        sheet.add("advice_uncapped", "Advice before the cap", advised.unlimited, "catch", dead)
        state.describe_limits(sheet, advised)

    def _describe_as_on_ices_sheets(self, components: dict[str, float]) -> None:
        sheet = self.sheet
        if components.get("f"):
            detail = "the reference length over the mean length"
            sheet.add(
                "inverse_f", "1/f: fishing pressure proxy", 1 / components["f"], detail=detail
            )
        if "harvest_rate" in sheet.facts and "multiplier" in components:
            folded = sheet.facts["harvest_rate"] * components["multiplier"]
            label, detail = "Target x multiplier", "the HRMSY proxy, for a multiplier of 1"
            sheet.add("harvest_rate_with_multiplier", label, folded, "exact", detail)
