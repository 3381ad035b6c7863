"""Method 2.3 of the ICES guidance (2022): the last resort, without lengths."""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import itrigger, latest, safeguard, trend
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import CAP, ICES_CAP, shared


def answer(seen: Seen, p: Numbers) -> Answer:
    r = trend(seen.index, p.index_lag, p.recent_years, p.earlier_years)
    index = latest(seen.index, p.index_lag, p.recent_years)
    b = safeguard(index, itrigger(seen.lowest_index, p))
    advice = seen.advice[0] * r * b * p.multiplier
    return answer_of(advice, (r, b), b)


NAMES = ("index_lag", "recent_years", "earlier_years", "interval", "multiplier", "trigger_buffer")

RULE = HarvestRule(
    name="ices-rb",
    summary="ICES method 2.3: last advice x r x b x 0.5, biennial and capped",
    advise=answer,
    parameters=shared(*NAMES, *CAP, "itrigger", multiplier=0.5, **ICES_CAP),
    needs=Needs(("index",)),
    explanation=Explanation(("r", "b")),
    k_range=(0, 0.45),
)
