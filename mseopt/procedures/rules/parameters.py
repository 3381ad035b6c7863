"""Parameters that several rules share."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any

from mseopt.errors import InputError
from mseopt.parameters import INDEX_LAG, Parameter


def exponent(component: str) -> Parameter:
    meaning = f"weight of {component}; 0 switches it off"
    return Parameter(f"exp_{component}", 1.0, meaning, limits=(0, 5), search=(0, 2, 0.1))


def outright(name: str, meaning: str) -> Parameter:
    """In place of a reference that the rule otherwise takes from the past."""
    return Parameter(name, None, meaning, limits=(0, 1e15), optional=True, only_if_given=True)


TARGET = outright("harvest_rate", "target catch/index; none takes it from the past")
IN_YEAR = Parameter(
    "in_year",
    False,
    "index_lag counts back from the start of the first advised year",
    bool,
    only_if_given=True,
)

# The three windows together reach back at most 50 years, which is all that was observed.
SHARED = (
    INDEX_LAG,
    Parameter("recent_years", 2, "years in the recent mean index", int, (1, 20), search=(1, 5, 1)),
    Parameter("earlier_years", 3, "years in the mean before that", int, (1, 20), search=(1, 5, 1)),
    exponent("r"),
    exponent("f"),
    exponent("b"),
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
        "trigger_buffer", 1.4, "Itrigger over the lowest index", limits=(0, 20), search=(0, 2, 0.1)
    ),
    outright("itrigger", "the index below which b falls; none goes by trigger_buffer"),
    Parameter(
        "cap_upper",
        None,
        "highest advice, relative to the previous",
        limits=(1, 100),
        optional=True,
        search=(1, 5, 0.01),
        or_none=True,
    ),
    Parameter(
        "cap_lower",
        0.0,
        "lowest advice, relative to the previous",
        limits=(0, 1),
        search=(0, 1, 0.01),
    ),
    Parameter(
        "lag", 0, "time steps from the index to the advised period", int, (0, 8), search=(0, 2, 1)
    ),
    Parameter("conditional_cap", False, "lift the cap while b is below 1", bool),
)

CAP = ("cap_upper", "cap_lower", "conditional_cap")
ICES_CAP = {"cap_upper": 1.2, "cap_lower": 0.7, "conditional_cap": True}


def shared(*names: str, **defaults: Any) -> tuple[Parameter, ...]:
    """The named parameters, with a rule's own defaults where it has them."""
    by_name = {parameter.name: parameter for parameter in SHARED}
    return tuple(
        replace(by_name[name], default=defaults.get(name, by_name[name].default)) for name in names
    )


def check_one_trigger(
    declared: Iterable[Parameter], fixed: Mapping[str, Any], tuned: Container[str]
) -> None:
    """A given Itrigger leaves the buffer nothing to do."""
    usual = {p.name: p.default for p in declared if p.name == "trigger_buffer" or p.only_if_given}
    if "itrigger" in usual and (fixed.get("itrigger") is not None or "itrigger" in tuned):
        buffer = fixed.get("trigger_buffer", usual["trigger_buffer"])
        if "trigger_buffer" in tuned or buffer != usual["trigger_buffer"]:
            raise InputError("itrigger and trigger_buffer say the same thing two ways. Keep one.")


def cap_warnings(chosen: Mapping[str, Any]) -> list[str]:
    """A cap is a ratio, and is easily taken for a percentage."""
    upper = chosen.get("cap_upper")
    if upper is None or upper <= 5:
        return []
    return [
        f"set: cap_upper is a ratio, so {upper:g} lets the advice rise {upper:g}-fold. For +20% "
        "and -30%, write `cap_upper: 1.2` and `cap_lower: 0.7`."
    ]
