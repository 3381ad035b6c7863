"""What Python or R hands over in place of a file: settings, data frames and R's objects."""

import math
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mseopt.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

Content = tuple[tuple[object, ...], ...] | bytes  # a header and rows, or an object as R saves it
R_INTEGER_NA = -(2**31)  # reticulate passes it on as a number


class Held(str):
    """Stands where a file's name would. Its text is its key, which is all that a store notes."""

    content: Content


def plain(value: object, name: str = "data") -> Any:
    """Returns a value as YAML would give it. `name` is what messages call a table in this place."""
    if _is_held(value):
        return {"file": _held(value, name)}
    if isinstance(value, Mapping):
        return {str(key): _under(str(key), inner, name) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner, f"{name} {at}") for at, inner in enumerate(value, 1)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return plain(value.tolist(), name)
    if isinstance(value, float) and value == math.inf:  # as the tables write `none`
        return "none"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)  # to R, even a year is a float
    return value


def _under(key: str, value: object, above: str) -> object:
    if key.lower() == "file" and _is_held(value):
        return _held(value, above)
    return plain(value, f"{above} {key}" if key.isdecimal() else key)


def _is_held(value: object) -> bool:
    return isinstance(value, bytes) or hasattr(value, "itertuples")


def _held(value: "bytes | DataFrame", name: str) -> Held:
    held = Held(re.sub(r"\W+", " ", name).strip() or "data")
    held.content = value if isinstance(value, bytes) else _rows(value, held)
    return held


def _rows(frame: "DataFrame", name: str) -> Content:
    if frame.columns.nlevels > 1 or frame.index.nlevels > 1:
        raise InputError(f"{name}: has several levels of labels. Give it plain rows and columns.")
    # Unnamed labels of rows count only as years, or if years or ages run across the columns.
    is_wide = any(re.fullmatch(r"(?i)(age|[axy])?[ ._]?\d+", str(x)) for x in frame.columns[:1])
    is_counted = getattr(frame.index, "start", None) == 0  # as pandas does where there are none
    are_years = all(re.fullmatch(r"(1[89]|20)\d\d", str(x)) for x in frame.index) and not any(
        str(label).lower() in ("year", "years", "yr") for label in frame.columns
    )
    is_labelled = frame.index.name is not None or are_years or (is_wide and not is_counted)
    cells = frame.astype(object).where(frame.notna(), None).itertuples(is_labelled, None)
    header = [frame.index.name or ""] * is_labelled + [str(label) for label in frame.columns]
    return tuple(header), *(tuple(map(_cell, row)) for row in cells)


def _cell(value: object) -> float | str | None:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, int | float):
        return None if value == R_INTEGER_NA else value
    return None if value is None else str(value)


def spelt_out(value: Any) -> Any:
    """Returns settings with their keys in order, and each data frame's contents for its name."""
    if isinstance(value, dict):
        return {key: spelt_out(value[key]) for key in sorted(value, key=str)}
    if isinstance(value, list):
        return [spelt_out(inner) for inner in value]
    return value.content if isinstance(value, Held) else value
