"""Scenarios for an assessed stock. Its history is the assessment, and its years are real."""

from dataclasses import replace

import numpy as np

from mseopt.observations import references
from mseopt.observations.at_age import Records
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.observations.seen import OBSERVED_STEPS, latest_steps
from mseopt.operating_models.assessed.at_age import observed_at_age
from mseopt.operating_models.assessed.fishing import spawning_time
from mseopt.operating_models.assessed.future import Future, draw_future, mean_key
from mseopt.operating_models.assessed.intermediate_year import fished_for
from mseopt.operating_models.assessed.recruitment import (
    autocorrelation,
    fit_recruitment,
    future_residuals,
)
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey import intermediate_index, survey_index
from mseopt.operating_models.assessed.uncertainty import Replicates, draw_replicates
from mseopt.operating_models.noise import noise_for, scaled_under_the_rule
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scenario import Recruitment, Scenario

Series = dict[str, np.ndarray]  # each by year and replicate


def point_fit(stock: AssessedStock) -> tuple[Recruitment, np.ndarray, np.ndarray]:
    """Returns the recruitment curve of the point estimates, its residuals, and their SSB."""
    numbers, f = stock.estimates()
    ssb = stock.ssb(numbers, f)
    return (*fit_recruitment(stock, numbers, ssb), ssb[:-1, 0])


def _point_past(stock: AssessedStock) -> dict[str, np.ndarray]:
    return {name: x[:-1] for name, x in _real_series(stock, *stock.estimates()).items()}


def point_harvest_rate(stock: AssessedStock) -> float:
    """Returns the target harvest rate from the point estimates, or 0 if no year qualifies."""
    past = _point_past(stock)
    return float(_harvest_rate(stock, past, past["index"])[0])


def reference_years(stock: AssessedStock) -> dict[str, list[int]]:
    past, years = _point_past(stock), stock.tables.years[:-1, None]
    intermediate = [int(stock.tables.years[-1])] * stock.intermediate_years
    return {
        "itrigger_years": years[past["index"] >= 0].tolist() + intermediate,
        "harvest_rate_years": years[_healthy(stock, past) & (past["index"] > 0)].tolist(),
    }


def build_scenario(
    stock: AssessedStock,
    assumed: AssessedStock,
    options: ModelOptions,
    needs: Needs,
    points: ReferencePoints,
    records: Records | None = None,
) -> Scenario:
    """Builds the scenario of the true `stock`. The rule sees the past of `assumed`, which differs
    only after a refit. Data at age are observed if there are `records`."""
    # A stream for each purpose, so that alternative models meet the same noise.
    states, recruits, biology, surveys = np.random.default_rng(options.seed).spawn(4)
    drawn, assessing = (
        draw_replicates(stock, options.replicates, states),
        needs.index == ASSESSED_SSB,
    )
    past, seen = _pasts(stock, assumed, drawn)
    curve, deviations = _recruitment(stock, options, drawn, recruits)
    future = draw_future(stock, options, assessing, drawn, biology)
    # The survey's error is by age, and comes from how well it fitted the assessment.
    noise = noise_for(replace(options, index_sd=0, length_sd=0), 1, assessing)
    at_age = observed_at_age(stock, records, drawn, future, options, surveys) if records else None
    scenario = Scenario(
        options=options,
        seasons=1,
        at_age=future.at_age,
        spawning_time=spawning_time(stock),
        index_time=0.0 if needs.in_year or assessing else stock.tables.survey_time,
        index_power=1 if assessing else options.index_power,
        recruitment=curve,
        points=points,
        noise=replace(noise, recruitment=deviations),
        length_key=mean_key(stock),
        numbers=np.vstack([np.zeros(options.replicates), drawn.numbers[-1, 1:]]),
        past=past,
        observed=seen,
        references={},
        observed_at_age=at_age,
        catch_errors=future.catch_errors,
        predation=future.predation,
        spawning_offset=_spawning_offset(stock),
    )
    if stock.intermediate_catch is not None:
        scenario = _a_year_on(
            scenario, stock.intermediate_catch, future, intermediate_index(assumed)
        )
    return _as_the_rule_begins(scenario, assumed, assessing)


def _spawning_offset(stock: AssessedStock) -> np.ndarray:
    t, recent = stock.tables, stock.rows(stock.recent_years)
    return spawning_time(stock) - t.m_before_spawning[recent].mean(axis=0)[:, None]


def _pasts(
    stock: AssessedStock, assumed: AssessedStock, drawn: Replicates
) -> tuple[Series, Series]:
    """Returns the true past and the observed one, by real year and replicate."""
    numbers, f = drawn.numbers, drawn.f
    past = {"ssb": stock.ssb(numbers, f), "f": stock.mean_f(f), "recruits": numbers[:, 0]}
    seen = _real_series(stock, numbers, f)
    past["catch"], shape = seen["catch"], past["ssb"].shape
    if assumed is not stock:
        if stock.past_catch_weights == "model":
            tables = assumed.tables._replace(catch_weight=stock.tables.catch_weight)
            assumed = replace(assumed, tables=tables)
        seen = _real_series(assumed, *assumed.estimates())
    true, seen = ({k: np.broadcast_to(x, shape)[:-1] for k, x in d.items()} for d in (past, seen))
    return true, seen


