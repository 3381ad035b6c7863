"""What a rule sees. This is its one declaration: the engine's memory is laid out from it."""

from typing import NamedTuple, Protocol

import numpy as np

OBSERVED_STEPS = 51  # that a rule can look back on at its start: years 50 to 100


class Series(Protocol):
    """Values that count back in time from [0]."""

    def __getitem__(self, steps_ago: int, /) -> float: ...

    def __setitem__(self, steps_ago: int, value: float, /) -> None: ...


class Seen(NamedTuple):
    """All that a rule may know. A series counts back: [0] is this year and [1] is last year."""

    # The biomass index; or, if the estimator makes one, its estimate of stock size.
    index: Series  # type: ignore[assignment]
    length: Series  # mean length of the catch; NaN where nothing was caught
    catch: Series
    advice: Series  # the advice in force; before the rule began, the catch
    status: Series  # 1 where the stock was seen to be in a good state, else 0
    memory: Series  # the last series, and the rule's own notes: it may write [0], and read it later
    lowest_index: float  # these references are fixed when the rule begins
    low_index: float  # Istat: the 5% point of the index
    reference_length: float
    harvest_rate: float  # the target for catch/index
    recent_catch: float  # the mean of the last three years
    k: float  # the growth rate
    fmsy: float  # the true values, for a procedure that needs "reference_points"; else NaN
    blim: float
    elapsed: int  # time steps since the rule's first advice


SERIES = Seen._fields[: Seen._fields.index("memory") + 1]
REFERENCES = Seen._fields[len(SERIES) : -1]


def latest_steps(series: np.ndarray) -> np.ndarray:
    """Returns the last OBSERVED_STEPS values, with NaN before the series begins."""
    missing = np.full((OBSERVED_STEPS, *series.shape[1:]), np.nan)
    return np.concatenate([missing, series])[-OBSERVED_STEPS:]
