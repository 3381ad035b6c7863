"""The Pareto front: the parameter sets that no other beats on every count."""

import numpy as np

from mseopt.scoring.objectives import BROKEN


def on_front(criteria: np.ndarray) -> np.ndarray:
    """Marks the rows of criteria, all maximised, that are on the front. Of equals, the first is."""
    import moocore

    return moocore.is_nondominated(criteria, maximise=True) & (criteria[:, 0] > BROKEN)
