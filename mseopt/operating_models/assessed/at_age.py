"""What is observed at age of an assessed stock: its real records, and every survey to come."""

import hashlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from mseopt.errors import within
from mseopt.formats.at_age import Assessment, Survey
from mseopt.observations.at_age import AtAgeData, Records
from mseopt.operating_models.assessed.future import Future, survey_factors
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey_choice import with_survey
from mseopt.operating_models.assessed.uncertainty import Replicates
from mseopt.operating_models.options import ModelOptions

ESTIMATES = ("stock_n", "f", "sd_log_n", "sd_log_f")


def records_of(stock: AssessedStock) -> Records:
    """Returns the real data at age, as an assessor has them."""
    return _records(stock, stock.origin)


@lru_cache(maxsize=64)
def _records(stock: AssessedStock, origin: Any) -> Records:
    """Returns the same object each time, since fits are cached by it."""
    given = origin.request.data if origin.request else origin.data
    surveys = {
        name: _timed(name, survey, origin.settings)
        for name, survey in (given.surveys or origin.surveys).items()
    }
    settings = dict(origin.request.settings) if origin.request else {}
    settings.pop("maxit", None)  # the loop has its own, since a simulated stock may need more
    grids = {name: grid for name, grid in given.grids.items() if name not in ESTIMATES}
    data = replace(
        given, grids=grids, surveys=surveys, ssb={}, covariance=None, settings={}, notes=[]
    )
    t = stock.tables
    return Records(
        data=data,
        first_year=int(t.years[-1]),
        ages=range(int(t.ages[0]), int(t.ages[-1]) + 1),
        fbar={"fbar_min": stock.fbar_min, "fbar_max": stock.fbar_max},
        recent_years=stock.recent_years,
        first_recruits=stock.recruitment_years[0],
        weighted=stock.weighted_errors,
        settings=settings,
        digest=_digest(data),
        intermediate=bool(stock.intermediate_years),
    )


def _timed(name: str, survey: Survey, settings: dict[str, Any]) -> Survey:
    if name == settings["survey"] and settings["survey_time"] is not None:
        survey = survey._replace(time=settings["survey_time"], duration=0.0)
    time = 0.5 if np.isnan(survey.time) and survey.is_biomass else survey.time
    return survey._replace(time=time, sd=None)


def _digest(data: Assessment) -> str:
    grids = [*data.grids.values(), *(survey.indices for survey in data.surveys.values())]
    facts = [(*grid[:2], grid.values.tolist()) for grid in grids], data.observation_weights
    times = [(survey.time, survey.duration) for survey in data.surveys.values()]
    return hashlib.sha256(repr((facts, times)).encode()).hexdigest()[:16]


def observed_at_age(
    stock: AssessedStock,
    records: Records,
    drawn: Replicates,
    future: Future,
    options: ModelOptions,
    rng: np.random.Generator,
) -> AtAgeData:
    """The survey that gives the rule its index has the same errors here. An intermediate year is
    still among the factors."""
    surveys, caught = records.data.surveys, future.seen_in_catch
    fleets = {fleet.name: n for n, fleet in enumerate(stock.fit.inputs.fleets)} if stock.fit else {}
    factors, reported_as = [caught], np.zeros((len(surveys), len(records.ages)))
    for row, (name, survey) in enumerate(surveys.items()):
        normal, fleet = (
            rng.standard_normal(caught.shape) * options.index_sd_factor,
            fleets.get(name),
        )
        if not records.is_running(name):
            factors.append(0 * caught)
            continue
        if _gives_the_index(stock, name, fleet):
            own, normal = stock, future.survey_draws
        else:
            with within(name):
                own = _with_another_survey(stock, survey, fleet)
        seen, reported_as[row] = survey_factors(own, drawn, normal, future.like)
        factors.append(seen * future.felt)
    times = np.array([survey.time for survey in surveys.values()])
    by_fleet = np.stack(factors, axis=1)
    by_fleet[-options.years :, 0] /= options.catch_factor
    return AtAgeData(records, times, reported_as, by_fleet, by_fleet[:0])


def _gives_the_index(stock: AssessedStock, name: str, fleet: int | None) -> bool:
    if stock.fleet:
        return stock.fleet == fleet
    origin = stock.origin
    is_from_the_records = not (origin.surveys and origin.data.surveys)
    return is_from_the_records and name == (stock.survey or origin.settings["survey"] or name)


def _with_another_survey(stock: AssessedStock, survey: Survey, fleet: int | None) -> AssessedStock:
    """A catchability with a power is none that the model can use."""
    is_usable = fleet and np.all(stock.fit.config.power[fleet] < 0)
    tables = stock.tables._replace(survey_weight=stock.tables.catch_weight)
    unset: Any = {"survey_sd": (), "reported_survey_sd": (), "survey_measures": None}
    return with_survey(
        replace(stock, tables=tables, fleet=fleet if is_usable else None, **unset), survey
    )
