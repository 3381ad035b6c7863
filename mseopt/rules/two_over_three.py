"""The "2 over 3" rule that ICES used for category 3 stocks from 2012."""

from typing import Any

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.rules.components import trend, where, within_cap
from mseopt.rules.harvest_rule import Advice, Explanation, HarvestRule

BUFFER = 0.8


def advise(seen: Seen, p: Any) -> Advice:
    r = trend(seen.index, 1, 2, 3)
    waited = seen.memory[1] + seen.memory[2] == 0
    buffered = (seen.status[1] == 0) & waited
    seen.memory[0] = where(buffered, 1.0, 0.0)
    buffer = where(buffered, BUFFER, 1.0)
    advice = seen.catch[1] * r * buffer
    return Advice(within_cap(advice, seen.advice[0], 0.8, 1.2), advice, (r, buffer))


RULE = HarvestRule(
    name="2-over-3",
    summary="last catch x index trend (r) x precautionary buffer; biennial, capped at 20%",
    advise=advise,
    parameters=(),
    interval=2,
    needs=Needs(("index", "catch", "status")),
    explanation=Explanation(
        ("r", "buffer"),
        constants={"recent_years": 2, "earlier_years": 3, "cap_lower": 0.8, "cap_upper": 1.2},
    ),
)
