"""The relative harvest rate rule of Fischer et al. (2022)."""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import given_or, itrigger, mean, safeguard
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import CAP, TARGET, shared


def answer(seen: Seen, p: Numbers) -> Answer:
    index = mean(seen.index, p.index_lag, p.recent_years)
    b = safeguard(index, itrigger(seen.lowest_index, p))
    advice = index * given_or(p.harvest_rate, seen.harvest_rate) * b**p.exp_b * p.multiplier
    return answer_of(advice, (index, b), b)


NAMES = (
    "index_lag",
    "recent_years",
    "exp_b",
    "interval",
    "multiplier",
    "trigger_buffer",
    *CAP,
    "itrigger",
)

RULE = HarvestRule(
    name="hr",
    summary="index x target harvest rate x biomass safeguard (b)",
    advise=answer,
    parameters=(*shared(*NAMES, recent_years=1, interval=1), TARGET),
    needs=Needs(("index", "harvest_rate"), index="total"),
    explanation=Explanation(("index", "b")),
)
