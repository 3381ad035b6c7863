"""Yardsticks that use no observations."""

from typing import Any

from mseopt.rules.components import given_or
from mseopt.rules.parameters import shared
from mseopt.rules.rule import Advice, Parameter, Rule, Seen


def constant_catch(seen: Seen, p: Any) -> Advice:
    catch = given_or(p.catch, seen.recent_catch) * p.multiplier
    return Advice(catch, catch, (catch,))


def constant_f(seen: Seen, p: Any) -> Advice:
    f = given_or(p.f, seen.fmsy) * p.multiplier
    return Advice(f, f, (f,))


def no_fishing(seen: Seen, p: Any) -> Advice:
    return Advice(0 * seen.recent_catch, 0.0, (0.0,))


CATCH = Parameter(
    "catch",
    None,
    "in each time step; none is the mean of the last three years",
    limits=(0, 1e12),
    optional=True,
)
F = Parameter("f", None, "fishing mortality, per year; none is Fmsy", limits=(0, 20), optional=True)
BLIND: dict[str, Any] = {"needs": (), "seasonal": True}

RULES = (
    Rule(
        "constant-catch",
        "the same catch every year",
        constant_catch,
        (CATCH, *shared("multiplier")),
        **BLIND,
    ),
    Rule(
        "constant-f",
        "the same F every year, applied perfectly",
        constant_f,
        (F, *shared("multiplier")),
        sets="f",
        knows_reference_points=True,
        **BLIND,
    ),
    Rule("no-fishing", "no catch at all", no_fishing, **BLIND),
)
