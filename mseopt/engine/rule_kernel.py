"""Compiles a built-in rule into a small function that the year loop calls by its address.

So the year loop is compiled once, and knows no rule.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from mseopt.parameters import Parameter
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.procedures.state import (
    ANSWER,
    COMPONENTS,
    REFERENCE_COUNT,
    SERIES_COUNT,
    Reading,
    seen_reader,
)
from mseopt.simd.calling import addressable, compile_helpers, record_at
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import column, looking_back, row_of

# Each rule's copy of `_on_lanes` gets its own value for these.
ADVISE: Any = None
READ_SEEN: Any = None
PARAMETERS: Any = None


def _on_lanes(buffer: Any, span: int, now: int, parameters: Any) -> None:
    advice = ADVISE(READ_SEEN(buffer, span, now), record_at(parameters, PARAMETERS))
    rows = column(buffer, SERIES_COUNT * span + REFERENCE_COUNT)
    rows[ANSWER] = advice[0]
    parts = advice[2] + (np.nan, np.nan, np.nan, np.nan)
    rows[COMPONENTS], rows[COMPONENTS + 1] = parts[0], parts[1]
    rows[COMPONENTS + 2], rows[COMPONENTS + 3] = parts[2], parts[3]


def compiled_rule(rule: HarvestRule, reading: Reading) -> Any:
    return _compiled(rule.name, rule.advise, parameter_record(rule.parameters), reading)


@cache
def _compiled(name: str, advise: Callable, record: np.dtype, reading: Reading) -> Any:
    constants = {
        "ADVISE": on_lanes(advise),
        "READ_SEEN": lane_reader(reading),
        "PARAMETERS": record,
    }
    name = f"rule_{name}_{reading.series}_{reading.in_year:d}".replace("-", "_")
    return addressable(_on_lanes, name, constants, keep=is_built_in(advise))


def parameter_record(parameters: Sequence[Parameter]) -> np.dtype:
    kinds = [(p.name, np.float64 if p.kind is float else np.int64) for p in parameters]
    return np.dtype(kinds or [("unused", np.float64)])


def on_lanes(function: Callable) -> Any:
    """A plain function, and those that it calls, as a step of a kernel."""
    compile_helpers(function)
    return inlined(function)


@cache
def lane_reader(reading: Reading) -> Any:
    return inlined(seen_reader(looking_back, looking_back, row_of, reading))


def is_built_in(function: Callable) -> bool:
    """The compile cache would miss an edit to any other."""
    return function.__module__.startswith("mseopt.")
