"""Yardsticks that use no observations."""

from mseopt.observations.needs import Needs
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, Parameter
from mseopt.procedures.answer import Answer, answer_of
from mseopt.procedures.components import given_or
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.procedures.rules.parameters import shared


def constant_catch(seen: Seen, p: Numbers) -> Answer:
    catch = given_or(p.catch, seen.recent_catch) * p.multiplier
    return answer_of(catch, (catch,))


def constant_f(seen: Seen, p: Numbers) -> Answer:
    f = given_or(p.f, seen.fmsy) * p.multiplier
    return answer_of(f, (f,))


def no_fishing(seen: Seen, p: Numbers) -> Answer:
    return answer_of(0 * seen.recent_catch, (0.0,))


CATCH = Parameter(
    "catch",
    None,
    "in each time step; none is the mean of the last three years",
    limits=(0, 1e12),
    optional=True,
    measures="catch",
)
F = Parameter(
    "f",
    None,
    "fishing mortality, per year; none is Fmsy",
    limits=(0, 20),
    optional=True,
    measures="f",
)
BLIND = Needs(yearly=False)

RULES = (
    HarvestRule(
        "constant-catch",
        "the same catch every year",
        constant_catch,
        (CATCH, *shared("multiplier")),
        needs=BLIND,
    ),
    HarvestRule(
        "constant-f",
        "the same F every year, applied perfectly",
        constant_f,
        (F, *shared("multiplier")),
        needs=Needs(("reference_points",), yearly=False),
        control="f",
    ),
    HarvestRule("no-fishing", "no catch at all", no_fishing, needs=BLIND, fishes=False),
)
