"""An assessed stock's reference points, from long projections at a constant F."""

import logging
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.observations.needs import Needs
from mseopt.operating_models.assessed.conditioning import build_scenario, point_fit
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.model import AtConstantF
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints, peak

log = logging.getLogger(__name__)

# Fixed, so that reference points do not depend on a job's own size or seed.
MSY_RUN = ModelOptions(replicates=1000, years=100)
LAST_YEARS, FAR_BEYOND = 10, 5
F_GRID = np.geomspace(0.01, 5, 28)


@lru_cache(maxsize=64)
def simulated_points(
    stock: AssessedStock,
    mortality_factor: float | None,
    discard_survival: float,
    at_constant_f: AtConstantF,
) -> tuple[ReferencePoints, dict[float, dict[str, float]]]:
    """Fmsy is the constant F with the highest median catch in the last 10 of 100 years. Also
    returns the long-run figures at each F of a coarse grid."""
    options = replace(MSY_RUN, mortality_factor=mortality_factor, discard_survival=discard_survival)
    unknown = ReferencePoints(*[math.nan] * 9)
    project = at_constant_f(build_scenario(stock, options, Needs(), unknown))

    def long_run(f: float) -> dict[str, float]:
        run = project(f)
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
    if at_msy["ssb"] > FAR_BEYOND * ssb.max():
        log.warning(
            "stock %s: Bmsy is %.0f times the highest SSB seen, so the reference points rest on "
            "recruitment far beyond the data. Consider `recruitment: hockey-stick`, or other "
            "`recruitment_years`.",
            *(stock.name, at_msy["ssb"] / ssb.max()),
        )
    alpha, beta = float(np.ravel(fit.alpha)[0]), float(np.ravel(fit.beta)[0])
    points = ReferencePoints(
        fmsy=fmsy,
        msy=at_msy["catch"],
        bmsy=at_msy["ssb"],
        blim=stock.blim or (beta if fit.hockey_stick else float(ssb.min())),
        fcrash=float(next(crashed, F_GRID[-1])),
        r0=unfished["recruits"],
        alpha=alpha,
        beta=beta,
        b0=unfished["ssb"],
    )
    curve = {0.0: unfished, fmsy: at_msy} | dict(zip(F_GRID.tolist(), coarse, strict=True))
    return replace(points, **dict(stock.reference_points)), dict(sorted(curve.items()))
