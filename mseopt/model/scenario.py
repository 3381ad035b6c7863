"""A scenario: a stock after its fishing history, as plain arrays, ready for any rule."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import numpy as np

from mseopt.errors import within
from mseopt.model import observations
from mseopt.model.biology import Biology, biology_of
from mseopt.model.equilibrium import ReferencePoints, reference_points, total
from mseopt.model.history import HISTORIES, Year, next_year, unfished_year
from mseopt.model.noise import Noise, noise_for
from mseopt.model.options import FIRST_OBSERVED_YEAR, HISTORY_YEARS, ModelOptions
from mseopt.model.stock import Stock

FIRST_LC_YEAR = 75
OBSERVED_YEARS = HISTORY_YEARS - FIRST_OBSERVED_YEAR + 1


@dataclass(frozen=True)
class Recipe:
    """All that is needed to build a scenario."""

    stock: Stock
    history: str
    options: ModelOptions
    index: str = "survey"

    def operating_model(self) -> tuple[Biology, ReferencePoints]:
        steepness = self.options.steepness or self.stock.steepness
        return operating_model(replace(self.stock, steepness=steepness))


@dataclass(frozen=True)
class Scenario:
    biology: Biology
    points: ReferencePoints
    survey: observations.Survey
    noise: Noise
    measured: np.ndarray  # the ages that enter mean length
    numbers: np.ndarray  # by age and replicate, entering the projection, without its recruits
    past: dict[str, np.ndarray]  # the true stock, by year from 0, and replicate
    observed: dict[str, np.ndarray]  # what was seen, by year from the first observed
    references: dict[str, np.ndarray]  # what a rule compares with, by replicate


@lru_cache(maxsize=4096)
def operating_model(stock: Stock) -> tuple[Biology, ReferencePoints]:
    biology = biology_of(stock)
    with within(f"stock {stock.name}"):
        return biology, reference_points(biology, stock.steepness)


def build_scenario(recipe: Recipe) -> Scenario:
    biology, points = recipe.operating_model()
    survey = observations.survey_of(biology, recipe.index)
    noise = noise_for(recipe.options)
    f = HISTORIES[recipe.history](points, recipe.options)
    shape = (HISTORY_YEARS + 1, recipe.options.replicates)
    past = {name: np.empty(shape) for name in ("ssb", "catch", "recruits")}
    past["f"] = np.broadcast_to(f, shape)
    index, caught = [], []
    for y, year in enumerate(_years(biology, points, f, noise)):
        past["ssb"][y], past["recruits"][y] = year.ssb, year.numbers[0]
        past["catch"][y] = total(year.caught, biology.weight)
        if y >= FIRST_OBSERVED_YEAR:
            index.append(survey.biomass(year))
            caught.append(year.caught)
    lc, whole_period_lc = _lengths_at_first_capture(recipe.stock, biology, caught)
    lengths = [observations.mean_length(at_age, biology, lc) for at_age in caught]
    observed = {
        "index": np.array(index) * noise.survey[:OBSERVED_YEARS],
        "length": np.array(lengths) * noise.length[:OBSERVED_YEARS],
        "catch": past["catch"][FIRST_OBSERVED_YEAR:],
        "status": _status(past, points, noise),
    }
    references = _references(observed, recipe.stock, lc, whole_period_lc)
    measured = observations.measured_ages(biology, lc)
    return Scenario(
        biology, points, survey, noise, measured, year.next_numbers, past, observed, references
    )


def _years(
    biology: Biology, points: ReferencePoints, f: np.ndarray, noise: Noise
) -> Iterator[Year]:
    year = unfished_year(biology, points)
    yield year
    for f_now, luck in islice(zip(f, noise.recruitment, strict=False), 1, None):
        year = next_year(year, biology, points, f_now, luck)
        yield year


def _lengths_at_first_capture(
    stock: Stock, biology: Biology, caught: list[np.ndarray]
) -> tuple[float, float]:
    """Lc from the recent years, and from all observed years: the published rules use both."""
    ages = np.array([observations.age_at_first_capture(at_age) for at_age in caught])
    recent = ages[FIRST_LC_YEAR - FIRST_OBSERVED_YEAR :]
    return (
        observations.length_at_first_capture(stock, biology, recent),
        observations.length_at_first_capture(stock, biology, ages),
    )


def _status(past: dict[str, np.ndarray], points: ReferencePoints, noise: Noise) -> np.ndarray:
    good = (past["ssb"] > 0.5 * points.bmsy) & (past["f"] < points.fmsy)
    return np.where(
        good[FIRST_OBSERVED_YEAR:],
        noise.seen_good_if_good[:OBSERVED_YEARS],
        noise.seen_good_if_bad[:OBSERVED_YEARS],
    )


def _references(
    observed: dict[str, np.ndarray], stock: Stock, lc: float, whole_period_lc: float
) -> dict[str, np.ndarray]:
    index = observed["index"]
    healthy = observed["length"] >= observations.reference_length(whole_period_lc, stock.linf)
    return {
        "lowest_index": index.min(axis=0),
        "reference_length": np.full(index.shape[1], observations.reference_length(lc, stock.linf)),
        "harvest_rate": observations.target_harvest_rate(observed["catch"], index, healthy),
    }
