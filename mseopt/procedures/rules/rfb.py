"""The rfb rule of Fischer et al. (2021)."""

from itertools import product

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import (
    itrigger,
    latest,
    length_ratio,
    safeguard,
    trend,
)
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import CAP, IN_YEAR, shared


def answer(seen: Seen, p: Numbers) -> Answer:
    r = trend(seen.index, p.index_lag, p.recent_years, p.earlier_years)
    f = length_ratio(seen.length[1], seen.reference_length)
    index = latest(seen.index, p.index_lag, p.recent_years)
    b = safeguard(index, itrigger(seen.lowest_index, p))
    advice = seen.catch[p.catch_lag] * r**p.exp_r * f**p.exp_f * b**p.exp_b * p.multiplier
    return answer_of(advice, (r, f, b), b)


CATCH_LAG = Parameter(
    "catch_lag",
    1,
    "years since the catch that it starts from; 0 is the year of the advice",
    int,
    (0, 2),
    only_if_given=True,
)
WINDOWS = ("index_lag", "recent_years", "earlier_years")
PUBLISHED = (*WINDOWS, "exp_r", "exp_f", "exp_b", "interval", "multiplier")

# Fischer (2022), Table C.1. The default rule comes first, so that a small population keeps it.
SUGGESTIONS = (
    *product([1], [2], [3], [1, 0], [1, 0], [1, 0], [2, 1], [1, 0]),
    (0, 1, 1, 1, 1, 1, 1, 1),
    (0, 1, 1, 1, 1, 1, 2, 1),
    (0, 1, 1, 0, 0, 0, 2, 1),
)

RULE = HarvestRule(
    name="rfb",
    summary="last catch x index trend (r) x length ratio (f) x biomass safeguard (b)",
    advise=answer,
    parameters=(*shared(*PUBLISHED, "trigger_buffer", *CAP, "itrigger"), CATCH_LAG, IN_YEAR),
    needs=Needs(("index", "catch", "length"), last_length_only=True),
    explanation=Explanation(("r", "f", "b")),
    suggestions=tuple(dict(zip(PUBLISHED, values, strict=True)) for values in SUGGESTIONS),
)
