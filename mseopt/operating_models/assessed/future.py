"""The biology, selectivity and survey of an assessed stock in the years to come."""

import numpy as np

from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey import catchability, survey_errors, surveyed_ages
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.scenario import AtAge

# Times the mean F. With more, the engine's exponential would leave its range at the highest F.
HIGHEST_SELECTIVITY = 50


def mean_key(stock: AssessedStock) -> LengthKey:
    keys = list(stock.tables.length_keys.values())
    if not keys:
        return LengthKey(np.zeros(1), np.zeros((1, len(stock.tables.ages))))
    return LengthKey(keys[0].lengths, np.mean([key.shares for key in keys], axis=0))


def draw_future(
    stock: AssessedStock,
    options: ModelOptions,
    assessing: bool,
    numbers: np.ndarray,
    f: np.ndarray,
    rng: np.random.Generator,
) -> tuple[AtAge, tuple[np.ndarray, np.ndarray]]:
    """Each year and replicate takes its biology from one recent year, and its selectivity and
    its length key each from another. Also returns what the catch and the survey show per fish."""
    t, recent = stock.tables, stock.rows(stock.recent_years)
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
    survey_draws, process_error = rng.standard_normal((2, *m.shape))
    q, survey_error = catchability(stock, numbers, f), survey_errors(stock, survey_draws)
    index_weight = as_in(np.nan_to_num(t.survey_weight)) * q * survey_error
    if assessing:
        index_weight = spawning_weight * np.exp(-spawning_time * m)
    process_error[:, -1] = process_error[:, -2]  # both join the plus group
    keys = list(t.length_keys.values()) or [mean_key(stock)]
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
    surveyed = np.where(surveyed_ages(stock)[:, None], q, np.nan) * survey_error
    # As the engine keeps them. No assessment is good to seven digits.
    rounded = AtAge(*(values.astype(np.float32).astype(float) for values in drawn))
    return rounded, (1 / dying, surveyed)
