"""A fixed share of the latest biomass: method 3.2 of the ICES guidance (2022) for short-lived
stocks, and in quarterly steps the harvest rate rule of Fischer (2022), chapter 10."""

import math
from typing import Any

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Parameter
from mseopt.procedures.rules.components import itrigger, safeguard
from mseopt.procedures.rules.harvest_rule import Advice, Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared


def advise(seen: Seen, p: Any) -> Advice:
    index = seen.index[p.lag]
    b = safeguard(index, itrigger(seen.lowest_index, p))
    advice = index * p.harvest_rate * b
    return Advice(advice, advice, (index, b))


RATE = Parameter(
    "harvest_rate",
    0.1,
    "catch in each time step over the index",
    limits=(0, 1e9),
    search=(0, 1, 0.005),
)

RULE = HarvestRule(
    name="harvest-rate",
    summary="ICES method 3.2, for short-lived stocks: current index x a tuned harvest rate",
    advise=advise,
    parameters=(
        RATE,
        *shared("lag", "interval", "trigger_buffer", "itrigger", interval=1, trigger_buffer=0.0),
    ),
    needs=Needs(("index",), index="total", in_year=True, yearly=False),
    explanation=Explanation(("index", "b")),
    k_range=(0.45, math.inf),
)
