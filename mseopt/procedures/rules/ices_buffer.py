"""ICES's advice for stocks with no index, in categories 5 and 6: a precautionary buffer alone."""

from typing import Any

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Parameter
from mseopt.procedures.rules.components import where
from mseopt.procedures.rules.harvest_rule import Advice, Explanation, HarvestRule
from mseopt.procedures.rules.parameters import shared

BUFFER = Parameter(
    "buffer",
    0.8,
    "scales the advice when the status is bad, at most once in three years",
    limits=(0, 1),
    search=(0.5, 1, 0.01),
)


def precautionary_buffer(seen: Seen, buffer: float) -> float:
    """`buffer` if it applies, else 1. It notes in the rule's memory when it did."""
    waited = seen.memory[1] + seen.memory[2] == 0
    buffered = (seen.status[1] == 0) & waited
    seen.memory[0] = where(buffered, 1.0, 0.0)
    return where(buffered, buffer, 1.0)


def advise(seen: Seen, p: Any) -> Advice:
    buffer = precautionary_buffer(seen, p.buffer)
    return Advice(seen.advice[0] * buffer, seen.advice[0] * buffer, (buffer,))


RULE = HarvestRule(
    name="ices-buffer",
    summary="ICES categories 5 and 6, with no index: last advice x precautionary buffer",
    advise=advise,
    parameters=(BUFFER, *shared("interval")),
    needs=Needs(("status",)),
    explanation=Explanation(("buffer",)),
)
