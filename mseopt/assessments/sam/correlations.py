"""Correlated normal errors on a tape, as independent ones."""

import math
from collections.abc import Callable, Sequence

from mseopt.assessments.laplace.tape import HALF_SQUARE, Sum, Tape

HALF_LOG_2PI = math.log(2 * math.pi) / 2

# Takes errors that each have a variance of 1. Returns independent ones, and log det R / 2.
Whitening = Callable[[list[Sum]], tuple[list[Sum], Sum | float]]


def independent(errors: list[Sum]) -> tuple[list[Sum], float]:
    return errors, 0.0


def along_a_line(neighbours: Sequence[Sum]) -> Whitening:
    """Whitens errors, from the correlation of each with the next. Those further apart multiply."""
    log_sds = [0.5 * (1 - rho * rho).log() for rho in neighbours]
    own = [(-log_sd).exp() for log_sd in log_sds]
    carried = [rho * scale for rho, scale in zip(neighbours, own, strict=True)]

    def whiten(errors: list[Sum]) -> tuple[list[Sum], Sum | float]:
        pairs = zip(errors[1:], errors[:-1], own, carried, strict=True)
        return [errors[0], *(x * a - before * b for x, before, a, b in pairs)], sum(log_sds)

    return whiten


def by_matrix(correlation: list[list[Sum]]) -> Whitening:
    """Whitens errors, by the Cholesky factor of their correlation matrix."""
    lower: list[list[Sum]] = []
    log_roots, scales = list[Sum](), list[Sum]()
    for row in correlation:
        own: list[Sum] = []
        for j, earlier in enumerate(lower):
            own.append((row[j] - _dot(own, earlier)) * scales[j])
        log_roots.append(0.5 * (row[len(own)] - _dot(own, own)).log())
        scales.append((-log_roots[-1]).exp())
        lower.append(own)

    def whiten(errors: list[Sum]) -> tuple[list[Sum], Sum | float]:
        white: list[Sum] = []
        for error, row, scale in zip(errors, lower, scales, strict=True):
            white.append((error - _dot(white, row)) * scale)
        return white, sum(log_roots)

    return whiten


def unstructured(tape: Tape, size: int, parameter: Callable[[], Sum]) -> list[list[Sum]]:
    """L L', scaled to a unit diagonal, where L has ones on its own and parameters below."""
    lower = [[*(parameter() for _ in range(row)), tape.one] for row in range(size)]
    scales = [(tape.one + _dot(row[:-1], row[:-1])) ** -0.5 for row in lower]
    return [
        [scales[i] * scales[j] * _dot(lower[i][: j + 1], lower[j][: i + 1]) for j in range(size)]
        for i in range(size)
    ]


def _dot(one: Sequence[Sum], other: Sequence[Sum]) -> Sum | float:
    return sum(a * b for a, b in zip(one, other, strict=True))


def add_normal(tape: Tape, errors: list[Sum], log_sds: list[Sum], whiten: Whitening) -> None:
    """Adds the normal density of errors that are already divided by their standard deviations."""
    white, log_root = whiten(errors)
    parts = [*(error.apply(HALF_SQUARE) for error in white), *log_sds]
    terms = tuple(term for part in parts for term in part.terms)
    tape.add(Sum(tape, terms) + log_root + HALF_LOG_2PI * len(errors))
