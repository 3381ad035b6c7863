"""The state of a management procedure: all that it has seen, remembers and has answered.

It is one array, with a column for each replicate. The year loop and `advise` write observations
into it, and the chain reads nothing else. Its rows are, in turn:

    the chain's own rows, from ADVISED to the COMPONENTS;
    the references of `Seen`;
    the series, each `span` time steps long. The indices come last, since there may be several;
    the data at age, by simulated year (an intermediate year first), fleet and age.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mseopt.observations.seen import OBSERVED_STEPS, REFERENCES, SERIES, Seen

ADVISED = 0  # the advice that the chain ends with
ANSWERED = 1  # the rule's answer
FORECAST = 2  # the catch that this answer comes to, before any limit
TO_FIT = 3  # 1 where a replicate still lacks a fit, else 0
ATTEMPT = 4  # 0, or 1 where the fits that failed are tried again from cold
FAILURES = 5  # how many of the replicate's fits have failed so far
REPLICATE = 6  # its number. The copies that fill the last block have that of the lane before.
COMPONENTS, MOST_COMPONENTS = 7, 4  # the working of the rule's latest answer
FIRST_REFERENCE = COMPONENTS + MOST_COMPONENTS
REFERENCE_ROW = {name: FIRST_REFERENCE + at for at, name in enumerate(REFERENCES)}
FIRST_SERIES = FIRST_REFERENCE + len(REFERENCES)

SERIES_NAMES = ("length", "catch", "advice", "status", "memory", "estimate", "index")
LENGTH, CATCH, ADVICE, STATUS, MEMORY, ESTIMATE, INDEX = range(len(SERIES_NAMES))

Reader = Callable[[np.ndarray, int, int], Seen]  # of the state, its span and the latest step


class Reading(NamedTuple):
    """What a rule reads as `seen.index`."""

    series: int  # INDEX or ESTIMATE
    in_year: bool  # whether [0] is the step that is advised on, and not the one before


def rows_before_ages(span: int, indices: int = 1) -> int:
    """How many rows the state has without any data at age."""
    return FIRST_SERIES + (INDEX + indices) * span


def seen_reader(
    series: Callable,
    own_series: Callable,
    value: Callable,
    reading: Reading,
    past_steps: int = OBSERVED_STEPS,
) -> Reader:
    """Makes the function that turns the state into what a rule sees.

    `series(state, first_row, step)` looks back from a step, `own_series` does so for the one that
    may be written, and `value(state, row)` reads a row. `past_steps` are observed before the first
    advice. The function is written out as text, because numba cannot loop over a tuple's fields.
    """

    def looking_back(number: int, ahead: int = 0) -> str:
        return f"series(state, {FIRST_SERIES} + {number} * span, now + {ahead})"

    fields = {name: looking_back(SERIES_NAMES.index(name)) for name in SERIES}
    fields["index"] = looking_back(reading.series, int(reading.in_year))
    fields["memory"] = "own_" + fields["memory"]
    fields |= {name: f"value(state, {row})" for name, row in REFERENCE_ROW.items()}
    fields["elapsed"] = f"now + 1 - {past_steps}"
    names = {"series": series, "own_series": own_series, "value": value, "Seen": Seen}
    arguments = ", ".join(fields[name] for name in Seen._fields)
    return eval(f"lambda state, span, now: Seen({arguments})", names | {"__name__": __name__})


def replicate_reader(reading: Reading, past_steps: int = OBSERVED_STEPS) -> Reader:
    """Makes a `seen_reader` for one column of the state, in plain arrays."""
    return seen_reader(_read_only, _writable, _value, reading, past_steps)


def _writable(column: np.ndarray, first: int, step: int) -> np.ndarray:
    return column[first : first + step + 1][::-1]


def _read_only(column: np.ndarray, first: int, step: int) -> np.ndarray:
    return np.broadcast_to(_writable(column, first, step), (step + 1,))


def _value(column: np.ndarray, row: int) -> float:
    return column[row]
