"""Cholesky factors of a banded matrix, of plain numbers or of lanes."""

import math
from typing import NamedTuple, Protocol

import numpy as np

import mseopt.simd.elementary  # noqa: F401  (gives log on lanes)
from mseopt.simd.compiler import called, inlined
from mseopt.simd.lanes import any_lane


class Vector(Protocol):
    """A NumPy array; or a Column, each of whose values is lanes that read as one number."""

    def __getitem__(self, at: int | np.uint64, /) -> float: ...

    def __setitem__(self, at: int | np.uint64, value: float, /) -> None: ...


class Band(NamedTuple):
    values: Vector  # [i * width + d] is the element in row i + d of column i
    size: int
    width: int


@inlined
def band_of(matrix: np.ndarray) -> Band:
    return Band(matrix.reshape(-1), matrix.shape[0], matrix.shape[1])


@called
def factorise(band: Band) -> float:
    """Factorises in place. Returns half the log determinant, or NaN unless positive definite."""
    flat, size, width = band
    log_root = 0.0 * flat[0]
    product = log_root + 1
    for i in range(size):
        column = np.uint64(i * width)  # unsigned, so that numba does not test for negative indices
        if any_lane(~(flat[column] > 0)):
            return log_root * math.nan
        root = math.sqrt(flat[column])
        product, scale = product * root, 1 / root
        if any_lane((product < 1e-100) | (product > 1e100)):
            log_root, product = log_root + math.log(product), 0.0 * root + 1
        reach = min(width, size - i)
        while not any_lane(~(flat[column + np.uint64(reach - 1)] == 0)):
            reach -= 1  # much of a band is often empty
        for d in range(1, reach):
            flat[column + np.uint64(d)] *= scale
        flat[column] = scale  # the diagonal is kept as its reciprocal, since division is slow
        for d in range(1, reach):
            source, target = column + np.uint64(d), column + np.uint64(d * width)
            weight = flat[source]
            for e in range(reach - d):
                flat[target + np.uint64(e)] -= weight * flat[source + np.uint64(e)]
    return log_root + math.log(product)


@called
def solve(factor: Band, x: Vector) -> None:
    """Solves the factorised matrix's equations for the right-hand side `x`, in place."""
    flat, size, width = factor
    for i in range(size):
        column = np.uint64(i * width)
        x[i] = known = x[i] * flat[column]
        for d in range(1, min(width, size - i)):
            x[np.uint64(i + d)] -= flat[column + np.uint64(d)] * known
    solve_upper(factor, x)


@inlined
def solve_upper(factor: Band, x: Vector) -> None:
    """Solves with the factor's transpose alone. Standard normal numbers get the inverse as
    covariance."""
    flat, size, width = factor
    for i in range(size - 1, -1, -1):
        column, rest = np.uint64(i * width), x[i]
        for d in range(min(width, size - i) - 1, 0, -1):  # the newest last, so as not to wait
            rest -= flat[column + np.uint64(d)] * x[np.uint64(i + d)]
        x[i] = rest * flat[column]


@inlined
def solve_rows(factor: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(rows)):
        solve(band_of(factor), rows[row])


@inlined
def solve_upper_rows(factor: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(rows)):
        solve_upper(band_of(factor), rows[row])


@called
def invert_in_band(factor: Band, inverse: Vector) -> None:
    """Inverts within the band, by Takahashi's recursion. Each row of `inverse` has the
    2 width - 1 values around its diagonal."""
    flat, size, width = factor
    stride = 2 * width - 1
    for i in range(size - 1, -1, -1):
        reach, own = min(width, size - i), np.uint64(i * stride + width - 1)
        column = np.uint64(i * width)
        for d in range(reach):
            inverse[own + np.uint64(d)] = 0.0
        for k in range(1, reach):
            weight = -flat[column + np.uint64(k)] * flat[column]
            other = own + np.uint64(k * (stride - 1))
            for d in range(1, reach):
                inverse[own + np.uint64(d)] += weight * inverse[other + np.uint64(d)]
        diagonal = flat[column]
        for d in range(1, reach):
            diagonal -= flat[column + np.uint64(d)] * inverse[own + np.uint64(d)]
            inverse[own + np.uint64(d * (stride - 1))] = inverse[own + np.uint64(d)]
        inverse[own] = diagonal * flat[column]


@inlined
def inverse_at(factor: Band, inverse: Vector, row: int, column: int) -> float:
    return inverse[np.uint64(row * (2 * factor.width - 2) + factor.width - 1 + column)]


@called
def factorise_square(matrix: np.ndarray, ridge: float, factor: np.ndarray) -> bool:
    """A whole matrix with `ridge` on its diagonal, as a band. False unless positive definite."""
    for i in range(len(matrix)):
        for d in range(len(matrix) - i):
            factor[i, d] = matrix[i + d, i]
        factor[i, 0] += ridge
    return not math.isnan(factorise(band_of(factor)))
