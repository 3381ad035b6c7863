"""A number type for numba that holds a block of values, one in each lane.

Arithmetic on `Lanes` compiles straight to vector instructions. So code reads as if it
were written for one value, and its speed does not hang on what the optimiser can prove.
Comparisons give a mask, for `where` and `any_lane`. A `Column` points at a run of `Lanes` in
memory. Like any numba array, it does not check its bounds.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from mseopt.simd.choice import where

# Four vector registers: enough independent work to hide the latency of each step, and no more.
WIDEST = 32
FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = WIDEST if "+avx512f" in FEATURES else 16

Lanes = Any  # for annotations; the numba types follow
Column = Any

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
BITS = ir.VectorType(ir.IntType(64), WIDTH)


class LanesType(types.Type):
    pass


class MaskType(types.Type):
    pass


class ColumnType(types.Type):
    def __init__(self, step: int) -> None:
        self.step = step
        super().__init__(f"Column({step})")


LANES, MASK = LanesType("Lanes"), MaskType("Mask")
FORWARD, BACKWARD = ColumnType(1), ColumnType(-1)


def _represent(numba_type: type, llvm_type: ir.Type) -> None:
    @register_model(numba_type)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, front_type: Any) -> None:
            super().__init__(manager, front_type, llvm_type)


_represent(LanesType, VECTOR)
_represent(MaskType, ir.VectorType(ir.IntType(1), WIDTH))
_represent(ColumnType, VECTOR.as_pointer())


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A plain number stands for the same value in every lane."""
    if not isinstance(kind, types.Number):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(function: Any, arguments: tuple[Any, ...], result: Any, build: Callable) -> None:
    """Teach numba `function` on lanes, where any argument but one may be a plain number."""
    choices = [(LanesType, types.Number) if a is LANES else (type(a),) for a in arguments]
    accepted = [kinds for kinds in product(*choices) if {LanesType, MaskType} & set(kinds)]

    def result_type(*given: Any) -> Any:
        given = tuple(kind for kind in given if kind is not None)
        fits = len(given) == len(arguments) and any(
            all(map(isinstance, given, kinds)) for kinds in accepted
        )
        return result if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    typers = {
        1: lambda x: result_type(x),
        2: lambda x, y: result_type(x, y),
        3: lambda x, y, z: result_type(x, y, z),
    }
    type_callable(function)(lambda context: typers[len(arguments)])
    for kinds in accepted:
        lower_builtin(function, *kinds)(lower)


def _arithmetic(instruction: str) -> Callable:
    # "contract" lets a * b + c fuse. It is the only liberty taken: NaN and infinity stay exact.
    return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=("contract",))


def _comparison(sign: str) -> Callable:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


def _keep_if(sign: str) -> Callable:
    """min or max. If either value is NaN they give the second."""
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(sign, x, y), x, y)


def _absolute(builder: Any, x: Any) -> Any:
    return builder.bitcast(builder.and_(builder.bitcast(x, BITS), BITS(2**63 - 1)), VECTOR)


def _square_root(builder: Any, x: Any) -> Any:
    kind, name = ir.FunctionType(VECTOR, [VECTOR]), f"llvm.sqrt.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, "i" + _name)):
        _define(_operator, (LANES, LANES), LANES, _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), (LANES, LANES), MASK, _comparison(_sign))
_define(min, (LANES, LANES), LANES, _keep_if("<"))
_define(max, (LANES, LANES), LANES, _keep_if(">"))
_define(abs, (LANES,), LANES, _absolute)
_define(math.sqrt, (LANES,), LANES, _square_root)
_define(operator.neg, (LANES,), LANES, lambda builder, x: builder.fneg(x))
_define(operator.and_, (MASK, MASK), MASK, lambda builder, x, y: builder.and_(x, y))
_define(operator.or_, (MASK, MASK), MASK, lambda builder, x, y: builder.or_(x, y))
_define(operator.invert, (MASK,), MASK, lambda builder, x: builder.not_(x))
_define(where, (MASK, LANES, LANES), LANES, lambda builder, *values: builder.select(*values))
_define(
    where, (types.boolean, LANES, LANES), LANES, lambda builder, *values: builder.select(*values)
)


