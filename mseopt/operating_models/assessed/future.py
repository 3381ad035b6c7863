"""The biology, selectivity and survey of an assessed stock in the years to come."""

from typing import NamedTuple

import numpy as np

from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.assessed import fishing
from mseopt.operating_models.assessed.fishing import HIGHEST_SELECTIVITY
from mseopt.operating_models.assessed.predation import predation_on
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey import future_survey
from mseopt.operating_models.assessed.uncertainty import Replicates
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.scenario import AtAge


def mean_key(stock: AssessedStock) -> LengthKey:
    keys = list(stock.tables.length_keys.values())
    if not keys:
        return LengthKey(np.zeros(1), np.zeros((1, len(stock.tables.ages))))
    return LengthKey(keys[0].lengths, np.mean([key.shares for key in keys], axis=0))


class Future(NamedTuple):
    at_age: AtAge
    catch_errors: np.ndarray | None
    predation: np.ndarray | None
    # These are for the data at age.
    seen_in_catch: np.ndarray  # of one fish that dies of fishing
    survey_draws: np.ndarray
    early_survival_noise: np.ndarray | float  # which that year's SSB and surveys already show
    biology_rows: np.ndarray  # by year and replicate: the past year whose biology it has


def draw_future(
    stock: AssessedStock,
    options: ModelOptions,
    assessing: bool,
    drawn: Replicates,
    rng: np.random.Generator,
) -> Future:
    """Draws the simulated years, of which an intermediate one is the first. Each year and replicate
    takes its biology, its selectivity and its length key from three past years."""
    t, recent = stock.tables, stock.rows(stock.recent_years)
    shape = (stock.intermediate_years + options.years, options.replicates)
    biology_rows, selectivity_rows = (
        rng.choice(recent, shape),
        rng.choice(stock.rows(stock.fished_years), shape),
    )
    key_year = rng.integers(max(len(t.length_keys), 1), size=shape)

    def as_in(table: np.ndarray, rows: np.ndarray = biology_rows) -> np.ndarray:
        return _as_in(table, rows)

    m, predation = _mortality(stock, options, as_in(t.m), drawn.numbers[-2])
    selectivity = np.take_along_axis(drawn.f, selectivity_rows[:, None], axis=0)
    selectivity = np.minimum(selectivity / stock.mean_f(selectivity)[:, None], HIGHEST_SELECTIVITY)
    if stock.assumed_discard_survival is None:
        caught = _whole_catch(
            stock, options.discard_survival or 0.0, biology_rows, selectivity_rows
        )
    else:
        caught = _dead_catch(stock, options.discard_survival, biology_rows)
    spawning_time = fishing.spawning_time(stock)
    spawning_weight = as_in(t.stock_weight * t.maturity)
    spawning_weight *= np.exp((spawning_time - as_in(t.m_before_spawning)) * m)
    survey_draws, process_draws = rng.standard_normal((2, *m.shape))
    survey_draws *= options.index_sd_factor
    q, survey_error, counted_as = future_survey(stock, drawn, survey_draws)
    index_weight = as_in(_survey_weights(stock)[:, counted_as]) * q * survey_error
    if assessing:
        index_weight = spawning_weight * np.exp(-spawning_time * m)
    process_error, early_survival_noise = _survival_noise(stock, drawn.process_sd, process_draws)
    catch_errors = (
        np.exp(drawn.catch_sd * rng.standard_normal(m.shape)) if drawn.catch_sd.any() else None
    )
    seen, dying = 1 if catch_errors is None else catch_errors, caught.dying
    if caught.seen_weight is not None:
        catch_errors = seen * caught.seen_weight
    seen = seen * caught.counted
    keys = list(t.length_keys.values()) or [mean_key(stock)]
    at_age = AtAge(
        natural_mortality=m,
        selectivity=selectivity * caught.fished,
        catch_weight=caught.weight / dying,
        spawning_weight=spawning_weight * early_survival_noise,
        index_weight=index_weight * early_survival_noise,
        measured=as_in(np.array([key.measured for key in keys]), key_year) * seen / dying,
        measured_length=as_in(np.array([k.measured_length for k in keys]), key_year) * seen / dying,
        process_error=process_error,
    )
    # As the engine keeps them. No assessment is good to seven digits.
    rounded = AtAge(*(values.astype(np.float32).astype(float) for values in at_age))
    seen_in_catch = seen / dying * np.ones_like(m)
    for_data_at_age = seen_in_catch, survey_draws, early_survival_noise, biology_rows
    return Future(rounded, catch_errors, predation, *for_data_at_age)


