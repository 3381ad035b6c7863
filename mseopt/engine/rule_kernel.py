"""Compiles a rule into a small function that the year loop calls by its address.

So the year loop is compiled once, and knows no rule.
"""

import inspect
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

import mseopt.engine.elementary  # noqa: F401  (gives rules ** on lanes)
from mseopt.engine.compiler import INLINED, OPTIONS, cached, inlined
from mseopt.engine.lanes import LanesType, MaskType, column, looking_back
from mseopt.engine.notebook import (
    ADVICE,
    CATCH,
    INDEX,
    LENGTH,
    MEMORY,
    REFERENCE_COUNT,
    SERIES_COUNT,
    STATUS,
)
from mseopt.model.options import OBSERVED_STEPS
from mseopt.rules.components import where
from mseopt.rules.rule import Rule, Seen

# The notebook, its span, the row of the latest step, and the parameters.
SIGNATURE = types.void(types.voidptr, types.intp, types.intp, types.voidptr)

# Each rule's copy of `_on_lanes` gets its own value for these.
ADVISE: Any = None
PARAMETERS: Any = None
IN_YEAR = 0

_helpers: set[Callable] = set()


def parameter_record(rule: Rule) -> np.dtype:
    kinds = [(p.name, np.float64 if p.kind is float else np.int64) for p in rule.parameters]
    return np.dtype(kinds or [("unused", np.float64)])


def _on_lanes(notebook: Any, span: int, now: int, parameters: Any) -> None:
    x = column(notebook, SERIES_COUNT * span)
    seen = Seen(
        looking_back(notebook, INDEX * span + now + IN_YEAR),
        looking_back(notebook, LENGTH * span + now),
        looking_back(notebook, CATCH * span + now),
        looking_back(notebook, ADVICE * span + now),
        looking_back(notebook, STATUS * span + now),
        looking_back(notebook, MEMORY * span + now),
        *(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], now + 1 - OBSERVED_STEPS),
    )
    x[REFERENCE_COUNT] = ADVISE(seen, record_at(parameters, PARAMETERS))[0]


def compiled_rule(rule: Rule) -> Any:
    return _compiled(rule.name, rule.advise, parameter_record(rule), int(rule.in_year))


@cache
def _compiled(name: str, advise: Callable, record: np.dtype, in_year: int) -> Any:
    compile_helpers(advise)
    names = {**globals(), "ADVISE": inlined(advise), "PARAMETERS": record, "IN_YEAR": in_year}
    function = FunctionType(_on_lanes.__code__, names)
    function.__qualname__ = "rule_" + name.replace("-", "_")
    return cached(
        function.__qualname__, lambda keep: numba.cfunc(SIGNATURE, cache=keep, **OPTIONS)(function)
    )


def compile_helpers(function: Callable, checked: bool = False) -> None:
    """Let numba call the plain functions that `function` calls."""
    for name in function.__code__.co_names:
        helper = function.__globals__.get(name)
        if inspect.isfunction(helper) and helper not in _helpers:
            _helpers.add(helper)
            _compile_helper(helper, checked and helper.__module__ != where.__module__)


def _compile_helper(helper: Callable, checked: bool) -> None:
    def implementation(*arguments: Any, **keywords: Any) -> Callable | None:
        on_lanes = helper is where and any(isinstance(a, LanesType | MaskType) for a in arguments)
        return None if on_lanes else helper

    options = {"error_model": "numpy"} if checked else INLINED
    overload(helper, jit_options=options | {"boundscheck": True}, strict=False)(implementation)
    compile_helpers(helper, checked)


@intrinsic
def record_at(typing: Any, pointer: Any, kind: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(kind.dtype))

    return kind.dtype(pointer, kind), build


@intrinsic
def call_rule(
    typing: Any, address: Any, notebook: Any, years: Any, now: Any, parameters: Any
) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, whole = ir.IntType(8).as_pointer(), values[2].type
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, pointer])
        data = context.make_array(parameters)(context, builder, values[4]).data
        builder.call(
            builder.inttoptr(values[0], kind.as_pointer()),
            [builder.bitcast(values[1], pointer), *values[2:4], builder.bitcast(data, pointer)],
        )
        return context.get_dummy_value()

    return types.none(types.intp, notebook, types.intp, types.intp, parameters), build