@intrinsic
def lanes(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    return LANES(number), lambda context, builder, _, x: _as_lanes(context, builder, x[0], number)


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    """Returns whether any lane is true. It and `largest` also take a plain value."""
    if isinstance(mask, types.Boolean):
        return mask(mask), lambda context, builder, _, values: values[0]

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(MASK), build


@intrinsic
def sum_lanes(typing: Any, x: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        each = (builder.extract_element(values[0], ir.IntType(32)(i)) for i in range(WIDTH))
        return reduce(builder.fadd, each)

    return types.float64(LANES), build


@intrinsic
def largest(typing: Any, x: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if x != LANES:
            return values[0]
        each = (builder.extract_element(values[0], ir.IntType(32)(i)) for i in range(WIDTH))
        return reduce(partial(_keep_if(">"), builder), each)

    return types.float64(x), build


def _on_bits(instruction: str) -> Any:
    """An operation on the bit patterns of the lanes, with a whole number."""

    @intrinsic(prefer_literal=True)
    def operation(typing: Any, x: Any, operand: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            bits = builder.bitcast(values[0], BITS)
            result = getattr(builder, instruction)(bits, BITS(operand.literal_value))
            return builder.bitcast(result, VECTOR)

        return LANES(LANES, operand), build

    return operation


bits_left, bits_right, bits_plus = _on_bits("shl"), _on_bits("lshr"), _on_bits("add")


@intrinsic
def column(typing: Any, array: Any, start: Any) -> Any:
    """The memory of a C-ordered array whose last axis is the lane, from its `start`-th row."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = values[0]
        if isinstance(array, types.Array):
            data = context.make_array(array)(context, builder, data).data
        return builder.gep(builder.bitcast(data, VECTOR.as_pointer()), [values[1]])

    return FORWARD(array, types.intp), build


@intrinsic
def copy_rows(typing: Any, source: Any, target: Any, rows: Any) -> Any:
    """Between columns that do not overlap. Returns what is left of the source."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.raw_memcpy(builder, values[1], values[0], values[2], 8 * WIDTH)
        return builder.gep(values[0], [values[2]])

    return FORWARD(FORWARD, FORWARD, types.intp), build


@intrinsic
def looking_back(typing: Any, memory: Any, first: Any, last: Any) -> Any:
    """Returns a column whose [0] is the `last`-th row from `first`, and [1] the one before."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.add(values[1], values[2])
        return builder.gep(builder.bitcast(values[0], VECTOR.as_pointer()), [start])

    return BACKWARD(memory, types.intp, types.intp), build


@intrinsic
def row_of(typing: Any, memory: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(builder.bitcast(values[0], VECTOR.as_pointer()), [values[1]])
        return builder.load(address, align=8)

    return LANES(memory, types.intp), build


@intrinsic
def singles(typing: Any, array: Any, start: Any) -> Any:
    """Eight rows of a single-precision array, from its `start`-th."""
    result, narrow = types.UniTuple(LANES, 8), ir.VectorType(ir.FloatType(), WIDTH)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        first = builder.gep(builder.bitcast(data, narrow.as_pointer()), [values[1]])
        rows = (builder.load(builder.gep(first, [cgutils.intp_t(i)]), align=4) for i in range(8))
        return context.make_tuple(builder, result, [builder.fpext(row, VECTOR) for row in rows])

    return result(array, types.intp), build


@intrinsic(prefer_literal=True)
def prefetch(typing: Any, array: Any, start: Any, rows: Any) -> Any:
    """Have rows of an array fetched into the cache. Past its end, that does nothing."""
    row_bytes = WIDTH * array.dtype.bitwidth // 8

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, whole, whole, whole])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        data = builder.bitcast(context.make_array(array)(context, builder, values[0]).data, byte)
        first = builder.gep(data, [builder.mul(values[1], cgutils.intp_t(row_bytes))])
        for line in range(0, rows.literal_value * row_bytes, 64):
            to_read, to_second_level, as_data = whole(0), whole(2), whole(1)
            where_from = builder.gep(first, [cgutils.intp_t(line)])
            builder.call(fetch, [where_from, to_read, to_second_level, as_data])
        return context.get_dummy_value()

    return types.none(array, types.intp, rows), build


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    position = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(values[0], [builder.mul(position, cgutils.intp_t(signature.args[0].step))])


@type_callable(operator.getitem)
def _type_read(context: Any) -> Callable:
    return lambda rows, position: LANES if isinstance(rows, ColumnType) else None


@lower_builtin(operator.getitem, ColumnType, types.Integer)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row(context, builder, signature, values), align=8)


@type_callable(operator.setitem)
def _type_write(context: Any) -> Callable:
    return lambda rows, position, value: types.none if isinstance(rows, ColumnType) else None


@lower_builtin(operator.setitem, ColumnType, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _as_lanes(context, builder, values[2], signature.args[2])
    builder.store(value, _row(context, builder, signature, values), align=8)
    return context.get_dummy_value()
