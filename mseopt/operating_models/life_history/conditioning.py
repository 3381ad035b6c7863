"""Scenarios for a stock that is known by its life history alone."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.errors import within
from mseopt.observations import lengths, references
from mseopt.observations.errors import ObservationErrors, linf_errors
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.observations.sums import total
from mseopt.operating_models.ageing import a_year_older
from mseopt.operating_models.life_history.biology import Seasons, seasons_of
from mseopt.operating_models.life_history.equilibrium import points_by_replicate, reference_points
from mseopt.operating_models.life_history.history import HISTORIES, fished_years
from mseopt.operating_models.life_history.lengths import (
    class_counts,
    length_at_first_capture,
    length_key,
)
from mseopt.operating_models.life_history.priors import drawn_biology
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.life_history.survey import Survey, survey_of
from mseopt.operating_models.life_history.true_references import true_references
from mseopt.operating_models.noise import Noise, noise_for
from mseopt.operating_models.options import HISTORY_YEARS, ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scenario import HIGHEST_F, AtAge, Counting, Recruitment, Scenario

LC_STEPS = 26  # Lc comes from the latest of the observed steps: years 75 to 100


@lru_cache(maxsize=4096)
def biology_and_points(stock: Stock) -> tuple[Seasons, ReferencePoints]:
    with within(f"stock {stock.name}"):
        seasons = seasons_of(stock)
        return seasons, reference_points(seasons, stock.steepness, stock.r0)


@lru_cache(maxsize=4)
def _of_replicates(
    stock: Stock, replicates: int, seed: int, recruits: float = 1.0
) -> tuple[Seasons, ReferencePoints]:
    """Returns the biology and the points of a stock with `priors`."""
    seasons, steepness = drawn_biology(stock, replicates, seed)
    highest = max(HIGHEST_F, 2 * biology_and_points(stock)[1].fcrash)
    return seasons, points_by_replicate(seasons, steepness, recruits, highest)


def points_under_the_rule(stock: Stock, options: ModelOptions) -> ReferencePoints:
    """Returns the reference points that judge a rule. The history goes by the stock's own."""
    (seasons, points), factor = _in_the_history(stock, options), options.recruitment_factor
    with within(f"stock {stock.name}: recruitment_factor"):
        if factor != 1 and stock.priors:
            points = _of_replicates(stock, options.replicates, options.seed, factor)[1]
        elif factor != 1:
            points = reference_points(seasons, stock.steepness, points.r0 * factor)
    return points.overridden(stock.reference_points, options.blim_rule)


def _in_the_history(stock: Stock, options: ModelOptions) -> tuple[Seasons, ReferencePoints]:
    if stock.priors:
        return _of_replicates(stock, options.replicates, options.seed)
    return biology_and_points(stock)


def build_scenario(stock: Stock, history: str, options: ModelOptions, needs: Needs) -> Scenario:
    (seasons, points), index = _in_the_history(stock, options), needs.index_kind(options.index)
    if index == ASSESSED_SSB:  # the settings of a survey do not touch an assessment
        options = replace(options, index_power=1.0, catchability=1.0)
    surveys = [survey_of(season, index, needs.in_year) for season in seasons]
    noise = noise_for(options, len(seasons), index == ASSESSED_SSB)
    f = HISTORIES[history](seasons, points, options)
    past, recent, numbers = _run_history(seasons, points, surveys, f, noise)
    keys = [length_key(stock, season, options) for season in seasons]
    lc, _ = both = _lengths_at_first_capture(stock, keys[0], recent["caught"], options)
    counts, keys = class_counts(keys[0], lc, options), [key.from_length(lc) for key in keys]
    so_far = points.overridden(stock.reference_points, None)
    good = np.repeat((past["ssb"] > 0.5 * so_far.bmsy) & (past["f"] < so_far.fmsy), len(keys), 0)
    lcs, means = _measured(recent["caught"], keys, counts, noise.observation.length, options)
    observed = _observed(recent, good, means, noise.observation, options)
    linf = stock.linf * linf_errors(options.replicates, options.seed, options.linf_sd)
    known = _references(stock, observed, linf, *((lcs[-2], lcs) if options.yearly_lc else both))
    judged_by = points_under_the_rule(stock, options)
    if options.true_references:
        known |= true_references(seasons, judged_by, surveys[0], counts or keys[0], options)
    past["index"] = observed["index"][OBSERVED_STEPS % len(seasons) :: len(seasons)]
    spawning_time = seasons[0].spawning_time
    return Scenario(
        options=options,
        seasons=len(seasons),
        at_age=_at_age(seasons, surveys, keys),
        spawning_time=spawning_time,
        index_time=spawning_time if surveys[0].at_spawning else 0.0,
        index_power=options.index_power,
        recruitment=Recruitment(points.alpha, points.beta, lag=int(seasons[0].ages[0])),
        points=judged_by.medians(),
        varying_points=judged_by.by_replicate(),
        noise=noise,
        length_key=keys[0],
        numbers=numbers,
        past=past,
        observed=observed,
        references=known,
        counting=counts and _counting(counts, lcs, linf, known["reference_length"], options),
    )


