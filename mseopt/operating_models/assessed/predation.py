"""A natural mortality that depends on last year's numbers (Fischer 2022, chapter 11)."""

import numpy as np

from mseopt.operating_models.scenario import HIGHEST_PREDATION


def predation_on(rows: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Returns the predation mortality by age and replicate, from `read_predation`'s rows."""
    m, logs = np.zeros_like(numbers), np.log(np.maximum(numbers, 1e-100))
    for prey, predator, intercept, by_prey, by_predator in rows:
        m[int(prey)] += np.exp(
            intercept + by_prey * logs[int(prey)] + by_predator * logs[int(predator)]
        )
    return np.minimum(m, HIGHEST_PREDATION)
