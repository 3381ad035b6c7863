"""Numbers as a page embeds them."""

from typing import Any

import numpy as np


def compact(values: Any, digits: int = 4) -> list:
    """Rounded to significant digits, with None for NaN and for infinity."""
    values = np.asarray(values, float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 8)
        rounded = np.round(values * scale) / scale
    listed = rounded.astype(object)
    listed[~np.isfinite(rounded)] = None
    return listed.tolist()
