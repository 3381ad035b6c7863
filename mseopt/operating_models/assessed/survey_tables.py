"""Puts the survey that gives the index among a stock's tables."""

from dataclasses import replace

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import NUMBERS, Survey
from mseopt.operating_models.assessed.made_up_survey import MEASURES
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey_file import LEAST_YEARS


def with_survey(stock: AssessedStock, survey: Survey) -> AssessedStock:
    t = stock.tables._replace(survey_time=survey.time)
    stock = replace(stock, tables=t)
    if survey.is_biomass:
        if stock.survey_plus_group is not None:
            raise InputError("survey_plus_group: is for a survey at age, and this one has no ages.")
        return _with_biomass_index(stock, survey)
    plus_group = survey.plus_group if stock.survey_plus_group is None else stock.survey_plus_group
    stock = replace(stock, index_has_plus_group=plus_group)
    if stock.survey_measures:
        raise InputError("survey_measures: is for an index of biomass, and this one is at age.")
    index = survey.indices.on(t.years, t.ages)
    weights = survey.weights.on(t.years, t.ages) if survey.weights else np.nan * index
    weights = np.where(weights >= 0, weights, t.survey_weight)
    return replace(
        stock, tables=t._replace(survey=np.where(index >= 0, index, np.nan), survey_weight=weights)
    )


def _with_biomass_index(stock: AssessedStock, survey: Survey) -> AssessedStock:
    """Spreads an index of biomass over the ages as the assessment has them, so that all share one
    error. Unless the stock file says what it measures, that is what it follows most closely."""
    t, (numbers, f) = stock.tables, (each[..., 0] for each in stock.estimates())
    present = numbers * np.exp(-t.survey_time * (f + t.m))
    selectivity = f[stock.rows(stock.fished_years)].mean(axis=0)
    weights = {
        "spawning": t.stock_weight * t.maturity,
        "fishable": t.catch_weight * selectivity / selectivity.max(),
        "total": t.stock_weight,
    }
    if (name := stock.survey_measures or survey.follows) == NUMBERS:
        counted = survey.weights.on(t.years, t.ages) if survey.weights else np.ones_like(present)
        weights = {NUMBERS: counted}
    index = survey.indices.on(t.years, np.array([-1]))
    index = np.where(index > 0, index, np.nan)
    biomass = {name: (present * w).sum(axis=1, keepdims=True) for name, w in weights.items()}
    ratios = {name: index / np.where(x > 0, x, np.nan) for name, x in biomass.items()}
    if min(np.isfinite(each[:-1]).sum() for each in ratios.values()) < LEAST_YEARS:
        raise InputError(f"the survey needs at least {LEAST_YEARS} years within the assessment's.")
    name = name or min(MEASURES, key=lambda each: np.nanstd(np.log(ratios[each])))
    tables = t._replace(survey=ratios[name] * present, survey_weight=weights[name])
    return replace(stock, tables=tables, survey_measures=name, next_biomass_index=index[-1, 0])
