"""Gives a kernel a tuple of arrays and numbers by one address, through code that knows none."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


def table_of(value: tuple) -> np.ndarray:
    """What `value_at` reads. The arrays must be kept alive for as long as it is used."""
    return np.array(list(_words(value)), np.int64)


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for part in value:
            yield from _words(part)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape, *value.strides)
    elif isinstance(value, float):
        yield int(np.float64(value).view(np.int64))
    else:
        yield int(value)


@intrinsic
def value_at(typing: Any, address: Any, kind: Any) -> Any:
    """The tuple of this numba type, from the address of its `table_of`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, places = builder.inttoptr(values[0], ir.IntType(64).as_pointer()), count()

        def word() -> Any:
            return builder.load(builder.gep(table, [ir.IntType(64)(next(places))]))

        def read(part: Any) -> Any:
            if isinstance(part, types.BaseTuple):
                return context.make_tuple(builder, part, [read(each) for each in part])
            if isinstance(part, types.Float):
                return builder.bitcast(word(), ir.DoubleType())
            if not isinstance(part, types.Array):
                return context.cast(builder, word(), types.int64, part)
            array = context.make_array(part)(context, builder)
            data = builder.inttoptr(word(), array.data.type)
            shape, strides = ([word() for _ in range(part.ndim)] for _ in range(2))
            populate_array(array, data, shape, strides, part.dtype.bitwidth // 8, None)
            return array._getvalue()

        return read(kind.instance_type)

    return kind.instance_type(types.int64, kind), build


@intrinsic
def table_at(typing: Any, pointer: Any, rows: Any, columns: Any) -> Any:
    """Views memory as an array, without the reference counts that numba's `carray` needs."""
    kind = types.float64[:, ::1]

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, item = context.make_array(kind)(context, builder), ir.IntType(64)(8)
        data, strides = (
            builder.bitcast(values[0], array.data.type),
            [builder.mul(values[2], item), item],
        )
        populate_array(array, data, list(values[1:]), strides, item, None)
        return array._getvalue()

    return kind(pointer, types.intp, types.intp), build
