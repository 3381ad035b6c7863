"""The survey of an assessed stock: how it fits the assessment, and how it will err."""

from dataclasses import replace

import numpy as np

from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.uncertainty import Replicates


def surveyed_ages(stock: AssessedStock) -> np.ndarray:
    return (stock.tables.survey[:-1] > 0).sum(axis=0) >= 3


def sums_older_fish(stock: AssessedStock) -> bool:
    """Tells whether the survey ends in a plus group before the stock does. A fit has its own."""
    ages = surveyed_ages(stock)
    return stock.index_has_plus_group and not stock.fleet and bool(ages.any() and not ages[-1])


def survey_index(stock: AssessedStock) -> np.ndarray:
    """Returns the real index by year. The fit fills in a year that lacks under half its ages."""
    t, ages = stock.tables, surveyed_ages(stock)
    gaps = np.isnan(t.survey)
    index = (np.where(gaps, _fitted(stock), t.survey) * t.survey_weight)[:, ages].sum(axis=1)
    return np.where(2 * gaps[:, ages].sum(axis=1) < ages.sum(), index, np.nan)


def intermediate_index(stock: AssessedStock) -> float | None:
    """Returns the real index of the intermediate year, if there is one. Recent means stand in for
    the weights and the estimates that the assessment lacks in that year."""
    t, filled = stock.tables, {}
    for name in ("numbers", "f", "m", "survey_weight"):
        table = filled[name] = getattr(t, name).copy()
        usual = table[stock.rows(stock.recent_years)].mean(axis=0)
        table[-1] = np.where(table[-1] > 0, table[-1], usual)
    at_age = survey_index(replace(stock, tables=t._replace(**filled)))[-1]
    index = stock.next_biomass_index if stock.survey_measures else at_age
    return float(index) if stock.intermediate_years and index > 0 else None


def catchability(stock: AssessedStock, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
    """Returns the geometric mean of survey over stock numbers, by age and replicate."""
    survey, present = stock.tables.survey, _at_survey(stock, numbers, f)
    found = np.zeros(numbers.shape[1:])
    for age in np.flatnonzero(surveyed_ages(stock)):
        years = np.flatnonzero(survey[:-1, age] > 0)
        found[age] = np.exp(np.log(survey[years, age, None] / present[years, age]).mean(axis=0))
    return found


def survey_errors(stock: AssessedStock, normal: np.ndarray) -> np.ndarray:
    """Turns standard normal draws by year, age and replicate into the survey's error factors."""
    ages = surveyed_ages(stock)
    root = np.zeros((len(ages), len(ages)))
    if stock.survey_sd and not stock.survey_measures:
        own = np.eye(ages.sum()) * stock.survey_sd
    else:
        own = _residual_root(stock)
        if sd := stock.survey_sd or stock.reported_survey_sd:
            own *= np.reshape(sd, (-1, 1)) / np.linalg.norm(own, axis=1, keepdims=True)
    root[np.ix_(ages, ages)] = own
    return np.exp(np.einsum("ab,ybr->yar", root, normal))


def future_survey(
    stock: AssessedStock, drawn: Replicates, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the catchability by age and replicate, the errors, and the age each counts as."""
    counted_as, ages = np.arange(normal.shape[1]), surveyed_ages(stock)
    q, errors = catchability(stock, drawn.numbers, drawn.f), survey_errors(stock, normal)
    if not (stock.fit and stock.fleet):
        if not sums_older_fish(stock):
            return q, errors, counted_as
        counted_as = np.minimum(counted_as, np.flatnonzero(ages)[-1])
        return q[counted_as], errors[:, counted_as], counted_as
    fitted_q, sd = drawn.surveys[stock.fleet]
    if stock.survey_measures:
        shared = np.exp(sd[0] * normal[:, :1]) * np.ones_like(errors)
        return q, errors if stock.survey_sd else shared, counted_as
    own = np.isin(stock.tables.ages, stock.fit.inputs.fleets[stock.fleet].ages)
    if not stock.survey_sd:
        root = np.linalg.cholesky(
            stock.fit.fleets[stock.fleet].correlation + 1e-12 * np.eye(own.sum())
        )
        errors[:, own] = np.exp(sd[own] * np.einsum("ab,ybr->yar", root, normal[:, own]))
    if stock.fit.config.plus_group[stock.fleet]:
        counted_as = np.minimum(counted_as, np.flatnonzero(own)[-1])
    return (fitted_q * ages[:, None])[counted_as], errors[:, counted_as], counted_as


def fitted_index(stock: AssessedStock) -> np.ndarray:
    return (_fitted(stock) * stock.tables.survey_weight)[:, surveyed_ages(stock)].sum(axis=1)


def _residual_root(stock: AssessedStock) -> np.ndarray:
    """Returns the root of the residuals' covariance between ages. A year's errors go together, and
    so do not average out."""
    ages = surveyed_ages(stock)
    ratios = stock.tables.survey[:-1, ages] / _fitted(stock)[:-1, ages]
    seen = ratios > 0
    scaled = np.log(np.where(seen, ratios, 1)) / np.sqrt(seen.sum(axis=0) - 1)
    # With fewer years than ages, the covariance alone would have no root.
    return np.linalg.cholesky(np.einsum("ya,yb->ab", scaled, scaled) + 1e-12 * np.eye(ages.sum()))


def _fitted(stock: AssessedStock) -> np.ndarray:
    numbers, f = stock.estimates()
    return (catchability(stock, numbers, f) * _at_survey(stock, numbers, f))[..., 0]


def _at_survey(stock: AssessedStock, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
    present = numbers * np.exp(-stock.tables.survey_time * (f + stock.tables.m[..., None]))
    if sums_older_fish(stock):
        last = np.flatnonzero(surveyed_ages(stock))[-1]
        present[:, last] = present[:, last:].sum(axis=1)
    return present
