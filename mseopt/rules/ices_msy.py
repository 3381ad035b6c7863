"""The ICES category 1 MSY rule, as a comparator.

It is a shortcut: no assessment is fitted. The rule sees the true SSB with an autocorrelated
error, and the forecast catch has that same error.
"""

from typing import Any

from mseopt.rules.components import given_or, safeguard
from mseopt.rules.rule import Advice, Parameter, Rule, Seen


def advise(seen: Seen, p: Any) -> Advice:
    b = safeguard(seen.index[0], given_or(p.btrigger, 1.4 * seen.blim))
    f = given_or(p.ftarget, seen.fmsy) * p.multiplier * b
    return Advice(f, f, (b,))


RULE = Rule(
    name="ices-msy",
    summary="ICES category 1: Fmsy, less below Btrigger. A shortcut: it fits no assessment",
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
    index="assessment",
    in_year=True,
    needs=(),
    components=("b",),
    sets="forecast",
    knows_reference_points=True,
)
