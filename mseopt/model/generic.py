"""Scenarios for a stock that is known by its life history alone."""

from functools import lru_cache

import numpy as np

from mseopt.errors import within
from mseopt.model import lengths, references
from mseopt.model.biology import Seasons, seasons_of
from mseopt.model.equilibrium import ReferencePoints, reference_points, total
from mseopt.model.history import HISTORIES, a_year_older, fished_years
from mseopt.model.noise import Noise, noise_for
from mseopt.model.options import HISTORY_YEARS, OBSERVED_STEPS, ModelOptions
from mseopt.model.scenario import AtAge, Recipe, Recruitment, Scenario
from mseopt.model.stock import Stock
from mseopt.model.survey import Survey, survey_of

LC_STEPS = 26  # Lc comes from the latest of the observed steps: years 75 to 100


@lru_cache(maxsize=4096)
def operating_model(stock: Stock) -> tuple[Seasons, ReferencePoints]:
    with within(f"stock {stock.name}"):
        seasons = seasons_of(stock)
        return seasons, reference_points(seasons, stock.steepness, stock.r0)


def generic_scenario(recipe: Recipe) -> Scenario:
    assert isinstance(recipe.stock, Stock)
    stock, options = recipe.stock.assuming(recipe.options), recipe.options
    seasons, points = operating_model(stock)
    surveys = [survey_of(season, recipe.index, recipe.in_year) for season in seasons]
    noise = noise_for(options, len(seasons), recipe.index == "assessment")
    f = HISTORIES[recipe.history](seasons, points, options)
    past, recent, numbers = _run_history(seasons, points, surveys, f, noise)
    keys = [lengths.length_key(stock, season, options) for season in seasons]
    lc, whole_period_lc = _lengths_at_first_capture(stock, keys[0], recent["caught"], options)
    keys = [key.from_length(lc) for key in keys]
    good = (past["ssb"] > 0.5 * points.bmsy) & (past["f"] < points.fmsy)
    observed = {
        "index": np.array(recent["biomass"]) ** options.index_power * noise.survey[:OBSERVED_STEPS],
        "length": _mean_lengths(recent["caught"], keys, noise, options),
        "catch": np.array(recent["catch"]),
        "status": noise.status_seen(np.repeat(good, len(seasons), axis=0)[-OBSERVED_STEPS:]),
    }
    observed["advice"] = observed["catch"]
    past["index"] = observed["index"][OBSERVED_STEPS % len(seasons) :: len(seasons)]
    # The published harvest rate rule takes this Lc from all the observed years.
    healthy = observed["length"] >= references.reference_length(whole_period_lc, stock.linf)
    compared: dict[str, np.ndarray | float] = {
        **references.index_references(observed["index"]),
        "reference_length": references.reference_length(lc, stock.linf),
        "harvest_rate": references.target_harvest_rate(
            observed["catch"], observed["index"], healthy
        ),
        "k": stock.k,
    }
    spawning_time = seasons[0].spawning_time
    return Scenario(
        options=options,
        seasons=len(seasons),
        at_age=_at_age(seasons, surveys, keys),
        spawning_time=spawning_time,
        index_time=spawning_time if surveys[0].at_spawning else 0.0,
        recruitment=Recruitment(points.alpha, points.beta, lag=int(seasons[0].ages[0])),
        points=points,
        noise=noise,
        length_key=keys[0],
        numbers=numbers,
        past=past,
        observed=observed,
        references=compared,
    )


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
    """From the recent steps, and from all that were observed."""
    frequencies = map(key.at_length, caught) if options.length_sample else caught
    classes = np.array(list(map(lengths.first_capture_class, frequencies)))
    return (
        lengths.length_at_first_capture(stock, key, classes[-LC_STEPS:]),
        lengths.length_at_first_capture(stock, key, classes),
    )


def _mean_lengths(
    caught: list[np.ndarray], keys: list[lengths.LengthKey], noise: Noise, options: ModelOptions
) -> np.ndarray:
    means = []
    for step, at_age in enumerate(caught):
        key = keys[(step - OBSERVED_STEPS) % len(keys)]
        if options.length_sample is None:
            means.append(key.mean_length(at_age) * noise.length[step])
        else:
            samples = lengths.drawn_samples(options.length_sample, options.seed)
            means.append(key.sampled_mean(at_age, samples[noise.length[step].astype(int)]))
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
            np.ones(len(season.ages)),
        )
        for season, survey, key in zip(seasons, surveys, keys, strict=True)
    ]
    return AtAge(*map(np.array, zip(*rows, strict=True)))
