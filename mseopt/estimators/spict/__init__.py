"""The surplus-production model in continuous time (SPiCT) of Pedersen and Berg (2017).

Its estimate is B/Bmsy, and it forecasts the catch at a share of Fmsy. Nothing imports the other
modules here until a job or an advice file asks for the model.
"""

from dataclasses import replace
from functools import partial

from mseopt.estimators.estimator import Estimator, InPython
from mseopt.observations.at_age import Design
from mseopt.observations.needs import Needs
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.parameters import INDEX_LAG, Parameter


def _fractile(name: str, default: float, of: str) -> Parameter:
    return Parameter(
        name, default, f"fractile of {of}", limits=(0.001, 0.999), search=(0.05, 0.5, 0.05)
    )


class Spict(Estimator):
    name = "spict"
    revision = 1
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
    fits_a_model = True
    seconds_per_fit = 0.06  # a typical one, with its share of those that start cold

    def needs(self, rule: Needs) -> Needs:
        return replace(rule, reads=(*rule.reads, "index", "catch"), look_back=OBSERVED_STEPS)

    def prepare(self, design: Design) -> InPython:
        from mseopt.estimators.spict.in_loop import assess

        return InPython(partial(assess, index_time=design.index_time))
