"""The hockey stick of method 1 of the ICES guidance (2022): a share of Fmsy, by B/Bmsy."""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import ratio, where
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.procedures.rules.parameters import not_zero, shared


def answer(seen: Seen, p: Numbers) -> Answer:
    """The reference software ramps from zero biomass, and drops to no F at the limit. Equation 3
    of the ICES guidance ramps from the limit."""
    biomass, foot = seen.index[0], p.limit if p.ramp_from_limit else 0.0
    ramp = ratio(biomass - foot, p.trigger - foot)
    share = where(biomass < p.limit, 0.0, where(biomass >= p.trigger, 1.0, ramp))
    return answer_of(share, (), share)


RULE = HarvestRule(
    name="spict",
    summary="ICES method 1: a surplus-production model, Fmsy, and a fractile of the catch. Slow",
    advise=answer,
    parameters=(
        Parameter(
            "trigger", 0.5, "B/Bmsy below which F falls", limits=(0, 5), search=(0.3, 1.5, 0.1)
        ),
        Parameter("limit", 0.3, "B/Bmsy below which F is 0", limits=(0, 5), search=(0, 0.5, 0.1)),
        Parameter(
            "ramp_from_limit",
            False,
            "F rises from the limit, as in the guidance's equation 3",
            bool,
            applies=(not_zero("limit"),),
        ),
        *shared("interval", interval=1),
    ),
    needs=Needs(("index",)),
    control="f/fmsy",
)
