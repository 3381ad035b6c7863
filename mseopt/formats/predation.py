"""A table of predators, for a natural mortality that depends on density."""

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.header import columns_named
from mseopt.formats.source import Source
from mseopt.formats.table import read_table

COLUMNS = ("prey", "predator", "intercept", "logbpredator", "logbprey", "npred")


def read_predation(source: Source, ages: np.ndarray) -> np.ndarray:
    """A row for each share of M: the places of the prey's and the predator's age, and then
    a, b and c in exp(a + b log(prey) + c log(predators))."""
    table = read_table(source, columns_named(*COLUMNS), set(COLUMNS[:5]))
    table.warn_of_unused(source)
    prey, predator, intercept, by_predator, by_prey, others = (
        table.numbers(name, -np.inf) if name in table else np.full(len(table.rows), np.nan)
        for name in COLUMNS
    )
    is_own, by_predator = ~np.isnan(predator), np.nan_to_num(by_predator)
    is_other = ~is_own & (by_predator != 0)
    for faulty, problem in (
        (~np.isin(prey, ages) | (is_own & ~np.isin(predator, ages)), "an age that the stock lacks"),
        (np.isnan(intercept + by_prey), "no Intercept or no logbPrey"),
        (is_other & ~(others > 0), "a logbPredator, but neither a Predator nor an Npred"),
    ):
        if faulty.any():
            raise InputError(f"row {table.rows[faulty.argmax()][0]}: has {problem}.")
    intercept += by_predator * np.log(np.where(is_other, others, 1))
    places = prey - ages[0], np.where(is_own, predator, prey) - ages[0]
    return np.column_stack([*places, intercept, by_prey, by_predator * is_own])
