"""Method 2.1 of the ICES guidance (2022)."""

from dataclasses import replace

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import (
    given_or,
    itrigger,
    latest,
    length_ratio,
    safeguard,
    trend,
    where,
)
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import CAP, ICES_CAP, shared


def answer(seen: Seen, p: Numbers) -> Answer:
    r = trend(seen.index, p.index_lag, p.recent_years, p.earlier_years)
    f = length_ratio(seen.length[1], seen.reference_length)
    index = latest(seen.index, p.index_lag, p.recent_years)
    b = safeguard(index, itrigger(seen.lowest_index, p))
    multiplier = given_or(p.multiplier, where(seen.k < 0.2, 0.95, 0.9))
    advice = seen.advice[0] * r**p.exp_r * f**p.exp_f * b**p.exp_b * multiplier
    return answer_of(advice, (r, f, b, multiplier), b)


MULTIPLIER = replace(
    shared("multiplier")[0],
    default=None,
    optional=True,
    meaning="scales the advice; none is 0.95 where k is below 0.2, else 0.9",
)

RULE = HarvestRule(
    name="ices-rfb",
    summary="ICES method 2.1: last advice x r x f x b x multiplier, biennial and capped",
    advise=answer,
    parameters=(
        *shared(
            "index_lag", "recent_years", "earlier_years", "exp_r", "exp_f", "exp_b", "interval"
        ),
        MULTIPLIER,
        *shared("trigger_buffer", *CAP, "itrigger", **ICES_CAP),
    ),
    needs=Needs(("index", "length", "k"), last_length_only=True),
    explanation=Explanation(("r", "f", "b", "multiplier")),
    k_range=(0, 0.32),
)
