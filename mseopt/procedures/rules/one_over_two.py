"""Method 3.3 of the ICES guidance (2022), for short-lived stocks."""

import math

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import itrigger, mean, safeguard, trend
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared


def answer(seen: Seen, p: Numbers) -> Answer:
    previous = seen.advice[0] if seen.elapsed else mean(seen.catch, 0, 2)
    r = trend(seen.index, p.lag, 1, 2)
    b = safeguard(seen.index[p.lag], itrigger(seen.low_index, p))
    buffer = 1.0 if seen.elapsed else p.first_buffer
    advice = previous * r * p.multiplier
    return answer_of(advice, (r, b), b, previous, late_safeguard=b, late_buffer=buffer)


FIRST_BUFFER = Parameter(
    "first_buffer",
    1.0,
    "scales the first advice alone; ICES's precautionary buffer is 0.8",
    limits=(0, 1),
    search=(0.5, 1, 0.01),
    only_if_given=True,
)
NAMES = ("lag", "multiplier", "trigger_buffer", "cap_upper", "cap_lower", "itrigger")

RULE = HarvestRule(
    name="1-over-2",
    summary="ICES method 3.3: last advice x index over the two before, capped at 80%, x b",
    advise=answer,
    parameters=(
        *shared(*NAMES, lag=1, trigger_buffer=1.0, cap_upper=1.8, cap_lower=0.2),
        FIRST_BUFFER,
    ),
    needs=Needs(("index", "elapsed"), in_year=True),
    explanation=Explanation(
        ("r", "b"),
        constants={"recent_years": 1, "earlier_years": 2},
        trigger_from="low_index",
        first_catch_years=2,
    ),
    k_range=(0.45, math.inf),
)
