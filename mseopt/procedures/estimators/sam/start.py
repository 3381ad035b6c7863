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
from mseopt.procedures.estimators.age_structured.growing_data import (
    as_known_in,
    extended,
    first_simulated_years,
)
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
    simulated_from = first_simulated_years(inputs, records)
    year = max(simulated_from) - 1  # the last with any real data
    real_lags = [max(lag, year + 1 - x) for lag, x in zip(lags, simulated_from, strict=True)]
    known = as_known_in(extended(inputs, records, 1), year, real_lags)
    try:
        return Start(inputs, fit(known, config, weights_in(data)), lags)
    except NotConverged as reason:
        raise InputError(f"SAM does not converge on the real data: {reason}.") from None


def with_later_weights(weights: Weights, whole: Inputs, records: Records) -> Weights:
    """Gives each simulated observation the median weight of the last five of its fleet and age."""
    simulated_from = dict(enumerate(first_simulated_years(whole, records), 1))
    latest: dict[tuple[int, int], list[float]] = {}
    past = {place: x for place, x in weights.items() if place[1] < simulated_from[place[0]]}
    for (fleet, year, age), weight in sorted(past.items()):
        if year >= simulated_from[fleet] - 5:
            latest.setdefault((fleet, age), []).append(weight)
    return past | {
        (fleet, year, age): float(np.median(each))
        for (fleet, age), each in latest.items()
        for year in range(simulated_from[fleet], whole.years[-1] + 1)
    }
