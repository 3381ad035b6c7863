"""What is observed at age of an assessed stock: its real records, and every survey to come."""

import hashlib
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.errors import within
from mseopt.formats.at_age import Assessment, Survey
from mseopt.observations.at_age import AtAgeData, Records
from mseopt.operating_models.assessed import made_up_survey
from mseopt.operating_models.assessed.future import Future, survey_factors
from mseopt.operating_models.assessed.origin import Origin
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey_file import with_surveys_to_fit
from mseopt.operating_models.assessed.survey_tables import with_survey
from mseopt.operating_models.assessed.uncertainty import Replicates
from mseopt.operating_models.options import ModelOptions

ESTIMATES = ("stock_n", "f", "sd_log_n", "sd_log_f")


def records_of(stock: AssessedStock) -> Records:
    """Returns the real data at age, as an assessor has them."""
    return _records(stock, stock.origin)


@lru_cache(maxsize=64)
def _records(stock: AssessedStock, origin: Origin) -> Records:
    """Returns the same object each time, since fits are cached by it."""
    if origin.request:
        given = replace(origin.request.data, notes=[])
    else:
        given = with_surveys_to_fit(
            replace(origin.data, notes=[]), origin.survey_file, origin.settings
        )
    surveys = {name: _as_observed(survey) for name, survey in given.surveys.items()}
    settings = dict(origin.request.settings) if origin.request else {}
    settings.pop("maxit", None)  # the loop has its own, since a simulated stock may need more
    grids = {name: grid for name, grid in given.grids.items() if name not in ESTIMATES}
    data = replace(given, grids=grids, surveys=surveys, stated={}, covariance=None, settings={})
    t = stock.tables
    return Records(
        data=data,
        first_year=int(t.years[-1]),
        ages=range(int(t.ages[0]), int(t.ages[-1]) + 1),
        fbar={"fbar_min": stock.fbar_min, "fbar_max": stock.fbar_max},
        recent_years=stock.recent_years,
        first_recruits=stock.recruitment_years[0],
        weighted=stock.weighted_errors,
        settings={**settings},
        digest=_digest(data),
        intermediate=bool(stock.intermediate_years),
        advice=stock.advice or stock.intermediate_catch,
        is_made_up=made_up_survey.NAME in surveys,
    )


def _as_observed(survey: Survey) -> Survey:
    """Drops the survey's estimated errors. An index of biomass with no time is at mid-year."""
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
    """Returns what is seen of each fish in every simulated year, any intermediate one included."""
    surveys, caught = records.data.surveys, future.seen_in_catch
    fleets = {fleet.name: n for n, fleet in enumerate(stock.fit.inputs.fleets)} if stock.fit else {}
    factors, reported_as = [caught], np.zeros((len(surveys), len(records.ages)))
    for row, (name, survey) in enumerate(surveys.items()):
        normal = rng.standard_normal(caught.shape) * options.index_sd_factor
        if not records.is_running(name) or np.isnan(survey.time):  # a fit needs its time
            factors.append(0 * caught)
            continue
        if _shares_errors_with_the_index(stock, name, fleets.get(name)):
            surveyed, normal = stock, future.survey_draws
        else:
            with within(name):
                surveyed = _with_another_survey(stock, survey, fleets.get(name))
        seen, reported_as[row] = survey_factors(surveyed, drawn, normal, future.biology_rows)
        factors.append(seen * future.early_survival_noise)
    times = np.array([survey.time for survey in surveys.values()])
    by_fleet = np.stack(factors, axis=1)
    by_fleet[-options.years :, 0] /= options.catch_factor
    return AtAgeData(records, times, reported_as, by_fleet, by_fleet[:0])


def _shares_errors_with_the_index(stock: AssessedStock, name: str, fleet: int | None) -> bool:
    if stock.fleet:
        return stock.fleet == fleet
    return name == stock.index_survey and (not has_two_copies(stock) or has_given_errors(stock))


def has_two_copies(stock: AssessedStock) -> bool:
    """Tells whether the index is from the stock file's `surveys`, and the fitted survey of that
    name from the assessment's tables. Their errors are then drawn apart, unless they are given."""
    return not stock.fleet and bool(stock.surveys and stock.origin.data.surveys)


def has_given_errors(stock: AssessedStock) -> bool:
    return bool(stock.survey_sd or stock.origin.settings.survey_measures)


def _with_another_survey(stock: AssessedStock, survey: Survey, fleet: int | None) -> AssessedStock:
    """Returns the stock with this survey in place of its own."""
    if stock.fit and fleet and np.any(stock.fit.config.power[fleet] >= 0):
        fleet = None  # the model cannot use a catchability with a power
    tables = stock.tables._replace(survey_weight=stock.tables.catch_weight)
    plain = replace(stock, survey_sd=(), reported_survey_sd=(), survey_measures=None)
    plain = replace(plain, survey_plus_group=None, index_has_plus_group=False)
    return with_survey(replace(plain, tables=tables, fleet=fleet), survey)
