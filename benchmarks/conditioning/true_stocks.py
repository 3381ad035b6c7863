"""Stocks whose truth is known, with the catch, index and lengths that would be seen of them."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mseopt.assessments.stock_reduction import history
from mseopt.assessments.stock_reduction.draws import Draws, draws_at
from mseopt.assessments.stock_reduction.priors import QUANTITIES, drawn_from
from mseopt.assessments.stock_reduction.problem import FIRST_INDEX, LENGTH
from mseopt.formats.in_memory import plain
from mseopt.operating_models.catch_and_index.fits import FITTED, problem_of
from mseopt.operating_models.catch_and_index.stock import FittedStock
from mseopt.operating_models.catch_and_index.stock_file import read_stock
from mseopt.operating_models.life_history.biology import age_at_maturity, length_at
from mseopt.operating_models.life_history.catalogue import CATALOGUE
from mseopt.operating_models.options import ModelOptions

YEARS, INDEX_YEARS, LENGTH_YEARS = range(1990, 2025), 20, 5
CATCH_SD, LENGTH_SD, LENGTH_BIAS_SD = 0.1, 0.04, 0.03


class TrueStock(NamedTuple):
    seen: FittedStock
    unknowns: np.ndarray
    truth: Draws  # one draw
    index_sd: float


def with_errors(values, sd, rng):
    return values * np.exp(sd * rng.standard_normal(len(values)))


def stock_with(figures, catch, index, lengths=None):
    """Returns the stock that a file with these figures and series would give."""

    def table(name, values):
        return pd.DataFrame({"year": YEARS[-len(values) :], name: values})

    tables = {"catch": table("catch", catch), "index": table("index", index)}
    tables |= {} if lengths is None else {"mean_length": table("mean_length", lengths)}
    return read_stock(plain(figures | tables | {"harvest_rate_years": "last10"}), "stock", Path())


def figures_of(name):
    stock = CATALOGUE[name].stock
    figures = {"linf": stock.linf, "k": stock.k, "t0": min(stock.t0, 0.5), "b": stock.b}
    return figures | {"a50": age_at_maturity(stock)}


def from_the_priors(names, rng):
    """Draws a stock from the fit's own priors and penalties, about one of these life histories."""
    name = rng.choice(names)
    figures = figures_of(name)
    figures["s50"] = 0.8 * figures["a50"]
    growth = replace(CATALOGUE[name].stock, t0=figures["t0"])
    figures["lc"] = float(length_at(growth, np.array(figures["s50"] + 0.5)))
    ones = np.ones(len(YEARS))
    blank = stock_with(figures, ones, ones[-INDEX_YEARS:], figures["lc"] * ones[-LENGTH_YEARS:])
    problem = problem_of(blank, FITTED, ModelOptions())
    while True:
        unknowns = rng.standard_normal((1, problem.unknowns))
        truth = draws_at(problem, unknowns)
        start = truth.equilibrium(truth.quantities["starting_f"] * truth.adult_m)[0]
        if rng.random() < np.exp(-_penalties(problem, truth, start)):
            break
    index_sd = np.sqrt(history.PRIOR_SQUARES / rng.chisquare(history.PRIOR_RESIDUALS))
    lengths = (truth.expected[LENGTH] / truth.length_factor)[-LENGTH_YEARS:, 0]
    lengths = with_errors(lengths, LENGTH_SD, rng) * np.exp(LENGTH_BIAS_SD * rng.standard_normal())
    index = with_errors(truth.expected[FIRST_INDEX, -INDEX_YEARS:, 0], index_sd, rng)
    catch = with_errors(truth.catch[:, 0], CATCH_SD, rng)
    seen = stock_with(figures, catch, index, np.maximum(lengths, figures["lc"]))
    return TrueStock(seen, unknowns, truth, index_sd)


def _penalties(problem, truth, start):
    """`start` is the SSB at the starting F, before the smoothing that keeps it above 0."""
    f = truth.quantities["starting_f"] * truth.adult_m
    z = truth.natural_mortality + f * truth.selectivity
    alive = np.exp(z - np.cumsum(z, axis=0))
    alive[-1] /= 1 - np.exp(-z[-1])
    spawners = (alive * truth.spawning_weight).sum() * truth.r0
    recruits = start / spawners
    recruits = (recruits + np.sqrt(recruits**2 + history.SMOOTHING)) / 2
    too_low = np.log(history.LOWEST_START * truth.b0 / (recruits * spawners))
    too_high = np.log(truth.f[:, 0] / problem.figures.f_cap)
    return (np.maximum([*too_low, *too_high], 0) ** 2).sum() / history.PENALTY_SD**2 / 2


def misjudged(figures, rng):
    """Returns the figures with errors that are drawn from the priors."""
    ones = np.ones(len(YEARS))
    stock = stock_with(figures, ones, ones)
    drawn = drawn_from(stock.priors_with(stock.life_history), rng.standard_normal((1, QUANTITIES)))
    names = ("linf", "k", "a50", "s50", "mortality_factor", "steepness")
    wrong = figures | {name: float(drawn[name][0]) for name in names}
    return wrong | {"a50": min(wrong["a50"], 20.0)}