class Caught(NamedTuple):
    """What discarding does to the catch, by year, age and replicate."""

    fished: np.ndarray | float  # multiplies the assessment's selectivity
    weight: np.ndarray  # of a fish in the catch
    dying: np.ndarray | float = 1.0  # the share of the catch that is dead
    counted: np.ndarray | float = 1.0  # the numbers that a rule counts, over those in the catch
    seen_weight: np.ndarray | None = None  # and the same for their weight


def _as_in(table: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return table[rows].swapaxes(1, 2)


def _whole_catch(
    stock: AssessedStock, survival: float, biology_rows: np.ndarray, selectivity_rows: np.ndarray
) -> Caught:
    """Returns a catch in which the discards that survive count, though they are not dead."""
    weight = _as_in(stock.tables.catch_weight, biology_rows)
    if stock.refitted:  # its F is of the dead alone, so the living go with that same year's F
        return Caught(1.0, weight, _as_in(_share_dying(stock, survival), selectivity_rows))
    dying = np.maximum(1 - survival * _as_in(stock.tables.discard_share, biology_rows), 1e-6)
    return Caught(dying, weight, dying)


def _dead_catch(stock: AssessedStock, survival: float | None, biology_rows: np.ndarray) -> Caught:
    """Returns a catch of the dead alone. A rule counts the discards as it assumes them to die."""
    parts, assumed = stock.catch_parts, stock.assumed_discard_survival or 0.0
    survival = assumed if survival is None else survival

    def usual(table: np.ndarray) -> np.ndarray:
        return table[stock.rows(stock.recent_years)].mean(axis=0)[:, None]

    discards = usual(parts.per_dead_fish(parts.discarded, survival, 0))
    landed, counted = 1 - (1 - survival) * discards, (1 - assumed) * discards
    weight = landed * _as_in(parts.landed_weight, biology_rows)
    weight += (1 - landed) * _as_in(parts.discarded_weight, biology_rows)
    seen = landed * usual(parts.landed_weight) + counted * usual(parts.discarded_weight)
    seen = np.divide(seen, weight, out=np.ones_like(weight), where=weight > 0)
    fished = 1.0 if stock.refitted else usual(parts.per_dead_fish(parts.dead(survival), assumed, 1))
    return Caught(fished, weight, 1.0, landed + counted, seen)


def _survey_weights(stock: AssessedStock) -> np.ndarray:
    weights, recent = np.nan_to_num(stock.tables.survey_weight), stock.rows(stock.recent_years)
    if stock.mean_survey_weights:
        weights[recent] = weights[recent].mean(axis=0)
    return weights


def survey_factors(
    stock: AssessedStock, drawn: Replicates, normal: np.ndarray, biology_rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns what a survey reports of one fish by year, age and replicate, and as which age."""
    q, errors, counted_as = future_survey(stock, drawn, normal)
    if not stock.survey_measures:
        return q * errors, counted_as
    return q * errors * _as_in(_survey_weights(stock), biology_rows), 0 * counted_as


def _share_dying(stock: AssessedStock, survival: float) -> np.ndarray:
    t, dead = stock.tables, stock.fitted_catch(*stock.estimates())
    living = np.nan_to_num(survival * t.discard_share * t.catch_numbers)
    return np.divide(dead, dead + living, out=np.ones_like(dead), where=dead > 0)


def _mortality(
    stock: AssessedStock, options: ModelOptions, resampled: np.ndarray, last_numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """Returns M as far as it is known ahead, and the predators that add to it after year 1."""
    factor = options.mortality_factor or 1
    if stock.true_mortality and not stock.refitted:
        resampled = np.reshape(stock.true_mortality, (-1, 1)) * np.ones_like(resampled)
    if stock.predators is None:
        return resampled * (1 if stock.refitted else factor), None
    m = np.reshape(stock.other_mortality, (-1, 1)) * np.full(resampled.shape, factor)
    predation = stock.predators + np.log(factor) * np.array([0, 0, 1, 0, 0])
    m[0] += predation_on(predation, last_numbers)
    return m, predation


def _survival_noise(
    stock: AssessedStock, sd: np.ndarray, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray | float]:
    """Returns the factors on each year's survivors, and those on its SSB and survey.

    As in the thesis, the noise meets the fish once the year's catch has been worked out, so that
    year's SSB and survey have it too. With `at_age`, it meets them as they enter the next year.
    """
    if not stock.assessment:
        normal[:, -1] = normal[:, -2]  # both join the plus group
        return np.exp(sd * normal), 1.0
    normal[:, 0] = 0.0  # recruits have their own
    factors = np.exp(sd * normal)
    return factors, factors
