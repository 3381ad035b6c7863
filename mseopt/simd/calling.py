"""Plain Python functions as kernels that other kernels call by their address.

The caller is then compiled once, and knows nothing of the functions that it is given.
"""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

import mseopt.simd.elementary  # noqa: F401  (gives the functions ** and log on lanes)
from mseopt.simd.choice import where
from mseopt.simd.compiler import INLINED, OPTIONS, cached
from mseopt.simd.lanes import LanesType, MaskType

# Rows of lanes, two whole numbers, and a record.
SIGNATURE = types.void(types.voidptr, types.intp, types.intp, types.voidptr)

UNSET: Any = None  # the value of a template's global, until it is `specialised`

_helpers: set[Callable] = set()


def specialised(template: Callable, constants: dict[str, Any]) -> Callable:
    """A copy of `template`, in which these globals have these values."""
    return FunctionType(template.__code__, template.__globals__ | constants)


def addressable(template: Callable, name: str, constants: dict[str, Any], keep: bool) -> Any:
    """Compile a `specialised` copy of `template`, of SIGNATURE.

    `keep` puts it in the cache, under `name`. The cache sees edits to this package alone.
    """
    function = specialised(template, constants)
    function.__qualname__ = name

    def build(cache: bool) -> Any:
        return numba.cfunc(SIGNATURE, cache=cache, **OPTIONS)(function)

    return cached(name, build) if keep else build(False)


def compile_helpers(function: Callable, checked: Callable[[Callable], bool] | None = None) -> None:
    """Let numba call the plain functions that `function` calls.

    They are compiled into their caller, as lanes need, but for those that `checked` picks. Those
    may use arrays and raise errors.
    """
    for name in function.__code__.co_names:
        helper = function.__globals__.get(name)
        if inspect.isfunction(helper) and helper not in _helpers:
            _helpers.add(helper)
            _compile_helper(helper, bool(checked and helper is not where and checked(helper)))
            compile_helpers(helper, checked)


def _compile_helper(helper: Callable, checked: bool) -> None:
    def implementation(*arguments: Any, **keywords: Any) -> Callable | None:
        on_lanes = helper is where and any(isinstance(a, LanesType | MaskType) for a in arguments)
        return None if on_lanes else helper

    options = {"error_model": "numpy"} if checked else INLINED
    overload(helper, jit_options=options | {"boundscheck": True}, strict=False)(implementation)


@intrinsic
def record_at(typing: Any, pointer: Any, kind: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(kind.dtype))

    return kind.dtype(pointer, kind), build


@intrinsic
def call(
    typing: Any, address: Any, rows: Any, first: Any, second: Any, record: Any, offset: Any
) -> Any:
    """Call a function of SIGNATURE. Its record starts `offset` bytes into `record`, which is an
    array or itself a record."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, whole = ir.IntType(8).as_pointer(), values[2].type
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, pointer])
        data = values[4]
        if isinstance(record, types.Array):
            data = context.make_array(record)(context, builder, data).data
        start = builder.gep(builder.bitcast(data, pointer), [values[5]])
        builder.call(
            builder.inttoptr(values[0], kind.as_pointer()),
            [builder.bitcast(values[1], pointer), *values[2:4], start],
        )
        return context.get_dummy_value()

    return types.none(types.intp, rows, types.intp, types.intp, record, types.intp), build
