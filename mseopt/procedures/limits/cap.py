"""The stability clause: a cap on the change from one advice to the next."""

from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer
from mseopt.procedures.components import capped, where
from mseopt.procedures.limits.catch_limit import CatchLimit
from mseopt.settings import Condition, Values

IS_CAPPED = Condition(
    lambda p: p.get("cap_upper") or p.get("cap_lower"), "without cap_upper or cap_lower"
)
HAS_SAFEGUARD = Condition(
    lambda p: (
        any(map(p.get, ("trigger_buffer", "itrigger", "trigger"))) or p.get("btrigger", 0) != 0
    ),
    "without a biomass safeguard",
)


def apply(catch: float, answer: Answer, seen: Seen, p: Numbers) -> float:
    previous = where(answer.previous >= 0, answer.previous, seen.advice[0])
    stable = capped(catch, previous, answer.safeguard, p)
    return stable * answer.late_safeguard * answer.late_buffer


def describe(p: Values, answer: Answer) -> str:
    lower, upper = (float(p.get(name) or 0) for name in ("cap_lower", "cap_upper"))
    bounds = f"{lower - 1:+.0%} to {f'{upper - 1:+.0%}' if upper else 'no upper limit'}"
    is_lifted = p.get("conditional_cap") and answer.safeguard < 1
    return f"{bounds}; lifted, since b is below 1" if is_lifted else bounds


def warnings(given: Values) -> list[str]:
    if (upper := float(given.get("cap_upper") or 0)) <= 5:
        return []
    return [
        f"cap_upper is a ratio, so {upper:g} lets the advice rise {upper:g}-fold. For +20% "
        "and -30%, write `cap_upper: 1.2` and `cap_lower: 0.7`."
    ]


PARAMETERS = (
    Parameter(
        "cap_upper",
        None,
        "highest advice, relative to the previous",
        limits=(1, 100),
        optional=True,
        search=(1, 5, 0.01),
        or_none=True,
        only_if_given=True,
    ),
    Parameter(
        "cap_lower",
        0.0,
        "lowest advice, relative to the previous",
        limits=(0, 1),
        search=(0, 1, 0.01),
        only_if_given=True,
    ),
    Parameter(
        "conditional_cap",
        False,
        "lift the cap while b is below 1",
        bool,
        only_if_given=True,
        applies=(IS_CAPPED, HAS_SAFEGUARD),
    ),
)
LIMIT = CatchLimit("cap", PARAMETERS, apply, describe, warnings)
