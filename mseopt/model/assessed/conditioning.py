"""Scenarios for an assessed stock. Its history is the assessment, and its years are real."""

from dataclasses import replace

import numpy as np

from mseopt.model import references
from mseopt.model.assessed.recruitment import autocorrelation, fit_recruitment, future_residuals
from mseopt.model.assessed.stock import AssessedStock
from mseopt.model.assessed.survey import catchability, survey_errors, survey_index
from mseopt.model.assessed.uncertainty import draw_states
from mseopt.model.equilibrium import ReferencePoints
from mseopt.model.lengths import LengthKey
from mseopt.model.noise import Noise, noise_for, with_failure
from mseopt.model.options import OBSERVED_STEPS
from mseopt.model.scenario import AtAge, Recipe, Recruitment, Scenario

# Times the mean F. With more, the engine's exponential would leave its range at the highest F.
HIGHEST_SELECTIVITY = 50


def point_fit(stock: AssessedStock) -> tuple[Recruitment, np.ndarray, np.ndarray]:
    """Recruitment fitted to the estimates themselves, with its residuals, and their SSB."""
    numbers, f = stock.estimates()
    ssb = stock.ssb(numbers, f)
    return (*fit_recruitment(stock, numbers, ssb), ssb[:-1, 0])


def point_harvest_rate(stock: AssessedStock) -> float:
    """The target from the estimates themselves. It is 0 if no year qualifies."""
    past = {name: x[:-1] for name, x in _real_series(stock, *stock.estimates()).items()}
    return float(_references(stock, past, 1)["harvest_rate"][0])


def assessed_scenario(recipe: Recipe, points: ReferencePoints) -> Scenario:
    stock, options = recipe.stock, recipe.options
    assert isinstance(stock, AssessedStock)
    # A stream for each purpose, so that alternative models meet the same luck.
    states, recruits, biology = np.random.default_rng(options.seed).spawn(3)
    numbers, f = draw_states(stock.tables, options.replicates, states)
    ssb = stock.ssb(numbers, f)
    recruitment, residuals = fit_recruitment(stock, numbers, ssb)
    rho = autocorrelation(point_fit(stock)[1])
    since_fitted = stock.tables.years[-2] - stock.recruitment_years[-1]
    luck = future_residuals(residuals, rho, since_fitted + options.years, recruits)[since_fitted:]
    assessing = recipe.index == "assessment"
    # The survey's error is by age, and comes from how well it fitted the assessment.
    noise = noise_for(replace(options, index_sd=0, length_sd=0), 1, assessing)
    noise = replace(noise, recruitment=with_failure(luck, options))
    past = {"ssb": ssb, "f": stock.mean_f(f), "recruits": numbers[:, 0]} | _real_series(
        stock, numbers, f
    )
    past = {name: np.broadcast_to(x, ssb.shape)[:-1] for name, x in past.items()}
    observed = _observed(stock, past, points, noise, assessing, options.index_power)
    past["index"] = observed["index"][-len(past["ssb"]) :]
    return Scenario(
        options=options,
        seasons=1,
        at_age=_future_biology(recipe, stock, numbers, f, biology),
        spawning_time=float(stock.tables.f_before_spawning[-2, 0]),
        index_time=0.0 if recipe.in_year else stock.tables.survey_time,
        recruitment=recruitment,
        points=points,
        noise=noise,
        length_key=_mean_key(stock),
        numbers=np.vstack([np.zeros(options.replicates), numbers[-1, 1:]]),
        past={name: x for name, x in past.items() if name != "length"},
        observed=observed,
        references=_references(stock, past, options.index_power),
    )


def _mean_key(stock: AssessedStock) -> LengthKey:
    keys = list(stock.tables.length_keys.values())
    if not keys:
        return LengthKey(np.zeros(1), np.zeros((1, len(stock.tables.ages))))
    return LengthKey(keys[0].lengths, np.mean([key.shares for key in keys], axis=0))


