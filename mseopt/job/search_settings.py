"""The `search` and `validation` settings of a job."""

from mseopt.errors import InputError, known_name, within
from mseopt.scoring.objectives import Objective
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.registry import (
    METHODS,
    SEARCH_SETTINGS,
    UNLEARNING,
)
from mseopt.settings import (
    Setting,
    checked,
    defaults,
    keyed,
    listed,
    without_repeats,
)
from mseopt.store.jobs import SearchSettings, ValidationSettings
from mseopt.store.wire import from_json

VALIDATION_SETTINGS = (
    Setting(
        "factor", 10, "fresh replicates for each one tuned on; 0 skips the check", int, (0, 1000)
    ),
    Setting("enforce", False, "choose the best that keeps the limits on fresh noise too", bool),
)

USUAL_FRONT = ["catch_rel", "risk_blim", "icv"]


def parse_validation(given: object, is_used: bool, notes: list[str]) -> ValidationSettings:
    values = defaults(VALIDATION_SETTINGS) | checked(given, VALIDATION_SETTINGS)
    validation = from_json(values, ValidationSettings)
    if validation.enforce and not validation.factor:
        raise InputError("enforce needs fresh noise. Give a factor above 0.")
    if given and not is_used:
        notes.append("validation: has no effect, because nothing is under `tune`.")
    return validation


def parse_search_settings(
    given: object, tuning: bool, objective: Objective, notes: list[str]
) -> tuple[SearchSettings, dict[str, object]]:
    """Returns the settings with their defaults, and then only those that were given."""
    fields = keyed(given, [*(setting.name for setting in SEARCH_SETTINGS), "statistics"])
    traded = fields.pop("statistics", None)
    chosen = checked(fields, SEARCH_SETTINGS)
    if given and not tuning:
        notes.append("search: has no effect, because nothing is under `tune`.")
    method = chosen.pop("method", "ga")
    own = METHODS[method].defaults
    if traded is not None or "statistics" in own:
        with within("statistics"):
            chosen["statistics"] = _traded_off(traded, objective)
    if traded is not None and method in UNLEARNING:  # their front is picked from what they tried
        own = own | {"statistics": None}
    used = [*own, "screen", "budget"] if method == "ga" else list(own)
    if unused := [name for name in chosen if name not in used]:
        notes.append(f"search: the {method} method has no use for {', '.join(unused)}.")
    filled = {name: chosen.get(name, value) for name, value in own.items()}
    return from_json({"method": method} | filled, SearchSettings), chosen


def _traded_off(given: object, objective: Objective) -> list[str]:
    if given is None:
        own = [term.statistic for term in objective.terms]
        return own if objective.name == "own" and len(own) in (2, 3) else USUAL_FRONT
    names = without_repeats([known_name(name, STATISTICS, "statistic") for name in listed(given)])
    if len(names) not in (2, 3, 4):
        raise InputError("name two, three or four, such as [catch_rel, risk_blim].")
    return names
