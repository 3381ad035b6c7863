"""SPiCT as the estimator of a management procedure.

Its estimate is B/Bmsy, and it forecasts the catch at a share of Fmsy.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from statistics import NormalDist

from mseopt.observations.at_age import Design
from mseopt.observations.needs import Needs
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.parameters import INDEX_LAG, Parameter
from mseopt.procedures.estimators.estimator import Compiled, Estimator


def _fractile(name: str, default: float, of: str) -> Parameter:
    return Parameter(
        name, default, f"fractile of {of}", limits=(0.001, 0.999), search=(0.05, 0.5, 0.05)
    )


class Spict(Estimator):
    name = "spict"
    revision = 2
    parameters = (
        _fractile("fractile", 0.35, "the forecast catch"),
        _fractile("biomass_fractile", 0.5, "B/Bmsy"),
        _fractile("f_fractile", 0.5, "Fmsy/F"),
        Parameter(
            "shape_sd",
            2.0,
            "log-scale sd of the prior on the shape n, around 2",
            limits=(0.001, 10),
        ),
        INDEX_LAG,
    )
    forecasts = "f/fmsy"
    fitted_to = "catch and index"
    is_relative = True
    seconds_per_fit = 0.007

    def parameters_for(self, rule: Needs, control: str) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if control != "catch" or "fractile" not in p.name)

    def in_kernel(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """Each fractile as its number of standard errors."""
        normal = NormalDist()
        return {k: normal.inv_cdf(v) if "fractile" in k else v for k, v in parameters.items()}

    def needs(self, rule: Needs, control: str) -> Needs:
        reads = (*rule.reads, "index", "catch")
        return replace(rule, reads=reads, look_back=OBSERVED_STEPS, in_year=False, yearly=True)

    def prepare(self, design: Design) -> Compiled:
        from mseopt.procedures.estimators.spict.in_loop import estimate, forecast, memory_for

        return Compiled(estimate, forecast, partial(memory_for, design))
