"""Mean length from the catch in each length class, with an error on each class's count."""

from typing import Annotated, NamedTuple

import numpy as np

from mseopt.engine.population import Population
from mseopt.operating_models.scenario import Counting
from mseopt.simd.blocks import to_blocks
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH, Lanes, column, lanes


class Classes(NamedTuple):
    lengths: np.ndarray
    places: np.ndarray  # the class and the age of each share. An age fills only a few classes.
    shares: np.ndarray
    errors: np.ndarray  # by set and class
    lc: float  # NaN if it is estimated each year
    lc_weight: float  # of that estimate in the reference length
    # The rest of the reference length, and the reference length of the history's last year.
    references: Annotated[np.ndarray, "block, 2, lane"]


def classes_for(counting: Counting, replicates: int) -> Classes:
    counts, key = counting.counts, counting.counts.key
    places = np.ascontiguousarray(np.argwhere(key.shares))
    references = np.broadcast_arrays(counting.rest, counting.last_reference, np.zeros(replicates))
    return Classes(
        lengths=key.lengths,
        places=places,
        shares=key.shares[tuple(places.T)],
        errors=counts.errors,
        lc=np.nan if counts.lc is None else float(counts.lc),
        lc_weight=float(counting.lc_weight),
        references=to_blocks(np.array(references[:2])),
    )


@inlined
def counted_lengths(
    fish: Population, classes: Classes, error_set: Lanes, spare: np.ndarray
) -> tuple[Lanes, Lanes]:
    """Lc, and the mean length above it. `spare` has a row for each class, and one more."""
    count, counts = len(classes.lengths), column(spare, 0)
    for length in range(count):
        counts[length] = 0.0
    for at in range(len(classes.shares)):
        counts[classes.places[at, 0]] += fish.caught[classes.places[at, 1]] * classes.shares[at]
    counts[count] = error_set
    for lane in range(WIDTH):
        row = np.uint64(spare[count, lane])
        for length in range(count):
            spare[length, lane] *= classes.errors[row, length]
    lc = lanes(classes.lc) if classes.lc > 0 else _first_capture(classes.lengths, spare)
    measured = total = lanes(0.0)
    for length in range(count):
        above = where(lc < classes.lengths[length], counts[length], 0.0)
        measured, total = measured + above, total + above * classes.lengths[length]
    return lc, where(measured > 0, total / measured, lc)


@inlined
def _first_capture(lengths: np.ndarray, spare: np.ndarray) -> Lanes:
    counts = column(spare, 0)
    most = lc = lanes(0.0)
    for length in range(len(lengths)):
        most = max(most, counts[length])
    for length in range(len(lengths) - 1, -1, -1):
        lc = where(counts[length] >= most / 2, lengths[length], lc)
    return lc
