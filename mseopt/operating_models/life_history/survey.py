"""The kinds of biomass index."""

from typing import NamedTuple

import numpy as np

from mseopt.observations.needs import ASSESSED_SSB
from mseopt.operating_models.life_history.biology import Biology


class Survey(NamedTuple):
    weight: np.ndarray  # what one fish of each age adds to the index
    at_spawning: bool  # else at the start of the time step


def survey_of(biology: Biology, kind: str, in_year: bool) -> Survey:
    """An index for in-year advice is always taken before the fishing that it decides."""
    ages, oldest = biology.ages.reshape(-1, *[1] * (biology.weight.ndim - 1)), biology.ages[-1]
    selectivity = {
        "survey": 1 / (1 + np.exp(-(ages - oldest / 10))),
        "total": 1.0,
        "spawning": biology.maturity,
        "commercial": biology.selectivity / biology.selectivity.max(axis=0),
        "dome": 2 ** -(((ages - oldest / 3) / (oldest / 4)) ** 2),
        # The SSB that a forecast expects, as far as natural mortality decides it.
        ASSESSED_SSB: biology.maturity * np.exp(-biology.natural_mortality * biology.spawning_time),
    }[kind]
    return Survey(biology.weight * selectivity, kind in ("total", "spawning") and not in_year)
