"""Cholesky factors of a banded matrix. `band[i, d]` is the element in row i + d of column i."""

import math

import numpy as np

from mseopt.simd.compiler import inlined


@inlined
def factorise(band: np.ndarray) -> float:
    """In place. Returns half the log determinant, or NaN if the matrix is not positive definite."""
    size, width = band.shape
    flat, log_root, product = band.reshape(-1), 0.0, 1.0
    for i in range(size):
        column = np.uint64(i * width)  # unsigned, so that numba does not test for negative indices
        if not flat[column] > 0:
            return math.nan
        root = math.sqrt(flat[column])
        product *= root
        if not 1e-100 < product < 1e100:
            log_root, product = log_root + math.log(product), 1.0
        reach = min(width, size - i)
        for d in range(1, reach):
            flat[column + np.uint64(d)] *= 1 / root
        flat[column] = root
        for d in range(1, reach):
            source, target = column + np.uint64(d), column + np.uint64(d * width)
            for e in range(reach - d):
                flat[target + np.uint64(e)] -= flat[source] * flat[source + np.uint64(e)]
    return log_root + math.log(product)


@inlined
def solve(factor: np.ndarray, x: np.ndarray) -> None:
    """In place."""
    size, width = factor.shape
    for i in range(size):
        x[i] /= factor[i, 0]
        for d in range(1, min(width, size - i)):
            x[np.uint64(i + d)] -= factor[np.uint64(i), np.uint64(d)] * x[np.uint64(i)]
    solve_upper(factor, x)


@inlined
def solve_upper(factor: np.ndarray, x: np.ndarray) -> None:
    """With the factor's transpose alone. Standard normal numbers get the inverse as covariance."""
    size, width = factor.shape
    for i in range(size - 1, -1, -1):
        rest = x[i]
        for d in range(1, min(width, size - i)):
            rest -= factor[np.uint64(i), np.uint64(d)] * x[np.uint64(i + d)]
        x[i] = rest / factor[i, 0]


def solve_rows(factor: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(rows)):
        solve(factor, rows[row])


def solve_upper_rows(factor: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(rows)):
        solve_upper(factor, rows[row])


@inlined
def invert_in_band(factor: np.ndarray, inverse: np.ndarray) -> None:
    """Takahashi's recursion. `inverse[i, width - 1 + d]` becomes the element (i, i + d)."""
    size, width = factor.shape
    flat, stride = inverse.reshape(-1), 2 * width - 1
    for i in range(size - 1, -1, -1):
        reach, own = min(width, size - i), np.uint64(i * stride + width - 1)
        for d in range(reach):
            flat[own + np.uint64(d)] = 0.0
        for k in range(1, reach):
            weight, other = -factor[i, k] / factor[i, 0], own + np.uint64(k * (stride - 1))
            for d in range(1, reach):
                flat[own + np.uint64(d)] += weight * flat[other + np.uint64(d)]
        diagonal = 1 / factor[i, 0]
        for d in range(1, reach):
            diagonal -= factor[i, d] * flat[own + np.uint64(d)]
            flat[own + np.uint64(d * (stride - 1))] = flat[own + np.uint64(d)]
        flat[own] = diagonal / factor[i, 0]
