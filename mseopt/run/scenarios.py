"""Builds a scenario of either kind. An assessed stock needs the engine for its reference points."""

import logging
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.model.assessed.conditioning import assessed_scenario, point_fit
from mseopt.model.assessed.stock import AssessedStock
from mseopt.model.equilibrium import ReferencePoints, peak
from mseopt.model.generic import generic_scenario, operating_model
from mseopt.model.options import ModelOptions
from mseopt.model.scenario import Recipe, Scenario
from mseopt.rules import RULES

log = logging.getLogger(__name__)

# Fixed, so that reference points do not depend on a job's own size or seed.
MSY_RUN = ModelOptions(replicates=1000, years=100)
LAST_YEARS = 10
F_GRID = np.geomspace(0.01, 5, 28)


def build_scenario(recipe: Recipe) -> Scenario:
    if isinstance(recipe.stock, AssessedStock):
        return assessed_scenario(recipe, points_of(recipe))
    return generic_scenario(recipe)


def points_of(recipe: Recipe) -> ReferencePoints:
    stock, options = recipe.stock, recipe.options
    if isinstance(stock, AssessedStock):
        return _stochastic_points(stock, options.mortality_factor, options.discard_survival)
    return operating_model(stock.assuming(options))[1]


@lru_cache(maxsize=64)
def _stochastic_points(
    stock: AssessedStock, mortality_factor: float | None, discard_survival: float
) -> ReferencePoints:
    """Fmsy is the constant F with the highest median catch in the last 10 of 100 years."""
    from mseopt.engine.projector import Projector

    options = replace(MSY_RUN, mortality_factor=mortality_factor, discard_survival=discard_survival)
    unknown = ReferencePoints(*[math.nan] * 8)
    scenario = assessed_scenario(Recipe(stock, "assessment", options), unknown)
    projector = Projector(scenario, RULES["constant-f"])

    def long_run(f: float) -> dict[str, float]:
        run = projector.trajectories({"f": f, "multiplier": 1.0})
        return {
            name: float(np.median(run[name][-LAST_YEARS:])) for name in ("ssb", "catch", "recruits")
        }

    coarse, unfished = [long_run(f) for f in F_GRID], long_run(0.0)
    top = int(np.argmax([run["catch"] for run in coarse]))
    if top == len(F_GRID) - 1:
        log.warning(
            "stock %s: catch still rises at the highest F, so Fmsy and Bmsy mean little.",
            stock.name,
        )
    around = F_GRID[max(top - 1, 0)], F_GRID[min(top + 1, len(F_GRID) - 1)]
    fmsy = peak(lambda grid: np.array([long_run(f)["catch"] for f in grid]), *around, 7, 0.01)
    crashed = (
        f for f, run in zip(F_GRID, coarse, strict=True) if run["ssb"] < unfished["ssb"] / 100
    )
    at_msy, (fit, _, ssb) = long_run(fmsy), point_fit(stock)
    alpha, beta = float(np.ravel(fit.alpha)[0]), float(np.ravel(fit.beta)[0])
    return ReferencePoints(
        fmsy=fmsy,
        msy=at_msy["catch"],
        bmsy=at_msy["ssb"],
        blim=stock.blim or (beta if fit.hockey_stick else float(ssb.min())),
        fcrash=float(next(crashed, F_GRID[-1])),
        r0=unfished["recruits"],
        alpha=alpha,
        beta=beta,
    )
