"""The covariance of an assessment's last numbers and F."""

import math

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.header import columns_named, plain_name
from mseopt.formats.source import Source
from mseopt.formats.table import read_table


def read_covariance(source: Source, ages: np.ndarray) -> np.ndarray:
    """Reads a matrix with rows and columns logN1, logN2, ... and logF1, ..., numbered by age."""
    states = [f"log{kind}{age}" for kind in "nf" for age in ages]
    table = read_table(source, columns_named("state", *states), {"state", *states})
    rows = list(map(plain_name, table.cells("state")))
    if sorted(rows) != sorted(states):
        raise InputError(f"needs one row for each of {', '.join(states)}.")
    order = list(map(rows.index, states))
    matrix = np.array([table.numbers(name, -math.inf) for name in states])[:, order]
    is_symmetric = np.allclose(matrix, matrix.T, rtol=1e-4, atol=1e-9)
    if not is_symmetric or np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError("is not a covariance: it must be symmetric and positive semi-definite.")
    return matrix + 2e-9 * np.eye(len(matrix))  # ages that share one F make it singular
