"""SAM's fit to the real data as they are known at the first advice. Every refit starts from it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mseopt.assessments.catch_at_age import Inputs
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.methods import weights_in
from mseopt.assessments.sam.config import configured
from mseopt.assessments.sam.fitting import SamFit, fit
from mseopt.assessments.sam.observations import Weights
from mseopt.errors import InputError
from mseopt.observations.at_age import Records
from mseopt.procedures.estimators.age_structured import AgeStructured
from mseopt.procedures.estimators.age_structured.growing_data import as_known_in, extended
from mseopt.procedures.estimators.age_structured.request import (
    fit_request,
    forecast_settings,
    lags_of,
)


class Start(NamedTuple):
    inputs: Inputs  # all the real data
    fit: SamFit
    lags: list[int]


@lru_cache(maxsize=16)
def first_fit(estimator: AgeStructured, records: Records) -> Start:
    forecast_settings(estimator, records)
    data = fit_request(estimator, records).data
    inputs, config = configured(data)
    lags = lags_of(estimator, records, inputs)
    known = as_known_in(extended(inputs, records, 1), records.first_year - 1, lags)
    try:
        return Start(inputs, fit(known, config, weights_in(data)), lags)
    except NotConverged as reason:
        raise InputError(f"SAM does not converge on the real data: {reason}.") from None


def with_later_weights(weights: Weights, first_year: int, years: int) -> Weights:
    """An observation to come has the median weight of the last five of its fleet and age."""
    latest: dict[tuple[int, int], list[float]] = {}
    past = {place: weight for place, weight in weights.items() if place[1] < first_year}
    for (fleet, year, age), weight in sorted(past.items()):
        if year >= first_year - 5:
            latest.setdefault((fleet, age), []).append(weight)
    return past | {
        (fleet, year, age): float(np.median(each))
        for (fleet, age), each in latest.items()
        for year in range(first_year, first_year + years)
    }
