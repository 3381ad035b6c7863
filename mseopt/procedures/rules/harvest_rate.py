"""A fixed share of the latest biomass: method 3.2 of the ICES guidance (2022) for short-lived
stocks, and in quarterly steps the harvest rate rule of Fischer (2022), chapter 10."""

import math

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import itrigger, safeguard
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared


def answer(seen: Seen, p: Numbers) -> Answer:
    index = seen.index[p.lag]
    b = safeguard(index, itrigger(seen.lowest_index, p))
    advice = index * p.harvest_rate * b
    return answer_of(advice, (index, b), b)


RATE = Parameter(
    "harvest_rate",
    0.1,
    "catch in each time step over the index",
    limits=(0, 1e9),
    search=(0, 1, 0.005),
    measures="harvest rate",
)

RULE = HarvestRule(
    name="harvest-rate",
    summary="ICES method 3.2, for short-lived stocks: current index x a tuned harvest rate",
    advise=answer,
    parameters=(
        RATE,
        *shared("lag", "interval", "trigger_buffer", "itrigger", interval=1, trigger_buffer=0.0),
    ),
    needs=Needs(("index",), index="total", in_year=True, yearly=False),
    explanation=Explanation(("index", "b")),
    k_range=(0.45, math.inf),
)
