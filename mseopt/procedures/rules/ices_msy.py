"""The ICES category 1 MSY rule, as a comparator. Its index is an estimator's SSB."""

from mseopt.observations.needs import Needs
from mseopt.observations.references import TRIGGER_OVER_BLIM
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import given_or, safeguard
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule


def answer(seen: Seen, p: Numbers) -> Answer:
    b = safeguard(seen.index[0], given_or(p.btrigger, TRIGGER_OVER_BLIM * seen.blim))
    f = given_or(p.ftarget, seen.fmsy) * p.multiplier * b
    return answer_of(f, (b,), b)


RULE = HarvestRule(
    name="ices-msy",
    summary="ICES category 1: Fmsy, less below Btrigger. A shortcut, unless you give an estimator",
    advise=answer,
    parameters=(
        Parameter(
            "ftarget", None, "target F; none is Fmsy", limits=(0, 5), optional=True, measures="f"
        ),
        Parameter(
            "btrigger",
            None,
            "SSB below which F falls; none is 1.4 Blim",
            limits=(0, 1e12),
            optional=True,
            measures="ssb",
        ),
        Parameter("multiplier", 1.0, "scales the target F", limits=(0, 10), search=(0, 2, 0.01)),
    ),
    needs=Needs(("index", "reference_points")),
    control="f",
    fmsy_unless="ftarget",
    explanation=Explanation(("b",)),
)
