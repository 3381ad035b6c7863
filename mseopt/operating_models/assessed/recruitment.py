"""Stock and recruitment, fitted to each replicate, and the residuals of the years to come."""

import math

import numpy as np

from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.scenario import Recruitment

REACH = 1000  # how many times beyond the SSBs that were seen a Beverton-Holt curve may bend
STEEPEST = 0.999  # with `steepness_as_exponent`, this bounds beta


def fit_recruitment(
    stock: AssessedStock, numbers: np.ndarray, ssb: np.ndarray
) -> tuple[Recruitment, np.ndarray]:
    """Fits the curve by least squares on logs. Returns it, and residuals by year and replicate."""
    rows, hockey_stick = stock.rows(stock.recruitment_years), stock.recruitment == "hockey-stick"
    log_recruits, parents = np.log(numbers[rows, 0]), ssb[rows - stock.recruitment_lag]

    def log_alphas(log_beta: np.ndarray) -> np.ndarray:
        beta = np.exp(log_beta)
        shape = np.minimum(parents / beta, 1) if hockey_stick else parents / (beta + parents)
        return log_recruits - np.log(shape)

    # A break can only be seen among the data. Beverton-Holt may bend far outside them.
    reach = 0 if hockey_stick else math.log(REACH)
    low, high = np.log(parents.min(axis=0)) - reach, np.log(parents.max(axis=0)) + reach
    # The plaice benchmark's steepness takes the unfished SSB to be twice the mean SSB.
    unfished = 2 * ssb[:-1].mean(axis=0)
    if stock.steepness_as_exponent:
        low = np.log(unfished * (1 - STEEPEST) / (5 * STEEPEST - 1))
    if stock.breakpoint:
        low = high = np.full_like(low, math.log(stock.breakpoint))
    for _ in range(1 if stock.breakpoint else 4):  # ever finer grids
        grid = np.linspace(low, high, 25)
        best = np.argmin([log_alphas(log_beta).var(axis=0) for log_beta in grid], axis=0)
        low, log_beta, high = (
            np.take_along_axis(grid, np.clip(best + side, 0, 24)[None], 0)[0] for side in (-1, 0, 1)
        )
    each_year = log_alphas(log_beta)
    log_alpha = each_year.mean(axis=0)
    fitted = Recruitment(np.exp(log_alpha), np.exp(log_beta), stock.recruitment_lag, hockey_stick)
    if stock.steepness_as_exponent:
        fitted = fitted._replace(exponent=(unfished + fitted.beta) / (unfished + 5 * fitted.beta))
    return fitted, each_year - log_alpha


def bound_reached(stock: AssessedStock, fit: Recruitment, ssb: np.ndarray) -> str | None:
    """Says how a Beverton-Holt curve behaves if the data have not held it, or else returns None."""
    parents, beta = (
        ssb[stock.rows(stock.recruitment_years) - stock.recruitment_lag],
        np.max(fit.beta),
    )
    if fit.hockey_stick or 1.1 / REACH * parents.min() < beta < 0.9 * REACH * parents.max():
        return None
    return "recruitment never falls" if beta < parents.min() else "recruitment never levels off"


def autocorrelation(residuals: np.ndarray) -> float:
    """Returns the autocorrelation at a lag of one year, or 0 if it is not significant."""
    spread = (residuals**2).sum()
    rho = (residuals[1:] * residuals[:-1]).sum() / spread if spread > 0 else 0.0
    return float(rho) if rho >= 1.96 / math.sqrt(len(residuals)) else 0.0


def future_residuals(
    residuals: np.ndarray, rho: float, years: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws from each replicate's kernel density, with Silverman's bandwidth, as factors."""
    count, replicates = residuals.shape
    upper, lower = np.percentile(residuals, [75, 25], axis=0)
    bandwidth = (
        0.9 * np.minimum(residuals.std(axis=0, ddof=1), (upper - lower) / 1.34) * count**-0.2
    )
    draws = np.take_along_axis(residuals, rng.integers(count, size=(years, replicates)), axis=0)
    draws += bandwidth * rng.standard_normal(draws.shape)
    last = residuals[-1]
    for year in range(years):
        last = draws[year] = rho * last + math.sqrt(1 - rho**2) * draws[year]
    return np.exp(draws)
