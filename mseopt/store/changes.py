"""Which changes to a job a store can take."""

import json
import math
from collections.abc import Collection, Iterator
from typing import Any

from mseopt.store.jobs import StoredJob, StoredStudy
from mseopt.store.wire import to_json

RAISABLE = ("search.generations", "search.stall", "search.evaluations", "search.budget")
# A study's lists, to which more may be added; and what in its job follows from the first.
EXTENDABLE = ("reference_set", "robustness_set", "periods")
DESCRIPTIONS = "life_history"  # the key of StoredJob.stock_descriptions
FROM_THE_MODELS = ("stocks", "history", DESCRIPTIONS)


def forbidden_changes(
    stored: StoredJob | StoredStudy, wanted: StoredJob | StoredStudy, free: Collection[str] = ()
) -> list[str]:
    """Describes each difference, other than a raised limit, screening, or an addition to a study.
    The models that are named in `free` may have been changed or removed."""
    if stored == wanted:
        return []
    before, now = to_json(stored), to_json(wanted)  # so that a difference has the job's own keys
    if isinstance(stored, StoredStudy) or before.get("reference_set") != now.get("reference_set"):
        before, now = _without_what_follows(before), _without_what_follows(now)
    for key in before.keys() & {"reference_set", "robustness_set"}:
        before[key] = [model for model in before[key] if model["name"] not in free]
    if "search" in now and before["search"].get("screen") != now["search"].get("screen"):
        for settings in (before["search"], now["search"]):
            settings.update(screen=None, budget=None)
        # Screening raises these two by itself, so that its budget comes first.
        before["search"].update(generations=1, evaluations=1)
    return list(_differences(before, now, ""))


def _without_what_follows(job: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in job.items() if key not in FROM_THE_MODELS}
    for key, inner in (("objective", ("weights", "no_fishing_each")), ("estimator", ("data",))):
        if key in kept:
            kept[key] = {name: value for name, value in kept[key].items() if name not in inner}
    return kept


def _other_than_additions(stored: list[dict], wanted: list[dict], path: str) -> Iterator[str]:
    by_name = {each["name"]: each for each in wanted}
    for each in stored:
        if each["name"] in by_name:
            yield from _differences(each, by_name[each["name"]], f"{path}.{each['name']}")
        else:
            yield f"{path} no longer has {each['name']}"


def _differences(stored: Any, wanted: Any, path: str) -> Iterator[str]:
    if stored == wanted:
        return
    if path in EXTENDABLE:
        yield from _other_than_additions(stored, wanted, path)
    elif isinstance(stored, dict) and isinstance(wanted, dict):
        for key in stored | wanted:
            inner = f"{path}.{key}".lstrip(".")
            if key in stored and key in wanted:
                yield from _differences(stored[key], wanted[key], inner)
            elif path != DESCRIPTIONS:  # `stocks` has said it already
                yield f"{inner} is only in the {'store' if key in stored else 'job'}"
    elif path == "rule_file":
        yield "the rule's file has been edited"
    elif path not in RAISABLE or (wanted or math.inf) < (stored or math.inf):
        yield f"{path} is {_short(wanted)} in the job, and {_short(stored)} in the store"


def _short(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False).replace('"', "").replace("null", "none")
    return text if len(text) < 100 else text[:97] + "..."
