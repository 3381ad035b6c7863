"""The fit behind a history: what is fitted, and where the outcome is kept."""

import logging
import math
import os
import uuid
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from mseopt.assessments.stock_reduction.posterior import Diagnostics, Posterior
from mseopt.assessments.stock_reduction.problem import Figures, IndexKind, Problem
from mseopt.operating_models.catch_and_index.stock import FittedStock
from mseopt.operating_models.model import KeptFit, KeptFits
from mseopt.operating_models.options import ModelOptions

FITTED, HEAVY_FISHING, RECENT_RECRUITMENT = HISTORIES = (
    "fitted",
    "heavy-fishing",
    "recent-recruitment",
)
HEAVY_STARTING_F = 3.0  # times M
MEASURES_BY_SETTING = {"survey": "survey", "spawning": "spawning", "commercial": "fishable"}

log = logging.getLogger(__name__)


def problem_of(stock: FittedStock, history: str, options: ModelOptions) -> Problem:
    past, own = stock.past, stock.life_history.assuming(options)
    priors = stock.priors_with(own)
    if history == HEAVY_FISHING:
        priors = priors._replace(starting_f=priors.starting_f._replace(median=HEAVY_STARTING_F))
    series = (past.catch, past.mean_length, *past.indices.each)
    observed = np.array([past.by_year(each) for each in series])
    weights = np.nan_to_num(past.by_year(past.weights), nan=1.0)
    kinds = tuple(
        IndexKind(MEASURES_BY_SETTING.get(options.index or "", table.measures), table.time)
        for table in past.index_tables.each
    )
    m, lc = own.natural_mortality or math.nan, past.lc or math.nan
    figures = Figures(own.t0, own.b, own.maturity_width, m, lc, options.index_power)
    figures = figures._replace(**dict(stock.fit_settings))
    return Problem(
        np.where(weights > 0, observed, np.nan), weights, kinds, stock.ages, figures, priors
    )


def posterior_of(
    stock: FittedStock, problem: Problem, history: str, kept: KeptFits | None = None
) -> Posterior:
    """Returns the fit, which is made only if neither `kept` nor this machine's cache has it.

    That of `kept` wins, since another processor would draw another sample.
    """
    digest, stored = problem.digest, kept.get(problem.digest) if kept is not None else None
    if stored:
        stock.posteriors[digest] = Posterior(stored.draws, Diagnostics(**stored.about))  # type: ignore[arg-type]
    elif digest not in stock.posteriors:
        stock.posteriors[digest] = _cached_or_new(problem, f"{stock.name} ({history})")
    posterior = stock.posteriors[digest]
    if kept is not None and not stored:
        kept[digest] = KeptFit(posterior.unknowns, posterior.diagnostics._asdict())
    return posterior


def _cached_or_new(problem: Problem, name: str) -> Posterior:
    from mseopt.assessments.stock_reduction.fitting import CHAINS, fit
    from mseopt.simd.compiler import cache_path

    def starting(attempt: int, chain: int) -> None:
        if chain == 1:
            again = ", again with longer paths" * (attempt > 1)
            log.info("Fitting %s to its catch and index, in %d chains%s.", name, CHAINS, again)

    file = cache_path(f"fit-{problem.digest}")
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        if file:
            with np.load(file) as saved:
                *figures, tries = saved["diagnostics"].tolist()
                return Posterior(saved["unknowns"], Diagnostics(*figures, tries=int(tries)))  # type: ignore[misc]
    posterior = fit(problem, starting)
    found = posterior.diagnostics
    outcome = "It has converged" if found.converged else "It has not converged"
    log.info("%s: R-hat is %.3f, and the effective sample %.0f.", outcome, *found[:2])
    if file:
        _save(posterior, file)
    return posterior


def _save(posterior: Posterior, file: Path) -> None:
    draft = file.with_name(f"building-{uuid.uuid4().hex}.npz")
    with suppress(OSError):  # a full cache disk costs time, and nothing else
        np.savez(draft, unknowns=posterior.unknowns, diagnostics=posterior.diagnostics)
        os.replace(draft, file)
    with suppress(OSError):
        draft.unlink()
