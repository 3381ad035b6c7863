"""XSA as the estimator of a management procedure."""

from dataclasses import replace

from mseopt.assessments.xsa import XSA_SETTINGS
from mseopt.errors import InputError
from mseopt.observations.at_age import Design, Records
from mseopt.observations.needs import Needs
from mseopt.procedures.estimators.age_structured import AgeStructured
from mseopt.procedures.estimators.estimator import Compiled
from mseopt.settings import Setting


class Xsa(AgeStructured):
    name = "xsa"
    seconds_per_fit = 0.001
    own_settings = (
        *(replace(each, default=300) if each.name == "maxit" else each for each in XSA_SETTINGS),
        Setting("landings", False, "fit to the landings, and not to the whole catch", bool),
    )

    def resolved(self) -> dict[str, object]:
        """A setting that was not given stays open, since the stock's own XSA may have it."""
        return super().resolved() | {s.name: None for s in XSA_SETTINGS if s.name not in self.given}

    def check_together(self) -> None:
        super().check_together()
        s = self.settings
        if any(lag < s["catch_lag"] for lag in (s["survey_lags"] or {}).values()):
            raise InputError("survey_lags: XSA cannot use a survey that is newer than the catch.")

    def check_rule(self, rule: Needs, control: str) -> None:
        if control != "catch" and self.settings["landings"]:
            raise InputError("landings: a fit to the landings cannot forecast the whole catch.")

    def check(self, records: Records) -> None:
        from mseopt.procedures.estimators.xsa.in_loop import real_inputs

        real_inputs(self, records)

    def prepare(self, design: Design) -> Compiled:
        from mseopt.procedures.estimators.xsa.in_loop import compiled

        return compiled(self, design.records, design.years_at_age)
