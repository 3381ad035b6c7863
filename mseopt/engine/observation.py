"""Observation: what is seen of one time step goes into the buffer."""

import math
from typing import Any

import numpy as np

from mseopt.engine.baranov import surviving, total_mortality
from mseopt.engine.population import Fished, Population
from mseopt.engine.tables import IF_BAD, IF_GOOD, SURVEY, StepNoise, age_at, drawn
from mseopt.procedures.state import ADVICE, CATCH, INDEX, LENGTH, MEMORY, STATUS
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, lanes


@inlined
def observed_index(biomass: Lanes, noise: StepNoise, stock: Any) -> Lanes:
    return biomass**stock.index_power * drawn(noise, SURVEY)


@inlined
def observed_catch(f: Lanes, fish: Population, errors: Column) -> Lanes:
    per_f = lanes(0.0)
    for a in range(fish.ages):
        per_f += fish.caught[a] * age_at(fish.table, fish.row + a).catch_weight * errors[a]
    return f * per_f


@inlined
def mean_length(fish: Population) -> Lanes:
    """Of the measured fish in the catch."""
    measured = length = lanes(0.0)
    for a in range(fish.ages):
        age = age_at(fish.table, fish.row + a)
        measured += fish.caught[a] * age.measured
        length += fish.caught[a] * age.measured_length
    return length / measured


@inlined
def observe(
    now: Column,
    span: int,
    figures: tuple[Lanes, Lanes, Lanes, Lanes, Lanes],
    fished: Fished,
    noise: StepNoise,
    stock: Any,
    needs_status: bool,
) -> None:
    """`now` is the buffer from this step's row."""
    f, index, length, catch, advice = figures
    now[INDEX * span], now[LENGTH * span] = index, where(f > 0, length, math.nan)
    now[CATCH * span], now[ADVICE * span], now[MEMORY * span] = catch, advice, 0.0
    if needs_status:
        good = (fished.ssb > 0.5 * stock.bmsy) & (f < stock.fmsy)
        now[STATUS * span] = where(good, drawn(noise, IF_GOOD), drawn(noise, IF_BAD))


@inlined
def observe_at_age(
    now: Column, f: Lanes, fish: Population, surveys: np.ndarray, factors: Column, rows: int
) -> None:
    """`now` and `factors` are this step's `rows`, by fleet and age. There may be none."""
    for row in range(rows):
        now[row] = 0.0
    for a in range(min(fish.ages, rows)):
        z = total_mortality(f, fish, a, age_at(fish.table, fish.row + a))
        now[a] = f * fish.caught[a] * factors[a]
        for survey in range(len(surveys)):
            first, alive = (1 + survey) * fish.ages, surviving(z * surveys[survey, 0])
            now[first + int(surveys[survey, 1 + a])] += fish.numbers[a] * alive * factors[first + a]
