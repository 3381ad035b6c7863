"""The ICES category 1 MSY rule, as a comparator. Its index is an estimator's SSB."""

from typing import Any

from mseopt.observations.needs import Needs
from mseopt.observations.references import TRIGGER_OVER_BLIM
from mseopt.observations.seen import Seen
from mseopt.parameters import Parameter
from mseopt.procedures.rules.components import given_or, safeguard
from mseopt.procedures.rules.harvest_rule import Advice, Explanation, HarvestRule


def advise(seen: Seen, p: Any) -> Advice:
    b = safeguard(seen.index[0], given_or(p.btrigger, TRIGGER_OVER_BLIM * seen.blim))
    f = given_or(p.ftarget, seen.fmsy) * p.multiplier * b
    return Advice(f, f, (b,))


RULE = HarvestRule(
    name="ices-msy",
    summary="ICES category 1: Fmsy, less below Btrigger. A shortcut, unless you give an estimator",
    advise=advise,
    parameters=(
        Parameter("ftarget", None, "target F; none is Fmsy", limits=(0, 5), optional=True),
        Parameter(
            "btrigger",
            None,
            "SSB below which F falls; none is 1.4 Blim",
            limits=(0, 1e12),
            optional=True,
        ),
        Parameter("multiplier", 1.0, "scales the target F", limits=(0, 10), search=(0, 2, 0.01)),
    ),
    needs=Needs(("index", "reference_points")),
    control="f",
    explanation=Explanation(("b",)),
)
