"""One-step-ahead residuals, and the three tests of them."""

import math
from statistics import NormalDist

import numpy as np

from mseopt.assessments.laplace import banded
from mseopt.assessments.spict import likelihood
from mseopt.assessments.spict.estimates import log_catches
from mseopt.assessments.spict.fitting import Fit
from mseopt.assessments.spict.likelihood import FIRST_INDEX, SDC
from mseopt.assessments.spict.problem import compiled
from mseopt.simd.compiler import run_compiled

VAGUE = 2.0  # a prediction with a log-scale sd above this rests on the vague priors alone
LAGS = 4


def one_step_ahead(fit: Fit) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Returns the times and residuals of each series, in the model as linearised at the fit."""
    problem, data, theta = fit.problem, fit.problem.data, fit.theta
    years = np.flatnonzero(~np.isnan(data.log_catch))
    fitted, by_state = log_catches(fit, years.tolist())
    which, steps = data.indices[:, :2].astype(int).T
    picks = np.zeros((len(steps), len(fit.states)))
    picks[np.arange(len(steps)), 2 * steps] = 1
    expected = fit.states[2 * steps] + theta[FIRST_INDEX + 2 * which]
    errors = np.r_[data.log_catch[years] - fitted, data.indices[:, 2] - expected]
    sd = _observation_sds(fit, years, errors)
    names = np.array(["catch"] * len(years) + [f"index {problem.numbers[n]}" for n in which])
    times = np.r_[years + 0.5, problem.time_of(steps)]
    known_at = np.r_[years + 1 - 1e-6, times[len(years) :]]
    order = np.argsort(known_at, kind="stable")

    band, work = (np.zeros_like(array) for array in problem.scratch)
    compiled(likelihood.process_alone)(data, theta, fit.states, band, work)
    design = np.vstack([by_state, picks])[order]
    solved = design.copy()
    run_compiled(banded.solve_rows, band, solved)
    root = np.linalg.cholesky(solved.dot(design.T) + np.diag(sd[order] ** 2))
    residuals = np.linalg.solve(root, errors[order] + solved.dot(work[0]))
    kept = {
        name: (names[order] == name) & (np.diag(root) < VAGUE)
        for name in dict.fromkeys(names.tolist())
    }
    return {name: (times[order][rows], residuals[rows]) for name, rows in kept.items()}


def _observation_sds(fit: Fit, years: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Returns the catches' sds, then the indices'. A robust error's is as the fit weighs it."""
    data, theta = fit.problem.data, fit.theta
    sdi = theta[FIRST_INDEX + 2 * data.indices[:, 0].astype(int) + 1]
    sd = np.exp(np.r_[np.full(len(years), theta[SDC]), sdi])
    sd *= np.r_[data.catch_sd_factors[years], data.indices[:, 3]]
    for at in np.flatnonzero(np.r_[np.full(len(years), data.robust_catch), data.indices[:, 4]]):
        sd[at] = likelihood.error_law(errors[at], math.log(sd[at]), True, theta)[1] ** -0.5
    return sd


def p_values(x: np.ndarray) -> dict[str, float]:
    return {"bias": t_test(x), "autocorrelation": ljung_box(x), "normality": shapiro_wilk(x)}


def t_test(x: np.ndarray) -> float:
    """Student's distribution, by integrating cos^(df - 1) up to the angle of t."""
    df = len(x) - 1
    angle = math.atan(abs(x.mean()) / x.std(ddof=1) * math.sqrt(len(x) / df))
    nodes = (np.arange(20_000) + 0.5) / 20_000
    inside, whole = (top * np.mean(np.cos(top * nodes) ** (df - 1)) for top in (angle, math.pi / 2))
    return max(0.0, float(1 - inside / whole))


def ljung_box(x: np.ndarray) -> float:
    n, x = len(x), x - x.mean()
    lags = range(1, min(LAGS, n - 1) + 1)
    squares = sum((x[lag:].dot(x[:-lag]) / x.dot(x)) ** 2 / (n - lag) for lag in lags)
    half = n * (n + 2) * squares / 2
    return math.exp(-half) * (1 + half)  # chi-squared with four degrees of freedom


def shapiro_wilk(x: np.ndarray) -> float:
    """Royston's (1992) approximation, for at least 6 values."""
    n, normal = len(x), NormalDist()
    scores = np.array([normal.inv_cdf((i + 0.625) / (n + 0.25)) for i in range(n)])
    ends = scores[-2:] / math.sqrt(scores.dot(scores)) + [
        np.polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], n**-0.5),
        np.polyval([-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0], n**-0.5),
    ]
    middle = scores[2:-2] * math.sqrt((1 - 2 * ends.dot(ends)) / scores[2:-2].dot(scores[2:-2]))
    w = np.r_[-ends[::-1], middle, ends].dot(np.sort(x)) ** 2 / (n * x.var())
    y = math.log(max(1 - w, 1e-12))
    if n < 12:
        y = -math.log(max(0.459 * n - 2.273 - y, 1e-12))
        mean = np.polyval([-0.0006714, 0.025054, -0.39978, 0.544], n)
        log_sd = np.polyval([-0.0020322, 0.062767, -0.77857, 1.3822], n)
    else:
        mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], math.log(n))
        log_sd = np.polyval([0.0030302, -0.082676, -0.4803], math.log(n))
    return 1 - normal.cdf(float((y - mean) / math.exp(log_sd)))
