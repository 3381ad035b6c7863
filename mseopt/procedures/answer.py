"""What a harvest rule hands on to the forecast and the limits."""

import math
from typing import NamedTuple


class Answer(NamedTuple):
    """A rule's answer. Make one with `answer_of`, since numba knows no defaults for a tuple."""

    value: float  # a catch, an F or a share of Fmsy, as the rule's `control` says
    components: tuple[float, ...]  # its working, as named in the rule's `Explanation`
    safeguard: float  # b, which is below 1 while the stock is below its trigger
    previous: float  # what change is measured from; NaN for the advice in force
    # ICES applies these two factors after the cap in some rules. `value` is then without them.
    late_safeguard: float
    late_buffer: float


def answer_of(
    value: float,
    components: tuple[float, ...],
    safeguard: float = 1.0,
    previous: float = math.nan,
    late_safeguard: float = 1.0,
    late_buffer: float = 1.0,
) -> Answer:
    return Answer(value, components, safeguard, previous, late_safeguard, late_buffer)
