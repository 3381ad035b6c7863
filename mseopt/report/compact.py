"""Numbers as a page embeds them."""

import numpy as np
from numpy.typing import ArrayLike

from mseopt.charts import as_json

Json = dict[str, object]  # data for a page's scripts


def compact(values: ArrayLike, digits: int = 4) -> list:
    """Returns nested lists, rounded to significant digits, with None for what is not finite."""
    values = np.asarray(values, float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 8)
        return as_json(np.round(values * scale) / scale)


def thinned(values: np.ndarray, most: int) -> np.ndarray:
    """Returns every nth value, with the smallest n that leaves at most `most`."""
    return values[:: -(-len(values) // most) or 1]
