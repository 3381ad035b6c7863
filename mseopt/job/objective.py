"""The `objective` of a job: one of the named ones, or a user's own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from msgspec import structs

from mseopt.errors import InputError, known_name, within
from mseopt.scoring.objectives import (
    COMBINATIONS,
    OBJECTIVES,
    Limit,
    Objective,
    Term,
    plain_objective,
)
from mseopt.scoring.statistics import STATISTICS
from mseopt.settings import Setting, checked, keyed, listed, without_repeats

AIMS = ("maximise", "minimise", "target")
OBJECTIVE_SETTINGS = (
    Setting("name", "msy-pa", "a named objective", str, choices=tuple(OBJECTIVES)),
    Setting("risk_limit", 0.05, "where the penalty on risk sets in", limits=(0, 1)),
    Setting(
        "period",
        "all",
        "years scored: all, first10, last10, or such as 11-20, 2035-2044 or 2037",
        str,
    ),
    Setting(
        "combine", "sum", "how scenarios add up; in a study, pooled", str, choices=COMBINATIONS
    ),
    Setting("above_no_fishing", False, "limits on risk count from the risk with no fishing", bool),
    Setting("rescale", False, "each term runs from 0 for the worst tried to 1 for the best", bool),
)
OBJECTIVE_KEYS = (*(setting.name for setting in OBJECTIVE_SETTINGS), *AIMS, "limits")
WEIGHT = Setting("weight", 1.0, "", limits=(0, 1e6))
VALUE = Setting("value", None, "", limits=(0, 1000))


def parse_objective(given: object, notes: list[str], combine: str = "sum") -> Objective:
    fields = keyed(given if isinstance(given, Mapping) else {"name": given}, OBJECTIVE_KEYS)
    terms: list[Term] = []
    for aim in filter(fields.__contains__, AIMS):
        with within(aim):
            terms += _terms(fields.pop(aim), aim)
    without_repeats([term.statistic for term in terms])
    with within("limits"):
        limits = _limits(fields.pop("limits", None))
    settings: dict[str, Any] = {"combine": combine} | checked(fields, OBJECTIVE_SETTINGS)
    if terms and "name" in settings:
        raise InputError("give a name, or your own maximise, minimise and target, but not both.")
    base = plain_objective("own", *terms) if terms else OBJECTIVES[settings.get("name", "msy-pa")]
    if "risk_limit" in settings and not base.penalty:
        notes.append(
            f"objective: {base.name} has no penalty on risk, so risk_limit does not steer the "
            "search. "
            "It counts only in warnings, and under `validation: {enforce: true}`."
        )
    if "period" in settings:
        settings["period"] = settings["period"].lower().replace(" ", "")
    return structs.replace(base, limits=limits, **settings)


def _terms(given: object, aim: str) -> list[Term]:
    if aim != "target" and not isinstance(given, Mapping):
        names = [known_name(name, STATISTICS, "statistic") for name in listed(given)]
        given = dict.fromkeys(without_repeats(names), 1)
    terms = []
    for statistic, value in sorted(keyed(given, STATISTICS, "statistic").items()):
        with within(statistic):
            if aim != "target":
                terms.append(Term(statistic, aim, WEIGHT.check(value)))
                continue
            fields = keyed(
                value if isinstance(value, Mapping) else {"value": value}, ("value", "weight")
            )
            target = _bound(statistic).check(fields.get("value"))
            terms.append(Term(statistic, aim, WEIGHT.check(fields.get("weight", 1)), target))
    if not terms:
        raise InputError("name at least one statistic.")
    return terms


def _bound(statistic: str) -> Setting:
    """A risk of 5 is surely 5%, and would otherwise be a limit that always holds."""
    return replace(VALUE, limits=(0, 1)) if STATISTICS[statistic].kind == "share" else VALUE


def _limits(given: object) -> tuple[Limit, ...]:
    limits = []
    for statistic, value in sorted(keyed(given, STATISTICS, "statistic").items()):
        with within(statistic):
            if not isinstance(value, Mapping) or not value:
                raise InputError("give its max or min, such as {max: 0.05}.")
            sides = [replace(_bound(statistic), name=side) for side in ("min", "max")]
            bounds: dict[str, Any] = checked(value, sides)
            if len(bounds) == 2 and bounds["min"] > bounds["max"]:
                raise InputError("min is above max.")
            limits.append(Limit(statistic, **bounds))
    return tuple(limits)
