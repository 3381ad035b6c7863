"""Observation: what is seen of one time step goes into the procedure's state."""

import math

import numpy as np

from mseopt.engine.arrays import DataAtAge, FurtherIndices, at_time, of_block
from mseopt.engine.baranov import surviving, total_mortality
from mseopt.engine.length_classes import Classes, counted_lengths
from mseopt.engine.population import Population
from mseopt.engine.sampling import Sampler, sampled_mean_length
from mseopt.engine.tables import IF_BAD, IF_GOOD, SURVEY, StepNoise, age_at, drawn
from mseopt.parameters import Numbers
from mseopt.procedures.state import ADVICE, CATCH, INDEX, LENGTH, MEMORY
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, column, copy_rows, lanes


@inlined
def observed_index(biomass: Lanes, noise: StepNoise, stock: Numbers) -> Lanes:
    return biomass**stock.index_power * drawn(noise, SURVEY)


@inlined
def observed_catch(f: Lanes, fish: Population, errors: Column) -> Lanes:
    per_f = lanes(0.0)
    for a in range(fish.ages):
        per_f += fish.caught[a] * age_at(fish.table, fish.row + a).catch_weight * errors[a]
    return f * per_f


@inlined
def mean_length(fish: Population) -> Lanes:
    """The mean length of the fish in the catch that are long enough to be measured."""
    measured = length = lanes(0.0)
    for a in range(fish.ages):
        age = age_at(fish.table, fish.row + a)
        measured += fish.caught[a] * age.measured
        length += fish.caught[a] * age.measured_length
    return length / measured


@inlined
def first_reference_length(classes: Classes | None, block: int) -> Lanes:
    if classes is not None:
        return of_block(classes.references, block)[1]
    return lanes(math.nan)


@inlined
def observed_length(
    sampler: Sampler | None,
    classes: Classes | None,
    block: int,
    fish: Population,
    error: Lanes,
    spare: np.ndarray,
) -> tuple[Lanes, Lanes]:
    """Returns the mean length and, where lengths are counted by class, its reference length."""
    if classes is not None:
        lc, length = counted_lengths(fish, classes, error, spare)
        return length, classes.lc_weight * lc + of_block(classes.references, block)[0]
    if sampler is not None:
        return sampled_mean_length(fish, sampler, error, spare), lanes(math.nan)
    return mean_length(fish) * error, lanes(math.nan)


@inlined
def observe(
    now: Column, span: int, f: Lanes, index: Lanes, length: Lanes, catch: Lanes, advice: Lanes
) -> None:
    """Writes one step of each series. `now` is that step of the first series."""
    now[INDEX * span], now[LENGTH * span] = index, where(f > 0, length, math.nan)
    now[CATCH * span], now[ADVICE * span], now[MEMORY * span] = catch, advice, 0.0


@inlined
def observed_status(ssb: Lanes, f: Lanes, points: Column, noise: StepNoise) -> Lanes:
    fmsy, bmsy = points[0], points[1]
    return where((ssb > 0.5 * bmsy) & (f < fmsy), drawn(noise, IF_GOOD), drawn(noise, IF_BAD))


@inlined
def observe_further_indices(
    indices: FurtherIndices | None,
    block: int,
    step: int,
    now: Column,
    span: int,
    f: Lanes,
    fish: Population,
    power: float,
) -> Lanes:
    """Writes one step of each. Returns what they add to the index that the rule reads."""
    added = lanes(0.0)
    if indices is None:
        return added
    weights, errors = at_time(indices.weights, block, step), at_time(indices.errors, block, step)
    for index, time in enumerate(indices.times):
        biomass = lanes(0.0)
        for a in range(fish.ages):
            z = total_mortality(f, fish, a, age_at(fish.table, fish.row + a))
            biomass += fish.numbers[a] * surviving(z * time) * weights[index * fish.ages + a]
        now[(INDEX + 1 + index) * span] = seen = biomass**power * errors[index]
        added += indices.shares[index] * seen
    return added


@inlined
def begin_at_age(data: DataAtAge | None, block: int, rows: Column) -> Column:
    """Writes the data at age of any intermediate year. Returns the rows for the years after it."""
    if data is None:
        return rows
    count = data.before.shape[1] * data.before.shape[2] * data.before.shape[3]
    copy_rows(column(data.before, block * count), rows, count)
    return column(rows, count)


@inlined
def observe_at_age(
    data: DataAtAge | None, block: int, step: int, rows: Column, f: Lanes, fish: Population
) -> None:
    """Writes one step's catch and surveys, by fleet and age."""
    if data is None:
        return
    count = data.factors.shape[2] * fish.ages
    now, factors = column(rows, step * count), at_time(data.factors, block, step)
    for row in range(count):
        now[row] = 0.0
    for a in range(fish.ages):
        z = total_mortality(f, fish, a, age_at(fish.table, fish.row + a))
        now[a] = f * fish.caught[a] * factors[a]
        for survey in range(len(data.times)):
            first, alive = (1 + survey) * fish.ages, surviving(z * data.times[survey])
            now[first + data.reported_as[survey, a]] += fish.numbers[a] * alive * factors[first + a]
