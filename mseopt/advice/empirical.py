"""Applies an empirical rule to real data: builds what the rule sees, and explains its answer."""

import math
from statistics import fmean
from typing import Any

import numpy as np

from mseopt.advice import targets
from mseopt.advice.catches import Catches
from mseopt.advice.mean_length import lengths_and_reference
from mseopt.advice.request import Request
from mseopt.advice.series import Yearly, read_index, up_to
from mseopt.advice.sheet import Sheet
from mseopt.errors import InputError
from mseopt.observations.seen import OBSERVED_STEPS, Seen, seen_with
from mseopt.rules.components import mean
from mseopt.rules.harvest_rule import HarvestRule
from mseopt.settings import years_text

LABELS = {
    "r": "r: index ratio",
    "f": "f: mean length over the reference",
    "b": "b: biomass safeguard",
    "index": "Index used",
    "slope": "Slope of the log index",
    "buffer": "Precautionary buffer",
    "multiplier": "Multiplier",
}


class EmpiricalAdvice:
    def __init__(
        self, request: Request, rule: HarvestRule, parameters: dict[str, Any], sheet: Sheet
    ) -> None:
        self.request, self.rule, self.parameters, self.sheet = (
            request,
            rule,
            dict(parameters),
            sheet,
        )
        self.index_file = request.folder / request.need("index", "Every rule here needs an index.")
        self.index = up_to(read_index(self.index_file), request.get("last_year"))
        if not self.index or max(self.index) < request.get("last_year", 0):
            raise InputError(
                f"{self.index_file}: has no index for {request.get('last_year', 'any year')}."
            )
        self.p = dict(rule.explanation.constants) | parameters
        # The newest index fixes the year in which the advice is worked out.
        self.lag = self.p.get("index_lag", self.p.get("lag", 0 if rule.needs.in_year else 1))
        self.year = max(self.index) + self.lag - rule.needs.in_year
        self.catches = Catches(request, self.year)
        sheet.unit = self.catches.unit
        self._allow_a_late_index()
        self._refuse_a_stale_index()

    def apply(self) -> None:
        sheet, rule, first_year = self.sheet, self.rule, self.year + 1
        previous, previous_total = self.catches.previous(
            sheet, first_year, rule.explanation.first_catch_years
        )
        self._describe_last_catch()
        self._describe_windows()
        lengths, reference_length = lengths_and_reference(self.request, rule, sheet, self.year - 1)
        dead, harvest_rate = self.catches.dead(), math.nan
        if "harvest_rate" in rule.needs:
            harvest_rate = targets.harvest_rate(
                self.request, sheet, dead, self.index, lengths, reference_length
            )
        seen = seen_with(
            index=self._looking_back(self.index, self.year + rule.needs.in_year),
            length=self._looking_back(lengths, self.year),
            catch=self._looking_back(dead, self.year),
            advice=self._looking_back(
                self.catches.dead("advice_") | {self.year: previous}, self.year
            ),
            **self._status(),
            **targets.triggers(self.request, rule, sheet, self.index, self.parameters),
            reference_length=reference_length,
            harvest_rate=harvest_rate,
            recent_catch=fmean(list(dead.values())[-3:] or [math.nan]),
            k=self._growth_rate(),
            elapsed=1,
        )
        advice = self._answer(seen)
        years = range(first_year, first_year + self.p.get("interval", rule.interval))
        self.catches.conclude(sheet, advice, previous_total, years)
        sheet.series |= {"index": self.index, "mean_length": lengths}

    def _allow_a_late_index(self) -> None:
        """A rule for in-year advice can use an older index, unless its lag was chosen."""
        done = max([*self.catches.series["catch"], *self.catches.series["advice"]], default=0)
        chosen = "tuned" in self.request or "lag" in (self.request.get("set") or {})
        if "lag" in self.p and not chosen and self.year < done <= max(self.index) + 1:
            self.parameters["lag"] = self.lag = self.lag + done - self.year
            self.year = done
            self.sheet.warn(
                f"this advice for {done + 1} rests on the index of {max(self.index)}. "
                f"{self.rule.name} is meant for a more recent one."
            )

    def _refuse_a_stale_index(self) -> None:
        given = "previous_advice" in self.request or "previous_catch_years" in self.request
        for name in ("catch",) if given else ("catch", "advice"):
            if (latest := max(self.catches.series[name], default=0)) > self.year:
                raise InputError(
                    f"{self.index_file}: the index ends in {max(self.index)}, which gives advice "
                    "for "
                    f"{self.year + 1}, but {self.catches.file} has {name} for {latest}. Add the "
                    f"missing index, or repeat the old advice with `last_year: {max(self.index)}`."
                )

    def _looking_back(self, series: Yearly, year: int) -> np.ndarray:
        first = min(*self.index, *self.catches.series["catch"], self.year - OBSERVED_STEPS)
        return np.array([series.get(each, math.nan) for each in range(year, first - 1, -1)])

    def _describe_last_catch(self) -> None:
        if "catch" in self.rule.needs and not self.rule.file_digest:
            catch = self.catches.dead().get(self.year - 1)
            if catch is None:
                raise InputError(
                    f"{self.catches.file}: has no catch for {self.year - 1}, which the rule needs."
                )
            self.sheet.add(
                "last_catch", "Catch that the rule starts from", catch, "catch", str(self.year - 1)
            )

    def _describe_windows(self) -> None:
        end = max(self.index)
        recent = self.p.get("recent_years", self.p.get("trend_years", 1))
        windows = {"A": range(end - recent + 1, end + 1)}
        if "earlier_years" in self.p:
            windows["B"] = range(end - recent - self.p["earlier_years"] + 1, end - recent + 1)
        for name, years in windows.items():
            present = [year for year in years if year in self.index]
            missing = years_text(set(years) - set(present))
            if not present or years[0] < min(self.index):
                raise InputError(
                    f"{self.index_file}: has no index for {missing}, which the rule needs."
                )
            if missing:
                self.sheet.warn(
                    f"{self.index_file} has no index for {missing}. The rule skips the gap."
                )
            if len(windows) > 1:
                value = mean(self._looking_back(self.index, years[-1]), 0, len(years))
                if name == "B" and value == 0:
                    raise InputError(
                        f"{self.index_file}: the index is 0 in {years_text(present)}: no ratio."
                    )
                self.sheet.series.setdefault("windows", {})[name] = [
                    years[0],
                    years[-1],
                    float(value),
                ]
                self.sheet.add(
                    f"index_{name.lower()}", f"Index {name}", value, "index", years_text(present)
                )
        self.window = years_text(year for year in windows["A"] if year in self.index)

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
            status[:] = self.request.get("status") == "good"
            if self.request.get("status") is None:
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
