"""The notebook: one block's observations, which the year loop writes and the rule reads.

It holds each series in turn, `span` rows long, then the references, then the rule's answer.
"""

import numpy as np

from mseopt.rules.rule import REFERENCES, SERIES, Seen

INDEX, LENGTH, CATCH, ADVICE, STATUS, MEMORY = range(len(SERIES))
SERIES_COUNT, REFERENCE_COUNT = len(SERIES), len(REFERENCES)
ANSWER_ROWS = 2  # the advice; and 1 where a model failed to fit, else 0


def notebook_rows(span: int) -> int:
    return SERIES_COUNT * span + REFERENCE_COUNT + ANSWER_ROWS


def seen_in(
    notebook: np.ndarray, span: int, now: int, lane: int, in_year: bool, elapsed: int
) -> Seen:
    """What one replicate has seen, in plain arrays. A user's rule gets this, compiled."""
    lane_of = notebook[:, lane]
    x = lane_of[SERIES_COUNT * span :]
    return Seen(
        _back_from(lane_of, INDEX * span, now + in_year),
        _back_from(lane_of, LENGTH * span, now),
        _back_from(lane_of, CATCH * span, now),
        _back_from(lane_of, ADVICE * span, now),
        _back_from(lane_of, STATUS * span, now),
        lane_of[MEMORY * span : MEMORY * span + now + 1][::-1],
        *(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], elapsed),
    )


def _back_from(values: np.ndarray, start: int, now: int) -> np.ndarray:
    return np.broadcast_to(values[start : start + now + 1][::-1], (now + 1,))  # so read-only
