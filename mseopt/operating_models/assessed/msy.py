"""An assessed stock's reference points, from long projections at a constant F."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from mseopt.observations.needs import Needs
from mseopt.operating_models.assessed.building import digest_of
from mseopt.operating_models.assessed.conditioning import build_scenario, point_fit
from mseopt.operating_models.assessed.recruitment import bound_reached
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.uncertainty import draw_replicates
from mseopt.operating_models.model import AtConstantF
from mseopt.operating_models.options import ASSESSMENT, ModelOptions, moving_points
from mseopt.operating_models.reference_points import BlimRule, ReferencePoints, peak

log = logging.getLogger(__name__)

# Fixed, so that reference points do not depend on a job's own size or seed.
MSY_RUN = ModelOptions(replicates=1000, years=100)
LAST_YEARS, FAR_BEYOND = 10, 5
F_GRID = np.geomspace(0.01, 5, 28)
# The model settings that change the long run, and the fields of a stock that cannot.
MOVING = moving_points([ASSESSMENT])
NOT_MOVING = {
    *("name", "digest", "harvest_rate_years", "advice", "linf", "k", "lc", "past_catch_weights"),
    *("survey", "survey_sd", "survey_measures", "reported_survey_sd", "mean_survey_weights"),
    *("catch_sd", "weighted_errors", "blim", "blim_year", "reference_points"),
    *("made_up_survey", "survey_plus_group"),
}
UNKNOWN = ReferencePoints(*[math.nan] * 9)

Curve = dict[float, dict[str, float]]  # the long-run figures at each F


@dataclass(frozen=True)
class LongRun:
    """A projection at constant F. Two that must give the same figures are equal, and run once."""

    key: tuple
    options: ModelOptions
    at_constant_f: AtConstantF
    stock: AssessedStock = field(compare=False)

    def projection(self) -> Callable[[float], dict[str, float]]:
        project = self.at_constant_f(
            build_scenario(self.stock, self.stock, self.options, Needs(), UNKNOWN)
        )

        def medians(f: float) -> dict[str, float]:
            run = project(f)
            return {k: float(np.median(run[k][-LAST_YEARS:])) for k in ("ssb", "catch", "recruits")}

        return medians


def long_run_of(stock: AssessedStock, options: ModelOptions, at_constant_f: AtConstantF) -> LongRun:
    t = stock.tables
    tables = [x for name, x in t._asdict().items() if not name.startswith(("survey", "length"))]
    tables += [stock.predators, len(t.length_keys), stock.fit and stock.fit.covariance]
    tables += stock.origin.discarding.parts if stock.origin.discarding else ()
    settings = [each for each in stock.resolved().items() if each[0] not in NOT_MOVING]
    run = replace(MSY_RUN, **{name: getattr(options, name) for name in MOVING})
    return LongRun((digest_of(*tables), *settings), run, at_constant_f, stock)


def points_in(run: LongRun, blim_rule: BlimRule) -> ReferencePoints:
    """Returns the reference points, simulating only as much as the given ones leave open."""
    stock, given = run.stock, dict(run.stock.reference_points)
    if not given.keys() >= {"fmsy", "msy", "bmsy"}:
        points = searched(run)[0]
        _warn_of_weak_points(run)
    else:
        unfished = {} if given.keys() >= {"b0", "r0"} else _unfished(run)
        points = replace(UNKNOWN, fcrash=None, **unfished)
    fit, _, ssb = point_fit(stock)
    alpha, beta = float(np.ravel(fit.alpha)[0]), float(np.ravel(fit.beta)[0])
    blim = stock.blim or (beta if fit.hockey_stick else float(ssb.min()))
    blim = _median_ssb(stock, stock.blim_year) if stock.blim_year else blim
    points = replace(points, alpha=alpha * run.options.recruitment_factor, beta=beta, blim=blim)
    return points.overridden(stock.reference_points, blim_rule)


@lru_cache(maxsize=64)
def _median_ssb(stock: AssessedStock, year: int) -> float:
    (states,) = np.random.default_rng(MSY_RUN.seed).spawn(1)
    drawn = draw_replicates(stock, MSY_RUN.replicates, states)
    return float(np.median(stock.ssb(drawn.numbers, drawn.f)[stock.rows((year,))]))


@lru_cache(maxsize=64)
def _unfished(run: LongRun) -> dict[str, float]:
    unfished = run.projection()(0.0)
    return {"b0": unfished["ssb"], "r0": unfished["recruits"]}


@lru_cache(maxsize=64)
def searched(run: LongRun) -> tuple[ReferencePoints, Curve]:
    """Searches for the constant F with the highest median catch in the last 10 of 100 years.
    Returns the points, without Blim and the recruitment curve, and the yield curve."""
    at = run.projection()
    coarse, unfished = {f: at(f) for f in F_GRID.tolist()}, at(0.0)
    top = int(np.argmax([each["catch"] for each in coarse.values()]))
    around = F_GRID[max(top - 1, 0)], F_GRID[min(top + 1, len(F_GRID) - 1)]
    fmsy = peak(lambda grid: np.array([at(f)["catch"] for f in grid]), *around, 7, 0.01)
    crashed = (f for f, each in coarse.items() if each["ssb"] < unfished["ssb"] / 100)
    at_msy = at(fmsy)
    points = replace(
        UNKNOWN,
        fmsy=fmsy,
        msy=at_msy["catch"],
        bmsy=at_msy["ssb"],
        fcrash=float(next(crashed, F_GRID[-1])),
        r0=unfished["recruits"],
        b0=unfished["ssb"],
    )
    return points, dict(sorted(({0.0: unfished, fmsy: at_msy} | coarse).items()))


def doubts_about(run: LongRun) -> list[str]:
    """Says why the Fmsy that is searched for may mean little. One that is given is not doubted."""
    if dict(run.stock.reference_points).keys() >= {"fmsy", "msy", "bmsy"}:
        return []
    stock, (points, curve) = run.stock, searched(run)
    fit, _, ssb = point_fit(stock)
    doubts, other_curve = [], "Consider `recruitment: hockey-stick`, or other `recruitment_years`."
    if max(curve, key=lambda f: curve[f]["catch"]) > F_GRID[-2]:
        doubts.append("catch still rises at the highest F, so Fmsy and Bmsy mean little.")
    if points.bmsy > FAR_BEYOND * ssb.max():
        doubts.append(
            f"Bmsy is {points.bmsy / ssb.max():.0f} times the highest SSB seen, so the reference "
            f"points rest on recruitment far beyond the data. {other_curve}"
        )
    if points.bmsy < ssb.min():
        doubts.append(
            f"Bmsy ({points.bmsy:.6g}) is below the lowest SSB seen ({ssb.min():.6g}), so Fmsy "
            "rests on recruitment that was never observed, and may be far too high."
        )
    if bound := bound_reached(stock, fit, ssb):
        doubts.append(
            f"the Beverton-Holt curve has run to its bound, so {bound}. Fmsy and Bmsy follow from "
            f"that, and not from the data. {other_curve}"
        )
    return doubts


@lru_cache(maxsize=64)  # so that it warns once
def _warn_of_weak_points(run: LongRun) -> None:
    for text in doubts_about(run):
        log.warning("stock %s: %s", run.stock.name, text)
