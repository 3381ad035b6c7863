"""Which changes to a job a store can take."""

import json
import math
from collections.abc import Iterator
from typing import Any

RAISABLE = ("search.generations", "search.stall", "search.evaluations", "search.budget")


def forbidden_changes(stored: Any, wanted: Any, path: str = "") -> Iterator[str]:
    """Each difference between two resolved jobs, other than a raised limit."""
    if stored == wanted:
        return
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for key in stored | wanted:
            inner = f"{path}.{key}".lstrip(".")
            if key in stored and key in wanted:
                yield from forbidden_changes(stored[key], wanted[key], inner)
            elif path != "life_history":  # `stocks` has said it already
                yield f"{inner} is only in the {'store' if key in stored else 'job'}"
    elif path == "rule_file":
        yield "the rule's file has been edited"
    elif path not in RAISABLE or (wanted or math.inf) < (stored or math.inf):
        yield f"{path} is {_short(wanted)} in the job, and {_short(stored)} in the store"


def _short(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False).replace('"', "").replace("null", "none")
    return text if len(text) < 100 else text[:97] + "..."
