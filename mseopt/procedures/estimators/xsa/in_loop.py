"""XSA in the simulation: fitted afresh at each advice. Compiled."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mseopt.assessments import forecast as short_term
from mseopt.assessments.catch_at_age import Inputs
from mseopt.assessments.forecast import (
    Assumptions,
    Draws,
    Fitted,
    advised_catch,
    carry_forward,
    in_slot,
    mean_f,
)
from mseopt.assessments.xsa.fitting import analysis_of
from mseopt.assessments.xsa.passes import Analysis, analyse
from mseopt.observations.at_age import Records
from mseopt.parameters import Numbers
from mseopt.procedures.estimators.age_structured import AgeStructured
from mseopt.procedures.estimators.age_structured.growing_data import (
    Growing,
    extended,
    gather,
    growing,
)
from mseopt.procedures.estimators.age_structured.request import (
    fit_request,
    forecast_settings,
    lags_of,
)
from mseopt.procedures.estimators.estimator import Compiled, Data
from mseopt.simd.lanes import WIDTH


class Memory(NamedTuple):
    data: Growing
    analysis: Analysis
    assumed: Assumptions
    fitted: Fitted
    draws: Draws


@lru_cache(maxsize=16)
def real_inputs(estimator: AgeStructured, records: Records) -> Inputs:
    """Returns the real data, once it is known that XSA can be fitted to them."""
    forecast_settings(estimator, records)
    inputs = fit_request(estimator, records).fit().inputs
    extended(inputs, records, 1)
    return inputs


@lru_cache(maxsize=4)
def compiled(estimator: AgeStructured, records: Records, years: int) -> Compiled:
    whole = extended(real_inputs(estimator, records), records, years)
    s = forecast_settings(estimator, records)
    share = _landed_share(records, whole.ages) if s["landings"] else 1.0
    data = growing(whole, records, lags_of(estimator, records, whole), share)
    assumed = short_term.assumptions_for(whole, s, records.fbar, 0)

    def memory() -> Memory:
        analysis, fitted = analysis_of(whole, s), short_term.fitted_for(whole, whole.ages, 0)
        fitted = fitted._replace(numbers=analysis.cells.numbers, f=analysis.cells.f)
        return Memory(data, analysis, assumed, fitted, short_term.draws_for(assumed, WIDTH))

    return Compiled(estimate, forecast, memory)


def _landed_share(records: Records, ages: np.ndarray) -> np.ndarray:
    years = np.array(records.recent_years)
    landed, caught = (records.data.table(name, years, ages) for name in ("landings_n", "catch_n"))
    return np.divide(landed, caught, out=np.ones_like(caught), where=caught > 0).mean(axis=0)


def estimate(seen: Data, memory: Memory, p: Numbers) -> float:
    """Fits XSA and returns last year's F. Every fit is from cold, so none is tried twice."""
    gather(memory.data, seen, memory.analysis.values)
    now = memory.data.first_simulated - 1 + len(seen.at_age)
    last = now - memory.data.lags[0]
    if seen.cold or analyse(memory.analysis, last + 1) < 0:
        return math.nan
    draws = in_slot(memory.draws, seen.slot)
    carry_forward(memory.assumed, memory.fitted, draws, (last, last, now), seen.advice, seen.size)
    return mean_f(memory.assumed, memory.fitted.f[min(now - 1, last)])


def forecast(seen: Data, memory: Memory, p: Numbers, f: float) -> float:
    return advised_catch(memory.assumed, in_slot(memory.draws, seen.slot), f)
