"""Packs chosen lanes together."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mseopt.simd.lanes import FEATURES, LANES, MASK, WIDEST, WIDTH

WHOLE = ir.IntType(32)
# AVX-512 has an instruction for it. With AVX2 a table of shuffles is four times as fast as what
# LLVM would do.
BY_TABLE = "+avx2" in FEATURES and WIDTH < WIDEST
PART = 4 if BY_TABLE else 8


@intrinsic
def append_where(typing: Any, array: Any, size: Any, mask: Any, x: Any) -> Any:
    """Put the chosen lanes after the first `size` numbers of the array, and return its new size.

    It may overwrite WIDTH numbers from there.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, end = context.make_array(array)(context, builder, values[0]).data, values[1]
        for first in range(0, WIDTH, PART):
            own = ir.VectorType(WHOLE, PART)(list(range(first, first + PART)))
            chosen, part = (builder.shuffle_vector(whole, whole, own) for whole in values[2:])
            bits = builder.zext(builder.bitcast(chosen, ir.IntType(PART)), end.type)
            packed = _shuffled(builder, part, bits) if BY_TABLE else _packed(builder, part, chosen)
            target = builder.bitcast(builder.gep(data, [end]), packed.type.as_pointer())
            builder.store(packed, target, 8)
            end = builder.add(end, builder.ctpop(bits))
        return end

    return types.intp(array, types.intp, MASK, LANES), build


def _packed(builder: Any, part: Any, chosen: Any) -> Any:
    kind = ir.FunctionType(part.type, [part.type, chosen.type, part.type])
    name = "llvm.experimental.vector.compress.v8f64"
    compress = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(compress, [part, chosen, part.type(ir.Undefined)])


def _shuffled(builder: Any, part: Any, bits: Any) -> Any:
    """The shuffle moves halves of numbers."""
    halves = ir.VectorType(WHOLE, 2 * PART)
    orders = [sorted(range(2 * PART), key=lambda h: not n >> h // 2 & 1) for n in range(2**PART)]
    table = builder.module.globals.get("packing_orders") or cgutils.global_constant(
        builder, "packing_orders", ir.ArrayType(halves, len(orders))(list(map(halves, orders)))
    )
    order = builder.load(builder.gep(table, [bits.type(0), bits]))
    kind = ir.FunctionType(halves, [halves, halves])
    shuffle = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permd")
    return builder.call(shuffle, [builder.bitcast(part, halves), order])
