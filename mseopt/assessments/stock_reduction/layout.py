"""The arrays of the compiled model. Each `*_slope` is the objective's derivative by that array."""

from typing import NamedTuple

import numpy as np

from mseopt.assessments.stock_reduction.priors import QUANTITIES, S50
from mseopt.assessments.stock_reduction.problem import Figures, Problem
from mseopt.observations.needs import INDEX_MEASURES
from mseopt.simd.blocks import aligned
from mseopt.simd.lanes import WIDTH

# The schedules at age. The last is followed by one for each further index.
M, SELECTIVITY, MATURITY, SPAWNING, CATCH_WEIGHT, MEASURED, MEASURED_LENGTH, IN_INDEX = range(8)
BIOLOGY = S50 + 1  # the quantities up to here shape the schedules
# The figures of a draw that are one number.
ADULT_M, F0, UNFISHED_SPR, STARTING_SPR, ALPHA, BETA, STARTING_RECRUITS = range(7)


class Data(NamedTuple):
    figures: Figures
    priors: np.ndarray  # by quantity: the median and the sd
    log_observed: np.ndarray  # by series and year
    weights: np.ndarray
    measures: np.ndarray  # by index: its place in INDEX_MEASURES
    times: np.ndarray


class Work(NamedTuple):
    """One draw, with one recruit when unfished. After its years, the tables of mortality and of
    numbers have a row for the equilibrium before them, and one for that with no fishing."""

    quantities: np.ndarray
    quantity_slope: np.ndarray  # by its logarithm, but for steepness and rho
    stock: np.ndarray
    stock_slope: np.ndarray
    schedules: np.ndarray  # by schedule and age
    schedule_slope: np.ndarray
    by_biology: np.ndarray  # their derivatives, by schedule, log quantity and age
    f: np.ndarray
    f_slope: np.ndarray  # by log F
    deviations: np.ndarray  # of log recruitment, by cohort
    deviation_slope: np.ndarray
    luck: np.ndarray  # exp(deviations)
    z: np.ndarray  # by year and age, like the next six
    z_slope: np.ndarray
    per_z: np.ndarray
    survival: np.ndarray
    numbers: np.ndarray
    number_slope: np.ndarray
    caught: np.ndarray
    alive: np.ndarray  # the share at the time of an index, by index, year and age
    ssb: np.ndarray
    measured: np.ndarray  # the numbers behind each year's mean length
    predicted: np.ndarray  # by series and year
    predicted_slope: np.ndarray  # by its logarithm
    misfit: np.ndarray  # by series: the mean of log(predicted/observed), and the sum of squares


def data_of(problem: Problem) -> Data:
    return Data(
        Figures(*map(float, problem.figures)),
        np.array(problem.priors, float),
        np.ascontiguousarray(np.log(np.nan_to_num(problem.observed, nan=1.0))),
        np.ascontiguousarray(problem.counted),
        np.array([INDEX_MEASURES.index(index.measures) for index in problem.indices], np.intp),
        np.array([index.time for index in problem.indices], float),
    )


def work_for(problem: Problem) -> Work:
    years, ages, series = problem.years, problem.ages, len(problem.observed)
    rows, schedules = years + 2, IN_INDEX + len(problem.indices)
    # With so many rows, a table is a whole number of vectors.
    table = (-(-rows // WIDTH) * WIDTH, ages)
    shapes: dict[tuple[str, ...], tuple[int, ...]] = {
        ("quantities", "quantity_slope"): (QUANTITIES,),
        ("stock", "stock_slope"): (STARTING_RECRUITS + 1,),
        ("schedules", "schedule_slope"): (schedules, ages),
        ("by_biology",): (schedules, BIOLOGY, ages),
        ("f", "f_slope"): (rows,),
        ("deviations", "deviation_slope", "luck"): (problem.cohorts,),
        ("z", "z_slope", "per_z", "survival", "numbers", "number_slope", "caught"): table,
        ("alive",): (len(problem.indices), *table),
        ("ssb", "measured"): (years,),
        ("predicted", "predicted_slope"): (series, years),
        ("misfit",): (series, 2),
    }
    work = Work(**{name: aligned(*shape) for names, shape in shapes.items() for name in names})
    work.z[:] = work.alive[:] = 1.0
    return work
