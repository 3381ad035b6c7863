"""The "2 over 3" rule that ICES used for category 3 stocks from 2012.

ICES caps the index ratio, multiplies the previous advice by it, and applies the buffer last.
Fischer et al. (2021) simulated a form that starts from the last catch, and caps last.
"""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import trend, where
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.ices_buffer import BUFFER, precautionary_buffer
from mseopt.procedures.rules.parameters import shared

FORM = Parameter(
    "form",
    "paper",
    "paper starts from the last catch; ices, the default of `advise`, from the last advice",
    str,
    choices=("paper", "ices"),
)
ICES = FORM.choices.index("ices")


def answer(seen: Seen, p: Numbers) -> Answer:
    r = trend(seen.index, p.index_lag, p.recent_years, p.earlier_years)
    buffer = precautionary_buffer(seen, p.buffer)
    is_ices = p.form == ICES
    advice = where(is_ices, seen.advice[0] * r, seen.catch[1] * r * buffer)
    return answer_of(advice, (r, buffer), late_buffer=where(is_ices, buffer, 1.0))


NAMES = ("index_lag", "recent_years", "earlier_years", "interval", "cap_upper", "cap_lower")

RULE = HarvestRule(
    name="2-over-3",
    summary="last advice or catch x index trend (r) x precautionary buffer; capped at 20%",
    advise=answer,
    parameters=(FORM, *shared(*NAMES, cap_upper=1.2, cap_lower=0.8), BUFFER),
    needs=Needs(("index", "catch", "status", "memory")),
    explanation=Explanation(
        ("r", "buffer"),
        defaults={"form": "ices"},
        last_catch_if={"form": "paper"},
    ),
)
