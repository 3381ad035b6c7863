"""A fit's yearly estimates, with SAM's intervals at two standard errors."""

import numpy as np

from mseopt.assessments.sam.fitting import SamFit
from mseopt.assessments.xsa.fitting import XsaFit
from mseopt.charts import as_json
from mseopt.errors import InputError

Fit = SamFit | XsaFit


def yearly(fit: Fit, fbar: dict[str, int]) -> dict[str, np.ndarray]:
    inputs, n, f = fit.inputs, fit.numbers, fit.f
    if not inputs.ages[0] <= fbar["fbar_min"] <= fbar["fbar_max"] <= inputs.ages[-1]:
        raise InputError(
            f"fbar_min and fbar_max must lie in order within {inputs.ages[0]} to {inputs.ages[-1]}."
        )
    in_mean, z = (fbar["fbar_min"] <= inputs.ages) & (inputs.ages <= fbar["fbar_max"]), f + inputs.m
    caught = np.where(f > 0, n * f / z * -np.expm1(-z) * inputs.catch_weight, 0)
    # Each one's parts by age, and how the log of a part moves with log N and with log F.
    parts = {
        "ssb": (inputs.spawners(n, f), 1, -inputs.f_before_spawning * f),
        "fbar": (f * in_mean / in_mean.sum(), 0, 1),
        "recruits": (n * (inputs.ages == inputs.ages[0]), 1, 0),
        "tsb": (n * inputs.stock_weight, 1, 0),
        "catch": (caught, 1, 1 + f * (1 / np.expm1(z) - 1 / z)),
    }
    series = {}
    for name, (by_age, by_n, by_f) in parts.items():
        series[name] = total = by_age.sum(axis=1)
        if not isinstance(fit, XsaFit):
            shares = by_age / np.where(total > 0, total, np.nan)[:, None]
            spread = np.exp(2 * fit.log_sd(shares * by_n, shares * by_f))
            series |= {f"{name}_low": total / spread, f"{name}_high": total * spread}
    return series


def details(fit: Fit) -> dict[str, object]:
    """Returns the estimates at age, and what only one of the methods has."""
    facts: dict[str, object] = {
        "ages": fit.inputs.ages.tolist(),
        "stock_n": as_json(fit.numbers),
        "f": as_json(fit.f),
    }
    if isinstance(fit, XsaFit):
        return facts | {"passes": fit.passes}
    spreads = fit.at_age(np.log(np.einsum("yii->yi", fit.state_covariances)) / 2)
    rows = zip(
        fit.names, fit.parameters.tolist(), (np.diag(fit.covariance) ** 0.5).tolist(), strict=True
    )
    return facts | {
        "sd_log_n": as_json(spreads[0]),
        "sd_log_f": as_json(spreads[1]),
        "parameters": [
            {"name": n, "key": k, "estimate": x, "se": se} for (n, k), x, se in sorted(rows)
        ],
    }
