"""XSA: extended survivors analysis (Shepherd 1999; Darby and Flatman 1994)."""

from dataclasses import replace
from typing import Any

from mseopt.errors import InputError
from mseopt.estimators.age_structured import AgeStructured
from mseopt.estimators.estimator import Compiled
from mseopt.observations.at_age import Design, Records
from mseopt.observations.needs import Needs
from mseopt.settings import Setting

# With FLXSA's defaults.
XSA_SETTINGS = (
    Setting("fse", 0.5, "standard error of the mean F that it shrinks to", limits=(1e-3, 1e3)),
    Setting("qage", 10, "older ages take the catchability of this one", int, (0, 200)),
    Setting("rage", 0, "up to this age, catchability depends on year-class size", int, (-1, 200)),
    Setting("min_nse", 0.3, "least standard error of a survey's estimate", limits=(1e-6, 10)),
    Setting("shk_n", True, "shrink the ages up to rage to their mean numbers", bool),
    Setting("shk_f", True, "shrink to the mean F", bool),
    Setting("shk_yrs", 5, "years in that mean", int, (1, 200)),
    Setting("shk_ages", 5, "ages in that mean, for the oldest true age", int, (1, 200)),
    Setting("tsrange", 20, "years of survey data that count", int, (1, 1000)),
    Setting("tspower", 3.0, "how fast their weight tapers; 0 is not at all", limits=(0, 100)),
    Setting("maxit", 30, "most passes", int, (1, 10_000)),
    Setting("tol", 1e-9, "it has converged when the last year's F moves less", limits=(0, 1)),
)


class Xsa(AgeStructured):
    name = "xsa"
    seconds_per_fit = 0.001
    own_settings = (
        *(replace(each, default=300) if each.name == "maxit" else each for each in XSA_SETTINGS),
        Setting("landings", False, "fit to the landings, and not to the whole catch", bool),
    )

    def resolved(self) -> dict[str, Any]:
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
        from mseopt.estimators.xsa.in_loop import real_inputs

        real_inputs(self, records)

    def prepare(self, design: Design) -> Compiled:
        from mseopt.estimators.xsa.in_loop import compiled

        return compiled(self, design.records, design.years_at_age)
