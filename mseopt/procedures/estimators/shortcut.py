"""The shortcut assessment, which fits nothing.

It observes the true SSB with an autocorrelated error, and its forecast catch has the same error.
"""

from dataclasses import replace

from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.procedures.estimators.estimator import Estimator


class Shortcut(Estimator):
    name = "shortcut"
    forecasts = "f"

    def needs(self, rule: Needs, control: str) -> Needs:
        if control == "catch":
            return replace(rule, index=ASSESSED_SSB)
        return replace(rule, reads=(*rule.reads, "catch_at_f"), index=ASSESSED_SSB, in_year=True)
