"""The escapement rule of Fischer (2022), chapter 10."""

from typing import Any

from mseopt.rules.parameters import shared
from mseopt.rules.rule import Advice, Parameter, Rule, Seen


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

RULE = Rule(
    name="escapement",
    summary="the biomass above a fixed escapement, spread evenly until the next advice",
    advise=advise,
    parameters=(ESCAPEMENT, *shared("lag", "interval", interval=1)),
    index="total",
    in_year=True,
    needs=(),
    components=("index",),
    seasonal=True,
)
