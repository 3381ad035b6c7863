"""Counts the year loop's arithmetic, and measures how much of it the core could do at most."""

import time

import numba
import numpy as np
from llvmlite import ir

from benchmarks.measured import EIGHT, drawn_across_the_range, evaluator_for
from mseopt.engine import year_loop
from mseopt.simd.compiler import OPTIONS
from mseopt.simd.lanes import WIDTH, column, sum_lanes

ROUNDS = 5_000_000


def operations_in_a_projection(projector, parameter_sets):
    """Additions, subtractions and multiplications of single numbers, as they are carried out.

    The loop is compiled afresh, with a counter raised at each of them. Divisions, comparisons
    and the rule are left out. This process must not have compiled the loop's steps before.
    """
    counter, building = np.zeros(1, np.int64), {}

    def counting(name):
        def build(builder, x, y, *more, **options):
            if isinstance(x.type, ir.VectorType):
                whole = ir.IntType(64)
                address = builder.inttoptr(whole(counter.ctypes.data), whole.as_pointer())
                builder.store(builder.add(builder.load(address), whole(x.type.count)), address)
            return building[name](builder, x, y, *more, **options)

        return build

    for name in ("fadd", "fsub", "fmul"):
        building[name] = getattr(ir.IRBuilder, name)
        setattr(ir.IRBuilder, name, counting(name))
    usual = projector._kernel
    try:
        projector._kernel = numba.njit(usual.signatures[0], **OPTIONS)(year_loop.project)
        for parameters in parameter_sets:
            projector.project(parameters)
    finally:
        projector._kernel = usual
        for name, method in building.items():
            setattr(ir.IRBuilder, name, method)
    return int(counter[0]) / len(parameter_sets)


@numba.njit
def _chains(rounds, start):
    a, b, c = column(start, 0)[0], column(start, 0)[1], column(start, 0)[2]
    half = start[0, 0]
    for _ in range(rounds):
        a, b, c = a * half + half, b * half + half, c * half + half
    return sum_lanes(a + b + c)


def multiply_add_rate():
    """Operations a second, of which a multiply-add is two. Three chains hide its latency."""
    start = np.linspace(0.5, 0.9, 3 * WIDTH).reshape(3, WIDTH)
    _chains(1, start)
    began = time.perf_counter()
    _chains(ROUNDS, start)
    return 2 * 3 * WIDTH * ROUNDS / (time.perf_counter() - began)


def pollack():
    evaluator = evaluator_for({"stocks": "pol", "rule": "rfb", "tune": EIGHT})
    return evaluator.projector(0), drawn_across_the_range(evaluator.search, 20)


if __name__ == "__main__":
    print(operations_in_a_projection(*pollack()))
