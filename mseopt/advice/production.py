"""Advice from the surplus-production model, with its acceptance criteria and catch scenarios."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mseopt.advice.empirical import EmpiricalAdvice, Estimated
from mseopt.advice.production_data import NoAdvice, ProductionData
from mseopt.advice.real_state import Estimate, RealState
from mseopt.advice.request import Request
from mseopt.assessments.laplace.optimiser import FAILURES, NoVariances
from mseopt.assessments.spict import acceptance
from mseopt.assessments.spict.estimates import (
    equilibrium_biomass,
    parameter_estimates,
    state_estimates,
)
from mseopt.assessments.spict.fitting import Fit, fit, fits_from_other_starts
from mseopt.assessments.spict.management import Status, catch_with, outcome_of, with_catches
from mseopt.assessments.spict.peels import hindcast_skill, last_step, peeled_fits, years_earlier
from mseopt.assessments.spict.plots import plot_series
from mseopt.assessments.spict.problem import Problem
from mseopt.errors import InputError
from mseopt.observations.real.sheet import Sheet, ices_rounded
from mseopt.parameters import INDEX_LAG
from mseopt.procedures.estimators.spict import Spict
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules import RULES
from mseopt.settings import defaults, in_lower_case

SHOWN = {"Bmsys": "Bmsy", "Fmsys": "Fmsy", "MSYs": "MSY", "K": "K", "n": "Shape n"}
VERDICTS = {True: "met", False: "FAILED", None: "not tested"}
FRACTILES = (0.35, 0.2, 0.15, 0.1)  # of the catch, in the table of scenarios
FURTHER_STARTS = 16


class ProductionAdvice:
    def __init__(
        self, request: Request, procedure: Procedure, parameters: dict[str, Any], sheet: Sheet
    ) -> None:
        self.request, self.procedure, self.p, self.sheet = request, procedure, parameters, sheet
        is_the_rules = INDEX_LAG.name in (each.name for each in procedure.rule.parameters)
        if INDEX_LAG.name in in_lower_case(request.get("set")) and not is_the_rules:
            raise InputError("set: index_lag is for simulation. Here, give assessment_year.")
        self.data = ProductionData(request, sheet)
        self._problem = self.data.problem(parameters["shape_sd"])

    def apply(self) -> None:
        assumed = self.data.intermediate_catches()
        try:
            with np.errstate(all="ignore"):
                fitted = self._fit(self._problem)
                peels = peeled_fits(fitted)
                verdicts = acceptance.judge(fitted, peels, self.request.get("k", 0) >= 0.45)
                self._describe_verdicts(verdicts)
                self._describe_hindcast(fitted)
                self._describe_fit(fitted, [peel for peel in peels if peel])
                self._conclude(_with_assumed(fitted, assumed) if assumed else fitted)
        except FAILURES as error:
            failed = (
                "has no finite variances" if isinstance(error, NoVariances) else "did not converge"
            )
            raise NoAdvice(
                f"the fit {failed}, so it gives no catch: {error}. Priors may help."
            ) from None
        self._warn_of_verdicts(verdicts)

    def _fit(self, problem: Problem) -> Fit:
        try:
            return fit(problem)
        except FAILURES:
            if not (others := fits_from_other_starts(problem, FURTHER_STARTS)):
                raise
        self.sheet.warn(
            f"the fit did not converge from the usual starting values. Of {FURTHER_STARTS} other "
            f"starts {len(others)} did, and this is the best of them."
        )
        return min(others, key=lambda each: each.objective)

    def _describe_verdicts(self, verdicts: dict[str, acceptance.Verdict]) -> None:
        sheet, accepted = self.sheet, all(each.passed is not False for each in verdicts.values())
        sheet.facts["accepted"] = accepted
        sheet.facts["criteria"] = {name: verdict._asdict() for name, verdict in verdicts.items()}
        for number, (name, (passed, detail)) in enumerate(verdicts.items(), 1):
            label, value = f"{number}. {name.capitalize()}", math.nan if passed is None else passed
            sheet.note(f"criterion_{number}", label, value, VERDICTS[passed], detail)
        sheet.note("accepted", "Fit accepted", accepted, "yes" if accepted else "NO", "")

    def _warn_of_verdicts(self, verdicts: dict[str, acceptance.Verdict]) -> None:
        if failed := [name for name, each in verdicts.items() if each.passed is False]:
            rejection = f"NOT ACCEPTED: fails on {', '.join(failed)}"
            next(row for row in self.sheet.rows if row["quantity"] == "advice")["detail"] = (
                rejection
            )
            self.sheet.warn(f"this fit is {rejection}.")
        if untested := [name for name, each in verdicts.items() if each.passed is None]:
            self.sheet.warn(f"not tested, for want of data: {', '.join(untested)}.")

    def _describe_hindcast(self, fitted: Fit) -> None:
        skill = hindcast_skill(fitted)
        self.sheet.facts["mase"] = {f"index {number}": mase for number, (mase, _) in skill.items()}
        for number, (mase, count) in skill.items():
            key, label = f"mase_{number}", f"Hindcast skill (MASE), index {number}"
            if mase is None:
                self.sheet.note(key, label, math.nan, VERDICTS[None], "too few recent years")
            else:
                detail = f"of {count} predictions; below 1 beats repeating the last observation"
                self.sheet.note(key, label, mase, f"{mase:.2f}", detail)

    def _describe_fit(self, fitted: Fit, peels: list[Fit]) -> None:
        sheet, estimates, labels = self.sheet, parameter_estimates(fitted), dict(SHOWN)
        for name in ("B", "F", *acceptance.RELATIVE):
            estimates[name] = state_estimates(fitted, name, [last_step(fitted)])[0]
            labels[name] = f"{name} at the end of {max(self.data.dead)}"
        sheet.facts["objective"] = fitted.objective
        sheet.facts["equilibrium_biomass"] = equilibrium_biomass(fitted)
        sheet.facts["estimates"] = {
            name: dict(zip(("estimate", "low", "high"), each.with_limits(), strict=True))
            for name, each in estimates.items()
        }
        for name, label in labels.items():
            value, low, high = estimates[name].with_limits()
            interval = f"95% interval {ices_rounded(low)} to {ices_rounded(high)}"
            sheet.note(name, label, value, ices_rounded(value), interval)
        sheet.series["production"] = plot_series(fitted, peels, self.data.first, self.data.dead)

    def _conclude(self, fitted: Fit) -> None:
        if self.procedure.rule.advise is not RULES["spict"].advise:
            return self._give_to_another_rule(fitted)
        sheet, p, status = self.sheet, self.p, Status(fitted, self.p)
        previous_dead, previous = self.data.catches.previous(sheet, 3)
        year = self.data.year - 1
        state = RealState(self.procedure, p, year - 1, year, year)
        state.observe("advice", {year: previous_dead})
        advised = state.advise(year, Estimate({year + 1: status.estimate}, False, status.forecast))
        share, catch = advised.answer.value, advised.catch
        sheet.facts["ramp"] = (
            "from the limit, as in the guidance's equation 3"
            if p["ramp_from_limit"]
            else "from zero, as in the reference software"
        )
        sheet.component("b_over_bmsy", f"B/Bmsy at the start of {self.data.year}", status.estimate)
        stick = f"trigger {p['trigger']:g}, limit {p['limit']:g}; ramp {sheet.facts['ramp']}"
        sheet.component("share_of_fmsy", "Target F/Fmsy", share, stick)
        basis = f"its fractile {p['fractile']:g}" + ("" if self.procedure.limits else "; no cap")
        sheet.add("advice_uncapped", "Forecast catch", advised.unlimited, "catch", basis)
        state.describe_limits(sheet, advised)
        self.data.catches.conclude(sheet, catch, previous, p["interval"])
        sheet.facts["scenarios"] = [
            self._scenario(fitted, name, each, previous)
            for name, each in ({"advice": catch} | self._other_catches(status, share)).items()
        ]

    def _give_to_another_rule(self, fitted: Fit) -> None:
        def earlier(year: int, in_force: float) -> Estimate:
            return self._estimate(fit(years_earlier(self._problem, self.data.year - 1 - year)))

        estimated = Estimated("B/Bmsy by SPiCT", self.data.catches, self._estimate(fitted), earlier)
        EmpiricalAdvice(self.request, self.procedure, self.p, self.sheet, estimated).apply()

    def _estimate(self, fitted: Fit) -> Estimate:
        problem, status = fitted.problem, Status(fitted, defaults(Spict.parameters) | self.p)
        years = [year for year in range(problem.years) if problem.first_step(year) >= 0]
        sizes = state_estimates(fitted, "B/Bmsy", [problem.first_step(year) for year in years])
        size = {self.data.first + year: each.value for year, each in zip(years, sizes, strict=True)}
        last_year = problem.management_step - 3 * problem.steps_a_year // 2
        f, advised = state_estimates(fitted, "F/Fmsy", [last_year])[0].value, max(size)
        is_good = f <= 1 and size[advised - 1] >= 0.5
        return Estimate(size | {advised: status.estimate}, is_good, status.forecast)

    def _other_catches(self, status: Status, share: float) -> dict[str, float]:
        fitted = status.fit
        at_fmsy = 1 / state_estimates(fitted, "F/Fmsy", [fitted.problem.management_step])[0].value
        catches = {"F=Fmsy": catch_with(fitted, at_fmsy).value}
        catches |= {"F=Fsq": catch_with(fitted, 1).value, "F=0": 0.0}
        by_rule = catch_with(fitted, share / status.f_over_fmsy) if share else None
        return catches | {
            f"fractile {each:.2f}": by_rule.fractile(each) if by_rule else 0.0 for each in FRACTILES
        }

    def _scenario(self, fitted: Fit, name: str, dead: float, previous: float) -> dict[str, Any]:
        outcome, catch = outcome_of(fitted, dead), dead / self.data.catches.dying
        return {
            "name": name,
            "catch": catch,
            "f_over_fmsy": outcome and outcome.f_over_fmsy,
            "b_over_bmsy": outcome and outcome.b_over_bmsy,
            "biomass_change_pct": outcome and 100 * outcome.biomass_change,
            "advice_change_pct": 100 * (catch / previous - 1) if previous > 0 else None,
        }


def _with_assumed(fitted: Fit, catches: Mapping[int, float]) -> Fit:
    try:
        return with_catches(fitted, catches)
    except FAILURES:
        raise NoAdvice(
            "spict: intermediate_catch: the model fits, but gives no forecast with this catch. "
            "Is it far from the recent catches? Without the key, F stays as it was."
        ) from None
