"""Compiles a rule into a small function that the year loop calls by its address.

So the year loop is compiled once, and knows no rule.
"""

import hashlib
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
from mseopt.engine.lanes import MaskType, column, looking_back
from mseopt.rules.components import where
from mseopt.rules.rule import REFERENCES, SERIES, Rule, Seen

# The notebook is one block's observations: each series in turn, then the references, then the
# row in which the rule leaves its advice.
INDEX, LENGTH, CATCH, ADVICE, STATUS, MEMORY = range(len(SERIES))
SERIES_COUNT, REFERENCE_COUNT = len(SERIES), len(REFERENCES)
SIGNATURE = types.void(types.voidptr, types.intp, types.intp, types.voidptr)

# Each rule's copy of `_on_lanes` gets its own value for these.
ADVISE: Any = None
PARAMETERS: Any = None


def parameter_record(rule: Rule) -> np.dtype:
    kinds = [(p.name, np.float64 if p.kind is float else np.int64) for p in rule.parameters]
    return np.dtype(kinds or [("unused", np.float64)])


def _on_lanes(notebook: Any, years: int, now: int, parameters: Any) -> None:
    references = column(notebook, SERIES_COUNT * years)
    seen = Seen(
        looking_back(notebook, INDEX * years + now),
        looking_back(notebook, LENGTH * years + now),
        looking_back(notebook, CATCH * years + now),
        looking_back(notebook, ADVICE * years + now),
        looking_back(notebook, STATUS * years + now),
        looking_back(notebook, MEMORY * years + now),
        references[0],
        references[1],
        references[2],
    )
    references[REFERENCE_COUNT] = ADVISE(seen, _record_at(parameters, PARAMETERS))[0]


@cache
def _compiled(name: str, advise: Callable, record: np.dtype) -> Any:
    _compile_helpers(advise)
    names = {**globals(), "ADVISE": inlined(advise), "PARAMETERS": record}
    function = FunctionType(_on_lanes.__code__, names)
    function.__qualname__ = "rule_" + hashlib.sha256(name.encode()).hexdigest()[:16]
    return cached(
        function.__qualname__, lambda keep: numba.cfunc(SIGNATURE, cache=keep, **OPTIONS)(function)
    )


def rule_address(rule: Rule) -> int:
    return _compiled(rule.name, rule.advise, parameter_record(rule)).address


def _compile_helpers(function: Callable) -> None:
    """Let numba call the plain functions that `function` calls."""
    for name in function.__code__.co_names:
        helper = function.__globals__.get(name)
        if inspect.isfunction(helper) and helper is not function:
            _compile_helper(helper)


@cache
def _compile_helper(helper: Callable) -> None:
    def implementation(*arguments: Any, **keywords: Any) -> Callable | None:
        on_lanes = helper is where and isinstance(arguments[0], MaskType)
        return None if on_lanes else helper

    overload(helper, jit_options=INLINED, strict=False)(implementation)
    _compile_helpers(helper)


@intrinsic
def _record_at(typing: Any, pointer: Any, kind: Any) -> Any:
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
