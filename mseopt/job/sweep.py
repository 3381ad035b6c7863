"""A sweep: every combination of the listed values is a search of its own."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.job.search import SEARCH_KEYS
from mseopt.job.stocks import ByName, StockReader
from mseopt.settings import NUMBER, as_typed, listed

MOST_SEARCHES = 20_000
RESERVED_BY_WINDOWS = r"con|prn|aux|nul|(com|lpt)\d"
MERGED = (
    "set",
    "search",
    "model",
    "validation",
)  # a swept mapping adds to the one above
NESTED = (*MERGED, "tune", "objective", "estimator")


def sweep_axes(given: object, reader: StockReader) -> dict[str, list[Any]]:
    """The values of each swept key, with dotted keys after the whole ones that they refine."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError("must be `key: [values]` lines, such as `history: [one-way, random]`.")
    axes: dict[str, list[Any]] = {}
    for key, values in _dotted(given or {}):
        with within(key):
            if key in axes:
                raise InputError("is given twice. Keep one.")
            axes[key] = listed(values)
            if key == "stocks":
                axes[key] = [one for entry in axes[key] for one in reader.each(entry)]
    count = math.prod(map(len, axes.values()))
    if count > MOST_SEARCHES:
        raise InputError(f"makes {count:,} searches, over the limit of {MOST_SEARCHES:,}.")
    return dict(sorted(axes.items(), key=lambda axis: "." in axis[0]))


def _dotted(given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, values in given.items():
        top, dot, inner = str(key).lower().partition(".")
        try:
            top = known_name(top, SEARCH_KEYS, "key")
        except InputError as error:
            raise InputError(f"{error} Nested keys are dotted, as in model.index_sd.") from None
        if dot and top not in NESTED:
            raise InputError(f"{key}: {top} has no keys inside it.")
        if top in NESTED and not dot and isinstance(values, Mapping):
            yield from ((f"{top}.{name.lower()}", inside) for name, inside in values.items())
        else:
            yield top + dot + inner, values


def combinations(axes: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def overridden(fields: Mapping[str, Any], swept: Mapping[str, Any]) -> dict[str, Any]:
    fields = dict(fields)
    for key, value in swept.items():
        changes = {key: value}
        if key in MERGED and isinstance(value, Mapping):
            changes = {f"{key}.{name}": inner for name, inner in value.items()}
        for path, new in changes.items():
            fields = _with(fields, path.lower().split(".", 4), new)
    return fields


def _with(above: Mapping[str, Any], path: list[str], value: Any) -> dict[str, Any]:
    key, *deeper = path
    kept = {name: inner for name, inner in above.items() if name.lower() != key}
    if not deeper:
        return kept | {key: value}
    inner = next((inner for name, inner in above.items() if name.lower() == key), None) or {}
    if not isinstance(inner, Mapping):  # the short forms
        if key not in ("objective", "estimator", "tune", "maximise", "minimise"):
            raise InputError(f"{key} must be `name: value` pairs, to sweep a key inside it.")
        weight = None if key == "tune" else 1
        inner = (
            {"name": inner}
            if key in ("objective", "estimator")
            else dict.fromkeys(map(str, listed(inner)), weight)
        )
    return kept | {key: _with(inner, deeper, value)}


def label(value: Any) -> str:
    """A swept value as text, the same however it was spelt: 0.10 is 0.1."""
    if isinstance(value, ByName):
        return value.partition("#")[2].lower()
    if isinstance(value, Mapping) and {"name", "catch"} <= value.keys():  # a stock with its data
        return str(value["name"]).lower()
    if isinstance(value, Mapping):
        return "+".join(f"{name}={label(v)}" for name, v in sorted(value.items())) or "default"
    if isinstance(value, list | tuple):
        return "+".join(map(label, value)) or "nothing"
    text = as_typed(value).strip()
    if NUMBER.fullmatch(text):
        return as_typed(float(text))
    is_file = re.search(r"\.(ya?ml|csv|tsv|txt|xlsx|py)(#|$)", text, re.IGNORECASE)
    return text if is_file else text.lower()


def search_name(labels: Mapping[str, str]) -> str:
    """A name that is safe as a folder, and that does not depend on the other searches."""
    plain = ("stocks", "history", "rule", "estimator", "objective")
    keys = sorted(labels, key=lambda key: (plain.index(key) if key in plain else len(plain), key))
    parts = [
        labels[k] if k in (*plain, *NESTED) else f"{k.partition('.')[2] or k}={labels[k]}"
        for k in keys
    ]
    name = "_".join(parts)
    safe = re.sub(r"[^a-z0-9.=+_-]+", "-", name.lower())[:80].strip("._-")
    if safe == name and not re.fullmatch(RESERVED_BY_WINDOWS, name):
        return name
    return f"{safe}-{hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:8]}".lstrip("-")
