"""Advice from the surplus-production model, with its acceptance criteria."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mseopt.advice.catches import Catches
from mseopt.advice.production_settings import production_settings
from mseopt.advice.request import Request
from mseopt.advice.series import Yearly, read_index, up_to
from mseopt.advice.sheet import Sheet, ices_rounded
from mseopt.errors import InputError, MseoptError, within
from mseopt.estimators.spict import acceptance
from mseopt.estimators.spict.estimates import (
    catch_estimates,
    equilibrium_biomass,
    parameter_estimates,
    state_estimates,
)
from mseopt.estimators.spict.fitting import FAILURES, Fit, NoVariances, fit
from mseopt.estimators.spict.management import Status
from mseopt.estimators.spict.problem import OFF_SD, USUAL_PRIORS, Index, Problem
from mseopt.estimators.spict.residuals import one_step_ahead
from mseopt.observations.seen import seen_with
from mseopt.rules.harvest_rule import HarvestRule

FEWEST_YEARS, FEWEST_INDICES, MOST_YEARS = 10, 5, 200
SHOWN = {"Bmsys": "Bmsy", "Fmsys": "Fmsy", "MSYs": "MSY", "K": "K", "n": "Shape n"}


class NoAdvice(MseoptError):
    """The model cannot be fitted to these data."""


class Managed(NamedTuple):
    biomass: float  # B/Bmsy at the start of the management year, at its fractile
    share_of_fmsy: float
    catch: float


class ProductionAdvice:
    def __init__(
        self, request: Request, rule: HarvestRule, parameters: Mapping[str, Any], sheet: Sheet
    ) -> None:
        self.request, self.rule, self.p, self.sheet = request, rule, parameters, sheet
        with within("spict"):
            self.settings = production_settings(request.get("spict"))
        self.catches = Catches(request, request.get("last_year", 9998) + 1)
        sheet.unit = self.catches.unit
        files = [(request.need("index", "The model needs an index."), self.settings["index_time"])]
        self.indices = [
            (file, time, up_to(read_index(request.folder / file), request.get("last_year")))
            for file, time in (*files, *self.settings["more_indices"])
        ]

    def apply(self) -> None:
        problem, sheet = self._problem(), self.sheet
        try:
            with np.errstate(all="ignore"):
                fitted = fit(problem)
                managed, peels = self._manage(fitted), acceptance.peeled_fits(fitted)
                verdicts = acceptance.judge(fitted, peels, self.request.get("k", 0) >= 0.45)
        except FAILURES as error:
            failed = (
                "has no finite variances" if isinstance(error, NoVariances) else "did not converge"
            )
            raise NoAdvice(
                f"the fit {failed}, so it gives no catch: {error}. Priors may help."
            ) from None
        failed_criteria = [name for name, verdict in verdicts.items() if not verdict.passed]
        sheet.facts |= {"objective": fitted.objective, "accepted": not failed_criteria}
        sheet.facts["criteria"] = {name: verdict._asdict() for name, verdict in verdicts.items()}
        for number, (name, (passed, detail)) in enumerate(verdicts.items(), 1):
            sheet.note(
                f"criterion_{number}",
                f"{number}. {name.capitalize()}",
                passed,
                ("FAILED", "met")[passed],
                detail,
            )
        sheet.note(
            "accepted", "Fit accepted", not failed_criteria, "NO" if failed_criteria else "yes", ""
        )
        self._describe(fitted, peels)
        self._conclude(
            managed, f"NOT ACCEPTED: fails on {', '.join(failed_criteria)}" * bool(failed_criteria)
        )

    def _manage(self, fitted: Fit) -> Managed:
        status = Status(fitted, self.p)
        share = self.rule.answer(seen_with(index=[status.estimate]), self.p).catch
        return Managed(status.estimate, share, status.forecast(share))

    def _problem(self) -> Problem:
        dead, s = self.catches.dead(), self.settings
        for file, series in (
            (self.catches.file, dead),
            *((file, x) for file, _, x in self.indices),
        ):
            fewest = FEWEST_YEARS if series is dead else FEWEST_INDICES
            if len(series) < fewest:
                raise NoAdvice(
                    f"{file} has {len(series)} years of data, and the model needs {fewest}."
                )
            if zero := [year for year, value in series.items() if value == 0]:
                raise NoAdvice(f"{file} has 0 in {zero[0]}, and the model works on logs.")
        self.first = min(*dead, *(min(series) for *_, series in self.indices))
        newest = max(math.ceil(max(series) + time) for _, time, series in self.indices)
        earliest = max(max(dead) + 1, newest)
        self.year = s["management_year"] or earliest + (earliest in self.catches.series["advice"])
        if not earliest <= self.year <= min(earliest + 5, self.first + MOST_YEARS):
            raise InputError(
                f"spict: management_year: must be from {earliest} to {earliest + 5}, and within "
                f"{MOST_YEARS} years of the first data."
            )
        usual = USUAL_PRIORS | {"n": (2.0, self.p["shape_sd"])}
        priors = usual | {
            name: prior or (USUAL_PRIORS.get(name, (1.0, 0))[0], OFF_SD)
            for name, prior in s["priors"].items()
            if prior or name in USUAL_PRIORS
        }
        catch = np.array([dead.get(year, np.nan) for year in range(self.first, max(dead) + 1)])
        indices = tuple(self._index(series, time) for _, time, series in self.indices)
        return Problem(
            catch, indices, self.year - self.first + 1, s["steps_a_year"], priors, s["fixed"]
        )

    def _index(self, series: Yearly, time: float) -> Index:
        return Index(np.array(list(series)) - self.first + time, np.array(list(series.values())))

    def _describe(self, fitted: Fit, peels: list[Fit | None]) -> None:
        estimates, last = parameter_estimates(fitted), acceptance.last_step(fitted)
        labels = dict(SHOWN)
        for name in ("B", "F", *acceptance.RELATIVE):
            estimates[name] = state_estimates(fitted, name, [last])[0]
            labels[name] = f"{name} at the end of {self.first + len(fitted.problem.catch) - 1}"
        self.sheet.facts["equilibrium_biomass"] = equilibrium_biomass(fitted)
        self.sheet.facts["estimates"] = {
            name: dict(zip(("estimate", "low", "high"), each.with_limits(), strict=True))
            for name, each in estimates.items()
        }
        for name, label in labels.items():
            value, low, high = estimates[name].with_limits()
            interval = f"95% interval {ices_rounded(low)} to {ices_rounded(high)}"
            self.sheet.note(name, label, value, ices_rounded(value), interval)
        self.sheet.series["production"] = self._plots(fitted, [peel for peel in peels if peel])

    def _plots(self, fitted: Fit, peels: list[Fit]) -> dict[str, Any]:
        problem = fitted.problem

        def along(of: Fit, name: str) -> dict[str, Any]:
            last = acceptance.last_step(of)
            steps = [*range(0, last, max(problem.steps_a_year // 2, 1)), last]
            times = [self.first + step / problem.steps_a_year for step in steps]
            return {
                "time": times,
                "values": [e.with_limits() for e in state_estimates(of, name, steps)],
            }

        years, catchability = list(range(len(problem.catch))), np.exp(fitted.theta[6::2])
        return {
            "relative": {
                name: [along(of, name) for of in (fitted, *peels)] for name in acceptance.RELATIVE
            },
            "biomass": along(fitted, "B"),
            "indices": [
                {
                    "time": (self.first + index.times).tolist(),
                    "biomass": (index.values / q).tolist(),
                }
                for index, q in zip(problem.indices, catchability, strict=True)
            ],
            "catch": {
                "time": [self.first + year for year in years],
                "values": [each.with_limits() for each in catch_estimates(fitted, years)],
                "observed": self.catches.dead(),
            },
            "residuals": {
                name: {"time": (self.first + times).tolist(), "values": values.tolist()}
                for name, (times, values) in one_step_ahead(fitted).items()
            },
        }

    def _conclude(self, managed: Managed, rejection: str) -> None:
        sheet, p = self.sheet, self.p
        ramp = "from the limit, as in the guidance's equation 3"
        sheet.facts["ramp"] = (
            ramp if p["ramp_from_limit"] else "from zero, as in the reference software"
        )
        _, previous = self.catches.previous(sheet, self.year, 3)
        sheet.component("b_over_bmsy", f"B/Bmsy at the start of {self.year}", managed.biomass)
        stick = f"trigger {p['trigger']:g}, limit {p['limit']:g}; ramp {sheet.facts['ramp']}"
        sheet.component("share_of_fmsy", "Target F/Fmsy", managed.share_of_fmsy, stick)
        sheet.add(
            "advice_uncapped",
            "Forecast catch",
            managed.catch,
            "catch",
            f"its fractile {p['fractile']:g}; no cap",
        )
        self.catches.conclude(
            sheet, managed.catch, previous, range(self.year, self.year + p["interval"])
        )
        if rejection:
            next(row for row in sheet.rows if row["quantity"] == "advice")["detail"] = rejection
            sheet.warn(f"this fit is {rejection}.")