def _observed(
    recent: dict[str, list[np.ndarray]],
    good: np.ndarray,
    mean_lengths: np.ndarray,
    errors: ObservationErrors,
    options: ModelOptions,
) -> dict[str, np.ndarray]:
    """`good` is the true status in each step."""
    catch, biomass = np.array(recent["catch"]), np.array(recent["biomass"])
    return {
        "index": biomass**options.index_power * errors.survey[:OBSERVED_STEPS],
        "length": mean_lengths,
        "catch": catch,
        "advice": catch,
        "status": errors.status_seen(good[-OBSERVED_STEPS:]),
    }


def _references(
    stock: Stock,
    observed: dict[str, np.ndarray],
    linf: np.ndarray,
    lc: np.ndarray | float,
    whole_period_lc: np.ndarray | float,
) -> dict[str, np.ndarray | float]:
    # The published harvest rate rule takes its Lc from all the observed years.
    healthy = observed["length"] >= references.reference_length(whole_period_lc, linf)
    return {
        **references.index_references(observed["index"]),
        "reference_length": references.reference_length(lc, linf),
        "harvest_rate": references.target_harvest_rate(
            observed["catch"], observed["index"], healthy
        ),
        "k": stock.k,
    }


def _counting(
    counts: lengths.ClassCounts,
    lcs: np.ndarray,
    linf: np.ndarray,
    reference: np.ndarray | float,
    options: ModelOptions,
) -> Counting:
    if options.true_references or not options.yearly_lc:
        return Counting(counts, 0.0, reference, reference)
    weight, rest = references.reference_length(1, 0), references.reference_length(0, linf)
    return Counting(counts, weight, rest, references.reference_length(lcs[-1], linf))


def _run_history(
    seasons: Seasons, points: ReferencePoints, surveys: list[Survey], f: np.ndarray, noise: Noise
) -> tuple[dict[str, np.ndarray], dict[str, list[np.ndarray]], np.ndarray]:
    """Every year in brief, the observed steps in more detail, and the numbers at the end."""
    shape = (HISTORY_YEARS + 1, noise.recruitment.shape[1])
    past = {name: np.zeros(shape) for name in ("ssb", "catch", "recruits")}
    past["f"] = np.broadcast_to(f, shape)
    recent: dict[str, list[np.ndarray]] = {"biomass": [], "caught": [], "catch": []}
    for year, steps in enumerate(fished_years(seasons, points, f, noise.recruitment)):
        past["ssb"][year], past["recruits"][year] = steps[0].ssb, steps[0].numbers[0]
        for season, (step, survey) in enumerate(zip(steps, surveys, strict=True)):
            catch = total(step.caught, seasons[season].catch_weight)
            past["catch"][year] += catch
            if (shape[0] - year) * len(seasons) - season <= OBSERVED_STEPS:
                surveyed = step.at_spawning if survey.at_spawning else step.numbers
                recent["biomass"].append(total(surveyed, survey.weight))
                recent["caught"].append(step.caught)
                recent["catch"].append(catch)
    return past, recent, a_year_older(steps[-1].survivors)


def _lengths_at_first_capture(
    stock: Stock, key: lengths.LengthKey, caught: list[np.ndarray], options: ModelOptions
) -> tuple[float, float]:
    """Returns Lc from the recent steps, and Lc from all that were observed."""
    frequencies = map(key.at_length, caught) if options.has_classes else caught
    classes = np.array(list(map(lengths.first_capture_class, frequencies)))
    return (
        length_at_first_capture(stock, key, classes[-LC_STEPS:]),
        length_at_first_capture(stock, key, classes),
    )


def _measured(
    caught: list[np.ndarray],
    keys: list[lengths.LengthKey],
    counts: lengths.ClassCounts | None,
    errors: np.ndarray,
    options: ModelOptions,
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's Lc, if lengths are counted by class, and its mean length."""
    if counts is None:
        return np.zeros(0), _mean_lengths(caught, keys, errors, options)
    lcs, means = zip(*map(counts.lc_and_mean, caught, errors), strict=True)
    return np.array(lcs), np.array(means)


def _mean_lengths(
    caught: list[np.ndarray],
    keys: list[lengths.LengthKey],
    errors: np.ndarray,
    options: ModelOptions,
) -> np.ndarray:
    means = []
    for step, at_age in enumerate(caught):
        key = keys[(step - OBSERVED_STEPS) % len(keys)]
        if options.length_sample is None:
            means.append(key.mean_length(at_age) * errors[step])
        else:
            samples = lengths.drawn_samples(options.length_sample, options.seed)
            means.append(key.sampled_mean(at_age, samples[errors[step].astype(int)]))
    return np.array(means)


def _at_age(seasons: Seasons, surveys: list[Survey], keys: list[lengths.LengthKey]) -> AtAge:
    rows = [
        AtAge(
            season.natural_mortality,
            season.selectivity,
            season.catch_weight,
            season.weight * season.maturity,
            survey.weight,
            key.measured,
            key.measured_length,
            np.ones_like(season.weight),
        )
        for season, survey, key in zip(seasons, surveys, keys, strict=True)
    ]
    return AtAge(*map(np.array, zip(*rows, strict=True)))
