"""The buffer: the memory in which the year loop and a management procedure meet.

It has a column for each replicate of a block. Its rows are, in turn:
    each series of `Seen`, then the estimator's estimate of stock size, each `span` steps long;
    the references of `Seen`;
    the rows from ANSWER to COMPONENTS, below;
    the data at age, by simulated year (an intermediate year first), fleet and age.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mseopt.observations.seen import OBSERVED_STEPS, REFERENCES, SERIES, Seen

INDEX, LENGTH, CATCH, ADVICE, STATUS, MEMORY = map(
    SERIES.index, ("index", "length", "catch", "advice", "status", "memory")
)
ESTIMATE = len(SERIES)
REFERENCE_LENGTH = REFERENCES.index("reference_length")
SERIES_COUNT, REFERENCE_COUNT = len(SERIES) + 1, len(REFERENCES)

# Rows after the references.
ANSWER = 0  # the rule's; and in the end the advice
FORECAST = 1  # the catch that the estimator expects from that answer
TO_FIT = 2  # 1 where a replicate still lacks a fit, else 0
ATTEMPT = 3  # 0, or 1 where those that failed are fitted again from cold
REPLICATE = 4  # its number. The copies that fill the last block have that of the lane before.
COMPONENTS, MOST_COMPONENTS = 5, 4  # those of the rule's latest answer
ANSWER_ROWS = COMPONENTS + MOST_COMPONENTS


class Reading(NamedTuple):
    """What `seen.index` is."""

    series: int  # INDEX or ESTIMATE
    in_year: bool


def first_reference(span: int) -> int:
    return SERIES_COUNT * span


def first_answer(span: int) -> int:
    return SERIES_COUNT * span + REFERENCE_COUNT


def first_at_age(span: int) -> int:
    return SERIES_COUNT * span + REFERENCE_COUNT + ANSWER_ROWS


def seen_reader(
    series: Callable, own_series: Callable, value: Callable, reading: Reading
) -> Callable[[Any, int, int], Seen]:
    """A function of the buffer, its span and the latest step, which gives what a rule sees.

    `series(buffer, first_row, step)` looks back from a step, `own_series` does so for the one that
    may be written, and `value(buffer, row)` reads a row.
    The function is written out as text, because numba cannot loop over the fields of a tuple.
    """
    fields = {name: f"series(buffer, {at} * span, now)" for at, name in enumerate(SERIES)}
    fields["index"] = f"series(buffer, {reading.series} * span, now + {int(reading.in_year)})"
    fields["memory"] = "own_" + fields["memory"]
    for at, name in enumerate(REFERENCES):
        fields[name] = f"value(buffer, {SERIES_COUNT} * span + {at})"
    fields["elapsed"] = f"now + 1 - {OBSERVED_STEPS}"
    names: dict[str, Any] = {"series": series, "own_series": own_series, "value": value}
    names |= {"Seen": Seen, "__name__": __name__}
    arguments = ", ".join(fields[name] for name in Seen._fields)
    exec(f"def read_seen(buffer, span, now): return Seen({arguments})", names)
    return names["read_seen"]


def replicate_reader(reading: Reading) -> Callable[[np.ndarray, int, int], Seen]:
    """A `seen_reader` for one column of the buffer, in plain arrays."""
    return seen_reader(_read_only, _writable, _value, reading)


def _writable(column: np.ndarray, first: int, step: int) -> np.ndarray:
    return column[first : first + step + 1][::-1]


def _read_only(column: np.ndarray, first: int, step: int) -> np.ndarray:
    return np.broadcast_to(_writable(column, first, step), (step + 1,))


def _value(column: np.ndarray, row: int) -> float:
    return column[row]