def _real_series(stock: AssessedStock, numbers: np.ndarray, f: np.ndarray) -> dict[str, np.ndarray]:
    """Catch and mean length as reported, or where they were not, as the assessment has them."""
    t, mean_key = stock.tables, _mean_key(stock)
    caught = np.where(np.isnan(t.catch_numbers), stock.fitted_catch(numbers, f), t.catch_numbers)
    keys = [t.length_keys.get(year, mean_key) for year in t.years]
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
    noise: Noise,
    assessing: bool,
    index_power: float,
) -> dict[str, np.ndarray]:
    def latest(series: np.ndarray) -> np.ndarray:
        missing = np.full((OBSERVED_STEPS, series.shape[1]), np.nan)
        return np.vstack([missing, series])[-OBSERVED_STEPS:]

    observed = {name: latest(past[name]) for name in ("index", "length", "catch")}
    observed["index"] **= index_power
    if assessing:
        observed["index"] = latest(past["ssb"]) * noise.survey[:OBSERVED_STEPS]
    observed["advice"] = observed["catch"].copy()
    observed["advice"][-1] = stock.advice or observed["catch"][-1]
    good = (latest(past["ssb"]) > 0.5 * points.bmsy) & (latest(past["f"]) < points.fmsy)
    return observed | {"status": noise.status_seen(good)}


def _references(stock: AssessedStock, past: dict[str, np.ndarray], index_power: float) -> dict:
    length = references.reference_length(stock.lc or np.nan, stock.linf or np.nan)
    healthy = past["length"] >= length
    if stock.harvest_rate_years:
        healthy = np.isin(stock.tables.years[:-1, None], stock.harvest_rate_years)
    index = survey_index(stock)[:-1, None] ** index_power
    return {
        **references.index_references(index),
        "reference_length": length,
        "harvest_rate": references.target_harvest_rate(past["catch"], index, healthy),
        "k": stock.k or np.nan,
    }


def _future_biology(
    recipe: Recipe,
    stock: AssessedStock,
    numbers: np.ndarray,
    f: np.ndarray,
    rng: np.random.Generator,
) -> AtAge:
    """Each year and replicate takes its biology from one recent year, and its selectivity and
    its length key each from another."""
    t, options, recent = stock.tables, recipe.options, stock.rows(stock.recent_years)
    shape = (options.years, options.replicates)
    like, fished_like = rng.choice(recent, shape), rng.choice(recent, shape)
    key_year = rng.integers(max(len(t.length_keys), 1), size=shape)

    def as_in(table: np.ndarray, rows: np.ndarray = like) -> np.ndarray:
        return table[rows].swapaxes(1, 2)

    m = as_in(t.m) * (options.mortality_factor or 1)
    selectivity = np.take_along_axis(f, fished_like[:, None], axis=0)
    selectivity = np.minimum(selectivity / stock.mean_f(selectivity)[:, None], HIGHEST_SELECTIVITY)
    # Discards that survive count in the catch, but not among the dead.
    dying = np.maximum(1 - options.discard_survival * as_in(t.discard_share), 1e-6)
    spawning_time = t.f_before_spawning[-2, 0]
    spawning_weight = as_in(t.stock_weight * t.maturity)
    spawning_weight *= np.exp((spawning_time - as_in(t.m_before_spawning)) * m)
    survey_error, process_error = rng.standard_normal((2, *m.shape))
    index_weight = as_in(np.nan_to_num(t.survey_weight)) * catchability(stock, numbers, f)
    index_weight *= survey_errors(stock, survey_error)
    if recipe.index == "assessment":
        index_weight = spawning_weight * np.exp(-spawning_time * m)
    process_error[:, -1] = process_error[:, -2]  # both join the plus group
    keys = list(t.length_keys.values()) or [_mean_key(stock)]
    drawn = AtAge(
        natural_mortality=m,
        selectivity=selectivity * dying,
        catch_weight=as_in(t.catch_weight) / dying,
        spawning_weight=spawning_weight,
        index_weight=index_weight,
        measured=as_in(np.array([key.measured for key in keys]), key_year) / dying,
        measured_length=as_in(np.array([key.measured_length for key in keys]), key_year) / dying,
        process_error=np.exp(stock.process_sd * process_error),
    )
    # As the engine keeps them. No assessment is good to seven digits.
    return AtAge(*(values.astype(np.float32).astype(float) for values in drawn))
