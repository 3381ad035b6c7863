"""Refits without the last years of data: the retrospective pattern, and hindcast skill."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mseopt.assessments.laplace.optimiser import FAILURES
from mseopt.assessments.spict.estimates import derived, state_estimates
from mseopt.assessments.spict.fitting import Fit, fit
from mseopt.assessments.spict.problem import Index, Problem

PEELS = 5
FEWEST_OBSERVATIONS = 3  # an index with fewer left is dropped from a peel


def last_step(fitted: Fit) -> int:
    """Returns the last Euler step of the last year with a catch."""
    return fitted.problem.first_step(len(fitted.problem.catch)) - 1


def _indices_before(problem: Problem, end: int) -> tuple[Index, ...]:
    cut = (
        index.before(end)._replace(number=number)
        for index, number in zip(problem.indices, problem.numbers, strict=True)
    )
    return tuple(index for index in cut if len(index.times) >= FEWEST_OBSERVATIONS)


def _end_of_indices(problem: Problem) -> int:
    return max(int(index.times.max()) + 1 for index in problem.indices)


def years_earlier(problem: Problem, years: int) -> Problem:
    """Returns the problem as it stood so many years ago, with the data and the forecast of then."""
    indices = _indices_before(problem, _end_of_indices(problem) - years)
    return replace(
        problem, catch=problem.catch[:-years], indices=indices, years=problem.years - years
    )


def _refit(problem: Problem, base: Fit) -> Fit | None:
    with suppress(*FAILURES):
        refit = fit(problem, last=base)
        derived(problem, refit.theta)
        return refit
    return None


def peeled_fits(base: Fit) -> list[Fit | None]:
    """Refits with the last 1, 2, ... years of data left out, for as long as an index is left. None
    where that does not converge."""
    problem, fits = base.problem, []
    for peel in range(1, PEELS + 1):
        end = max(len(problem.catch), _end_of_indices(problem)) - peel
        if indices := _indices_before(problem, end):
            shorter = replace(problem, catch=problem.catch[:-peel], indices=indices, years=end + 1)
            fits.append(_refit(shorter, base))
    return fits


def mohns_rho(base: Fit, peels: list[Fit], name: str) -> tuple[float, int]:
    """Returns Mohn's rho, and how many of the peels end inside the interval of the full fit."""
    steps = [base.problem.first_step(len(peel.problem.catch)) - 1 for peel in peels]
    value, low, high = np.array([e.with_limits() for e in state_estimates(base, name, steps)]).T
    ends = np.array([state_estimates(peel, name, [last_step(peel)])[0].value for peel in peels])
    return float(np.mean(ends / value - 1)), int(np.sum((low <= ends) & (ends <= high)))


def hindcast_skill(base: Fit) -> dict[int, tuple[float | None, int]]:
    """Returns each index's mean absolute scaled error (MASE), and its number of predictions.

    Each peel predicts one year's index from the indices before it and the catches up to its end.
    Below 1, that is better than repeating the observation before.
    """
    problem = base.problem
    errors: dict[int, list[tuple[float, float]]] = {number: [] for number in problem.numbers}
    for peel in range(1, PEELS + 1):
        end = _end_of_indices(problem) - peel
        peeled = replace(
            problem, catch=problem.catch[: end + 1], indices=_indices_before(problem, end)
        )
        if peeled.indices and (refit := _refit(peeled, base)):
            for number, pair in _prediction_errors(problem, refit, end):
                errors[number].append(pair)
    skill: dict[int, tuple[float | None, int]] = {}
    for number, pairs in errors.items():
        model, naive = np.abs(np.reshape(pairs, (-1, 2))).sum(axis=0)
        skill[number] = (float(model / naive) if naive else None), len(pairs)
    return skill


def _prediction_errors(
    whole: Problem, refit: Fit, year: int
) -> Iterator[tuple[int, tuple[float, float]]]:
    """Yields the model's error and the naive one, for each index that was observed in this year."""
    peeled = refit.problem
    for index, number in zip(whole.indices, whole.numbers, strict=True):
        at = int(np.searchsorted(index.times, year))
        if number in peeled.numbers and at < len(index.times) and index.times[at] < year + 1:
            step, logs = peeled.nearest_steps(index.times)[at], np.log(index.values)
            predicted = refit.states[2 * step] + refit.theta[peeled.names.index(f"q{number}")]
            yield number, (predicted - logs[at], logs[at - 1] - logs[at])
