"""A choice that works on plain numbers and, once compiled, on lanes."""

from typing import Any


def where(condition: Any, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false
