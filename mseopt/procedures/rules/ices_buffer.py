"""ICES's advice for stocks with no index, in categories 5 and 6: a precautionary buffer alone."""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import where
from mseopt.procedures.rules.harvest_rule import Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared

BUFFER = Parameter(
    "buffer",
    0.8,
    "scales the advice when the status is bad, at most once in three years",
    limits=(0, 1),
    search=(0.5, 1, 0.01),
)


def precautionary_buffer(seen: Seen, buffer: float) -> float:
    """Returns `buffer` if the buffer applies this year, and else 1. The memory notes which."""
    waited = seen.memory[1] + seen.memory[2] == 0
    buffered = (seen.status[1] == 0) & waited
    seen.memory[0] = where(buffered, 1.0, 0.0)
    return where(buffered, buffer, 1.0)


def answer(seen: Seen, p: Numbers) -> Answer:
    buffer = precautionary_buffer(seen, p.buffer)
    return answer_of(seen.advice[0] * buffer, (buffer,))


RULE = HarvestRule(
    name="ices-buffer",
    summary="ICES categories 5 and 6, with no index: last advice x precautionary buffer",
    advise=answer,
    parameters=(BUFFER, *shared("interval")),
    needs=Needs(("status", "memory")),
    ignores={"cap_upper": "on a rule whose advice never rises"},
    explanation=Explanation(("buffer",)),
)
