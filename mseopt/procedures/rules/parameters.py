"""Parameters that several rules share."""

from collections.abc import Container, Iterable
from dataclasses import replace

from mseopt.errors import InputError
from mseopt.parameters import INDEX_LAG, Parameter
from mseopt.procedures.limits import cap
from mseopt.settings import Condition, Value, Values


def not_zero(name: str) -> Condition:
    """The condition that another parameter is not 0, in a rule that has it."""
    return Condition(lambda p: p.get(name) != 0, f"with {name} 0")


HAS_TRIGGER = Condition(
    lambda p: p.get("trigger_buffer") != 0 or p.get("itrigger"), "with trigger_buffer 0"
)
USES_SAFEGUARD = Condition(
    lambda p: p.get("exp_b") != 0 or (p.get("conditional_cap") and cap.IS_CAPPED.holds(p)),
    "with exp_b 0",
)


READS_INDEX = Condition(
    lambda p: p.get("exp_r") != 0 or (HAS_TRIGGER.holds(p) and USES_SAFEGUARD.holds(p)),
    "with exp_r 0 and no biomass safeguard",
)


def reads_with(p: Values, usual: Iterable[str]) -> set[str]:
    """Returns what a built-in rule reads with these parameters, given what it usually does."""
    has_trigger = p.get("trigger_buffer") and p.get("itrigger") is None and USES_SAFEGUARD.holds(p)
    is_off = {
        "index": not READS_INDEX.holds(p),
        "length": p.get("exp_f") == 0,
        "harvest_rate": p.get("harvest_rate") is not None,
        "k": p.get("multiplier") is not None,
        "lowest_index": not has_trigger,
    }
    return {name for name in (*usual, "lowest_index") if not is_off.get(name)}


def exponent(component: str, *applies: Condition) -> Parameter:
    meaning = f"weight of {component}; 0 switches it off"
    return Parameter(
        f"exp_{component}", 1.0, meaning, limits=(0, 5), search=(0, 2, 0.1), applies=applies
    )


def outright(name: str, meaning: str, measures: str, *applies: Condition) -> Parameter:
    """A parameter that stands in for a reference that the rule otherwise takes from the past."""
    optional = Parameter(name, None, meaning, limits=(0, 1e15), optional=True, only_if_given=True)
    return replace(optional, measures=measures, applies=applies)


TARGET = outright("harvest_rate", "target catch/index; none takes it from the past", "harvest rate")
IN_YEAR = Parameter(
    "in_year",
    False,
    "index_lag counts back from the start of the first advised year",
    bool,
    only_if_given=True,
    applies=(READS_INDEX,),
)

# The three windows together reach back at most 50 years, which is all that was observed.
SHARED = (
    replace(INDEX_LAG, applies=(READS_INDEX,)),
    Parameter(
        "recent_years",
        2,
        "years in the recent mean index",
        int,
        (1, 20),
        search=(1, 5, 1),
        applies=(not_zero("exp_r"),),
    ),
    Parameter(
        "earlier_years",
        3,
        "years in the mean before that",
        int,
        (1, 20),
        search=(1, 5, 1),
        applies=(not_zero("exp_r"),),
    ),
    exponent("r"),
    exponent("f"),
    exponent("b", HAS_TRIGGER),
    Parameter(
        "interval",
        2,
        "years between advice, or quarters for a quarterly stock",
        int,
        (1, 50),
        search=(1, 5, 1),
    ),
    Parameter("multiplier", 1.0, "scales the advice", limits=(0, 10), search=(0, 2, 0.01)),
    Parameter(
        "trigger_buffer",
        1.4,
        "Itrigger over the lowest index",
        limits=(0, 20),
        search=(0, 2, 0.1),
        applies=(USES_SAFEGUARD,),
    ),
    outright(
        "itrigger",
        "the index below which b falls; none goes by trigger_buffer",
        "index",
        USES_SAFEGUARD,
    ),
    Parameter(
        "lag", 0, "time steps from the index to the advised period", int, (0, 8), search=(0, 2, 1)
    ),
    *(replace(p, only_if_given=False) for p in cap.LIMIT.parameters),
)

CAP = ("cap_upper", "cap_lower", "conditional_cap")
ICES_CAP = {"cap_upper": 1.2, "cap_lower": 0.7, "conditional_cap": True}


def shared(*names: str, **defaults: Value) -> tuple[Parameter, ...]:
    """The named parameters, with a rule's own defaults where it has them."""
    by_name = {parameter.name: parameter for parameter in SHARED}
    return tuple(
        replace(by_name[name], default=defaults.get(name, by_name[name].default)) for name in names
    )


def check_one_trigger(declared: Iterable[Parameter], fixed: Values, tuned: Container[str]) -> None:
    """Refuses a `trigger_buffer` beside an `itrigger`, which leaves it nothing to do."""
    usual = {p.name: p.default for p in declared if p.name == "trigger_buffer" or p.only_if_given}
    if "itrigger" in usual and (fixed.get("itrigger") is not None or "itrigger" in tuned):
        buffer = fixed.get("trigger_buffer", usual["trigger_buffer"])
        if "trigger_buffer" in tuned or buffer != usual["trigger_buffer"]:
            raise InputError("itrigger and trigger_buffer say the same thing two ways. Keep one.")
