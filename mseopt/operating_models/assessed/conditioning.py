"""Scenarios for an assessed stock. Its history is the assessment, and its years are real."""

from dataclasses import replace

import numpy as np

from mseopt.observations import references
from mseopt.observations.at_age import Records
from mseopt.observations.errors import ObservationErrors
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.assessed.at_age import observed_at_age
from mseopt.operating_models.assessed.future import draw_future, mean_key
from mseopt.operating_models.assessed.recruitment import (
    autocorrelation,
    fit_recruitment,
    future_residuals,
)
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey import survey_index
from mseopt.operating_models.assessed.uncertainty import draw_replicates
from mseopt.operating_models.noise import noise_for, with_failure
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scenario import Recruitment, Scenario


def point_fit(stock: AssessedStock) -> tuple[Recruitment, np.ndarray, np.ndarray]:
    """Recruitment fitted to the estimates themselves, with its residuals, and their SSB."""
    numbers, f = stock.estimates()
    ssb = stock.ssb(numbers, f)
    return (*fit_recruitment(stock, numbers, ssb), ssb[:-1, 0])


def _point_past(stock: AssessedStock) -> dict[str, np.ndarray]:
    return {name: x[:-1] for name, x in _real_series(stock, *stock.estimates()).items()}


def point_harvest_rate(stock: AssessedStock) -> float:
    """The target from the estimates themselves. It is 0 if no year qualifies."""
    past = _point_past(stock)
    return float(_references(stock, past, past["index"])["harvest_rate"][0])


def reference_years(stock: AssessedStock) -> dict[str, list[int]]:
    past, years = _point_past(stock), stock.tables.years[:-1, None]
    return {
        "itrigger_years": years[past["index"] >= 0].tolist(),
        "harvest_rate_years": years[_healthy(stock, past) & (past["index"] > 0)].tolist(),
    }


def build_scenario(
    stock: AssessedStock,
    options: ModelOptions,
    needs: Needs,
    points: ReferencePoints,
    records: Records | None = None,
) -> Scenario:
    """With `records`, data at age are observed too."""
    # A stream for each purpose, so that alternative models meet the same noise.
    states, recruits, biology, surveys = np.random.default_rng(options.seed).spawn(4)
    drawn = draw_replicates(stock, options.replicates, states)
    numbers, f = drawn.numbers, drawn.f
    ssb, assessing = stock.ssb(numbers, f), needs.index == ASSESSED_SSB
    recruitment, residuals = fit_recruitment(stock, numbers, ssb)
    # The survey's error is by age, and comes from how well it fitted the assessment.
    noise = noise_for(replace(options, index_sd=0, length_sd=0), 1, assessing)
    noise = replace(noise, recruitment=_recruitment_noise(stock, options, residuals, recruits))
    past = {"ssb": ssb, "f": stock.mean_f(f), "recruits": numbers[:, 0]}
    past |= _real_series(stock, numbers, f)
    past = {name: np.broadcast_to(x, ssb.shape)[:-1] for name, x in past.items()}
    observed = _observed(stock, past, points, noise.observation, assessing, options.index_power)
    past["index"] = observed["index"][-len(past["ssb"]) :]
    future = draw_future(stock, options, assessing, drawn, biology)
    index = past["index"] if assessing else survey_index(stock)[:-1, None] ** options.index_power
    return Scenario(
        options=options,
        seasons=1,
        at_age=future.at_age,
        spawning_time=float(stock.tables.f_before_spawning[-2, 0]),
        index_time=0.0 if needs.in_year or assessing else stock.tables.survey_time,
        index_power=1 if assessing else options.index_power,
        recruitment=recruitment,
        points=points,
        noise=noise,
        length_key=mean_key(stock),
        numbers=np.vstack([np.zeros(options.replicates), numbers[-1, 1:]]),
        past={name: x for name, x in past.items() if name != "length"},
        observed=observed,
        references=_references(stock, past, index),
        observed_at_age=observed_at_age(stock, records, drawn, future, surveys)
        if records
        else None,
        catch_errors=future.catch_errors,
        predation=future.predation,
    )


def _recruitment_noise(
    stock: AssessedStock, options: ModelOptions, residuals: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    rho = autocorrelation(point_fit(stock)[1])
    since_fitted = stock.tables.years[-2] - stock.recruitment_years[-1]
    factors = future_residuals(residuals, rho, since_fitted + options.years, rng)
    return with_failure(factors[since_fitted:], options)


def _latest(series: np.ndarray) -> np.ndarray:
    """The last OBSERVED_STEPS, with NaN before the series begins."""
    missing = np.full((OBSERVED_STEPS, *series.shape[1:]), np.nan)
    return np.concatenate([missing, series])[-OBSERVED_STEPS:]


def _real_series(stock: AssessedStock, numbers: np.ndarray, f: np.ndarray) -> dict[str, np.ndarray]:
    """Catch and mean length as reported, or where they were not, as the assessment has them."""
    t, usual_key = stock.tables, mean_key(stock)
    caught = np.where(np.isnan(t.catch_numbers), stock.fitted_catch(numbers, f), t.catch_numbers)
    keys = [t.length_keys.get(year, usual_key) for year in t.years]
    return {
        "catch": (caught * t.catch_weight).sum(axis=1, keepdims=True),
        "length": np.array(
            [key.mean_length(n[:, None]) for key, n in zip(keys, caught, strict=True)]
        ),
        "index": survey_index(stock)[:, None],
    }


def _observed(
    stock: AssessedStock,
    past: dict[str, np.ndarray],
    points: ReferencePoints,
    errors: ObservationErrors,
    assessing: bool,
    index_power: float,
) -> dict[str, np.ndarray]:
    observed = {name: _latest(past[name]) for name in ("index", "length", "catch")}
    observed["index"] **= index_power
    if assessing:
        observed["index"] = _latest(past["ssb"]) * errors.survey[:OBSERVED_STEPS]
    observed["advice"] = observed["catch"].copy()
    observed["advice"][-1] = stock.advice or observed["catch"][-1]
    good = (_latest(past["ssb"]) > 0.5 * points.bmsy) & (_latest(past["f"]) < points.fmsy)
    return observed | {"status": errors.status_seen(good)}


def _reference_length(stock: AssessedStock) -> float:
    return references.reference_length(stock.lc or np.nan, stock.linf or np.nan)


def _healthy(stock: AssessedStock, past: dict[str, np.ndarray]) -> np.ndarray:
    """The years that set the target harvest rate."""
    if stock.harvest_rate_years:
        return np.isin(stock.tables.years[:-1, None], stock.harvest_rate_years)
    return past["length"] >= _reference_length(stock)


def _references(stock: AssessedStock, past: dict[str, np.ndarray], index: np.ndarray) -> dict:
    length, healthy = _reference_length(stock), _healthy(stock, past)
    catch, healthy = past["catch"][-len(index) :], healthy[-len(index) :]
    return {
        **references.index_references(index),
        "reference_length": length,
        "harvest_rate": references.target_harvest_rate(catch, index, healthy),
        "k": stock.k or np.nan,
    }
