"""Stocks that are drawn from the priors: do the fit's intervals hold the truth as often as said?"""

import time

import numpy as np

from benchmarks.conditioning.true_stocks import from_the_priors
from mseopt.assessments.stock_reduction.draws import draws_at
from mseopt.assessments.stock_reduction.fitting import fit
from mseopt.operating_models.catch_and_index.fits import FITTED, problem_of
from mseopt.operating_models.life_history.catalogue import GROUPS
from mseopt.operating_models.options import ModelOptions

STOCKS = 200


def cases(share):
    return range(round(share * STOCKS))


def trial(number):
    stock = from_the_priors(GROUPS["all"], np.random.default_rng([1, number]))
    problem, began = problem_of(stock.seen, FITTED, ModelOptions()), time.process_time()
    unknowns, found = fit(problem)
    result = {"seconds": time.process_time() - began, "tries": found.tries}
    status = draws_at(problem, unknowns).status
    for name in ("depletion", "f_over_fmsy"):
        low, median, high = np.percentile(status[name][-1], (5, 50, 95))
        true = stock.truth.status[name][-1, 0]
        result |= {name: low <= true <= high, f"{name}_error": median / true - 1}
    return result | {"converged": found.converged}


def figures(results):
    def of(name, among=results):
        return np.array([each[name] for each in among if each["converged"] or name == "converged"])

    yield "coverage of depletion's 90% interval, %", 100 * of("depletion").mean(), 82, 96
    yield "coverage for F/Fmsy, %", 100 * of("f_over_fmsy").mean(), 82, 96
    yield "median error of depletion, %", 100 * np.median(of("depletion_error")), -15, 15
    yield "its median absolute error, %", 100 * np.median(abs(of("depletion_error"))), 0, 40
    yield "refused after the second try, %", 100 * (1 - of("converged").mean()), 0, 4
    yield "needed the second try, %", 100 * np.mean([x["tries"] > 1 for x in results]), None, None
    for tries, label in ((1, "one try"), (2, "two tries")):
        if among := [each for each in results if each["tries"] == tries]:
            yield (
                f"median CPU seconds of a fit with {label}",
                np.median([x["seconds"] for x in among]),
                None,
                None,
            )