def _recruitment(
    stock: AssessedStock, options: ModelOptions, drawn: Replicates, rng: np.random.Generator
) -> tuple[Recruitment, np.ndarray]:
    """Returns the recruitment curve, and the factors on it in each simulated year."""
    curve, residuals = fit_recruitment(stock, drawn.numbers, stock.ssb(drawn.numbers, drawn.f))
    rho = options.recruitment_rho
    rho = autocorrelation(point_fit(stock)[1]) if rho is None else rho
    since_fitted = stock.tables.years[-2] - stock.recruitment_years[-1]
    years = since_fitted + stock.intermediate_years + options.years
    factors = future_residuals(residuals, rho, years, rng)
    return curve, scaled_under_the_rule(factors[since_fitted:], options)


def _a_year_on(s: Scenario, catch: float, future: Future, real_index: float | None) -> Scenario:
    """Returns the scenario with the intermediate year moved from its future to its past."""
    recruits = s.recruitment.expected(s.past["ssb"][-s.recruitment.lag]) * s.noise.recruitment[0]
    year = fished_for(catch, np.vstack([recruits, s.numbers[1:]]), future)
    samples = s.noise.observation.length[OBSERVED_STEPS - 1]
    true = year.true_figures(s.spawning_time)
    seen = year.seen_figures(s.index_time, s.length_key, samples, s.options)
    if real_index is not None:
        seen["index"][:] = real_index
    at_age, catch_errors = year.later()
    return replace(
        s,
        at_age=at_age,
        noise=replace(s.noise, recruitment=s.noise.recruitment[1:]),
        numbers=year.survivors,
        past={name: np.vstack([x, true[name]]) for name, x in s.past.items()},
        observed={name: np.vstack([x, seen[name]]) for name, x in s.observed.items()},
        observed_at_age=s.observed_at_age and year.seen_at_age(s.observed_at_age),
        catch_errors=catch_errors,
    )


def _as_the_rule_begins(s: Scenario, assumed: AssessedStock, assessing: bool) -> Scenario:
    """Works out a rule's references from all the observed years, and keeps only the latest."""
    seen, errors = s.observed, s.noise.observation
    observed = {name: latest_steps(x) for name, x in seen.items()}
    observed["index"] **= s.index_power
    # Without an intermediate year, all replicates have the same index.
    index = seen["index"][:, : None if assumed.intermediate_years else 1] ** s.index_power
    if assessing:
        observed["index"] = latest_steps(s.past["ssb"]) * errors.survey[:OBSERVED_STEPS]
    past = s.past | {"index": observed["index"][-len(s.past["ssb"]) :]}
    observed["advice"] = observed["catch"].copy()
    observed["advice"][-1] = assumed.advice or assumed.intermediate_catch or observed["catch"][-1]
    good = (latest_steps(past["ssb"]) > 0.5 * s.points.bmsy) & (
        latest_steps(past["f"]) < s.points.fmsy
    )
    observed["status"] = errors.status_seen(good)
    if not assumed.index_survey:  # then no rule reads it
        index = np.ones_like(index)
    found = _references(assumed, seen, past["index"] if assessing else index)
    return replace(s, past=past, observed=observed, references=found)


def _real_series(stock: AssessedStock, numbers: np.ndarray, f: np.ndarray) -> dict[str, np.ndarray]:
    """Returns the past catch, mean length and index. The fit fills in an unreported catch."""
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


def _reference_length(stock: AssessedStock) -> float:
    return references.reference_length(stock.lc or np.nan, stock.linf or np.nan)


def _healthy(stock: AssessedStock, past: dict[str, np.ndarray]) -> np.ndarray:
    """Marks the years that set the target harvest rate."""
    if stock.harvest_rate_years:
        return np.isin(stock.tables.years[:-1, None], stock.harvest_rate_years)
    return past["length"] >= _reference_length(stock)


def _harvest_rate(stock: AssessedStock, real: Series, index: np.ndarray) -> np.ndarray:
    catch, healthy = real["catch"][-len(index) :], _healthy(stock, real)[-len(index) :]
    return references.target_harvest_rate(catch, index, healthy)


def _references(stock: AssessedStock, seen: Series, index: np.ndarray) -> dict:
    """Returns a rule's references. An intermediate year counts for the trigger, not the target."""
    real = slice(-stock.intermediate_years or None)
    return {
        **references.index_references(index),
        "reference_length": _reference_length(stock),
        "harvest_rate": _harvest_rate(stock, {k: x[real] for k, x in seen.items()}, index[real]),
        "k": stock.k or np.nan,
    }
