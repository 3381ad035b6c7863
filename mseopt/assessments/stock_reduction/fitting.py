"""Samples the posterior: four chains, and longer paths if those do not converge."""

from collections.abc import Callable, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from mseopt.assessments.stock_reduction.compiled import CompiledModel
from mseopt.assessments.stock_reduction.convergence import effective_sample, r_hat
from mseopt.assessments.stock_reduction.draws import draws_at
from mseopt.assessments.stock_reduction.posterior import Diagnostics, Posterior
from mseopt.assessments.stock_reduction.priors import F_SD
from mseopt.assessments.stock_reduction.problem import Problem
from mseopt.assessments.stock_reduction.sampler import Chain, Effort

CHAINS = 4
TRIES = (Effort((20, 60), (20, 60)), Effort((40, 120), (80, 240)))
WORST_R_HAT = 99.0  # stands for that of chains which never moved


def fit(
    problem: Problem,
    starting: Callable[[int, int], None] = lambda attempt, chain: None,
    tries: Sequence[Effort] = TRIES,
    chains: int = CHAINS,
) -> Posterior:
    """Returns the first try that converges, or else the last. `starting` hears of each chain."""
    model = CompiledModel(problem)
    # A chain magnifies the last bit of any sum, and that depends on the threads of linear algebra.
    with threadpool_limits(1), np.errstate(all="ignore"):
        for attempt, effort in enumerate(tries, 1):
            draws, divergences = [], 0
            for number in range(chains):
                starting(attempt, number + 1)
                chain = _chain(model, attempt, number)
                draws.append(chain.run(effort).astype(np.float32))
                divergences += chain.divergences
            unknowns = np.concatenate(draws)
            mixing = _mixing(problem, unknowns, chains)
            if (found := Diagnostics(*mixing, divergences / len(unknowns), attempt)).converged:
                break
    return Posterior(unknowns, found)


def _chain(model: CompiledModel, attempt: int, number: int) -> Chain:
    """The first chain starts from the priors' medians, and the others from a draw of them."""
    rng, start = np.random.default_rng([attempt, number]), np.zeros(model.count)
    start[:F_SD] = rng.standard_normal(F_SD) * (number > 0)
    return Chain(model, start, rng)


def _mixing(problem: Problem, unknowns: np.ndarray, chains: int) -> tuple[float, float]:
    status = draws_at(problem, unknowns).status
    watched = [np.log(status[x][-1]).reshape(chains, -1) for x in ("depletion", "f_over_fmsy")]
    worst = np.fmin(np.max([r_hat(each) for each in watched]), WORST_R_HAT)
    return float(worst), float(np.fmax(np.min([effective_sample(each) for each in watched]), 0))
