"""The escapement rule of Fischer (2022), chapter 10."""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared


def answer(seen: Seen, p: Numbers) -> Answer:
    index = seen.index[p.lag]
    advice = max(0.0, index - p.escapement) / p.interval
    return answer_of(advice, (index,))


ESCAPEMENT = Parameter(
    "escapement",
    500.0,
    "total biomass that is left unfished",
    limits=(0, 1e12),
    search=(0, 2000, 10),
    measures="index",
)

RULE = HarvestRule(
    name="escapement",
    summary="the biomass above a fixed escapement, spread evenly until the next advice",
    advise=answer,
    parameters=(ESCAPEMENT, *shared("lag", "interval", interval=1)),
    needs=Needs(("index",), index="total", in_year=True, yearly=False),
    explanation=Explanation(("index",)),
)
