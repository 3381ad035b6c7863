"""The escapement rule of Fischer (2022), chapter 10."""

from typing import Any

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Parameter
from mseopt.procedures.rules.harvest_rule import Advice, Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared


def advise(seen: Seen, p: Any) -> Advice:
    index = seen.index[p.lag]
    advice = max(0.0, index - p.escapement) / p.interval
    return Advice(advice, advice, (index,))


ESCAPEMENT = Parameter(
    "escapement",
    500.0,
    "total biomass that is left unfished",
    limits=(0, 1e12),
    search=(0, 2000, 10),
)

RULE = HarvestRule(
    name="escapement",
    summary="the biomass above a fixed escapement, spread evenly until the next advice",
    advise=advise,
    parameters=(ESCAPEMENT, *shared("lag", "interval", interval=1)),
    needs=Needs(("index",), index="total", in_year=True, yearly=False),
    explanation=Explanation(("index",)),
)
