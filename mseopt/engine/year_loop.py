"""The management loop: operating model, observation, estimator, rule and implementation.

One block of replicates runs through all the years before the next starts, so that its numbers
at age never leave the processor's nearest cache.
"""

import math

import numpy as np

from mseopt.engine.arrays import Arrays, Start, Workspace, at_time, of_block
from mseopt.engine.baranov import MOST_TERMS
from mseopt.engine.implementation import implement
from mseopt.engine.observation import (
    begin_at_age,
    first_reference_length,
    observe,
    observe_at_age,
    observe_further_indices,
    observed_catch,
    observed_index,
    observed_length,
    observed_status,
)
from mseopt.engine.population import Population, before_fishing, prey_on, recruit
from mseopt.engine.tables import (
    BY_CATCH,
    EVERY_LENGTH,
    IMPLEMENTATION,
    LAST_LENGTH,
    LONGEST_LAG,
    MEASURING,
    NO_LENGTH,
    OUTPUT_COUNT,
    RECRUITMENT,
    SURVEY,
    StepNoise,
    drawn,
    table_row,
    varies,
)
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.procedures import chain
from mseopt.procedures.state import (
    ADVISED,
    COMPONENTS,
    FAILURES,
    FIRST_REFERENCE,
    FIRST_SERIES,
    INDEX,
    LENGTH,
    MEMORY,
    MOST_COMPONENTS,
    REFERENCE_ROW,
    REPLICATE,
    STATUS,
)
from mseopt.simd.calling import call
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, any_lane, column, copy_rows, lanes

DONE, BAD_ADVICE, UNSOLVED = range(3)
# Advice that builds on the last can grow for ever, long after the stock has nothing to give.
HIGHEST_ADVICE = 1e30
REFERENCE_LENGTH = REFERENCE_ROW["reference_length"]
is_sound = inlined(chain.is_sound)


def stock_rows(ages: int, years: int) -> int:
    """How many rows `Workspace.stock` needs."""
    return MOST_TERMS + LONGEST_LAG + years + 4 * (ages + 1)


def project(
    arrays: Arrays,
    procedure: np.ndarray,  # one PROCEDURE record
    parameters: np.ndarray,  # as bytes, for the procedure's chain
    interval: int,
    work: Workspace,
) -> tuple[int, int]:
    """Returns DONE, or a fault with the time step that it arose in."""
    s, mp, table, out = arrays.stock[0], procedure[0], arrays.schedules, work.outputs
    blocks, years, steps, ages = out.shape[1], out.shape[2], arrays.noise.shape[2], s.ages
    span, terms, state = OBSERVED_STEPS + steps, column(work.stock, 0), column(work.state, 0)
    ssbs = column(terms, MOST_TERMS + LONGEST_LAG)  # by projection year, and before it
    caught, series = column(ssbs, years), column(state, FIRST_SERIES)
    predation = column(caught, 3 * (ages + 1))
    at_age = column(series, (INDEX + arrays.start.indices.shape[1]) * span)
    lengths = EVERY_LENGTH if len(out) > OUTPUT_COUNT and mp.lengths != NO_LENGTH else mp.lengths
    for block in range(blocks):
        numbers, survivors = column(caught, ages + 1), column(caught, 2 * (ages + 1))
        copy_rows(of_block(arrays.start.ssb, block), column(ssbs, -LONGEST_LAG), LONGEST_LAG)
        copy_rows(of_block(arrays.start.numbers, block), numbers, ages)
        for age in range(ages if varies(table) else 0):
            predation[age] = 0.0
        _begin_procedure(arrays.start, block, state, span)
        simulated_at_age = begin_at_age(arrays.at_age, block, at_age)
        reference_length = first_reference_length(arrays.classes, block)
        wait = year = season = 0
        catch_per_f = lanes(math.inf)
        for step in range(steps):
            now, at = column(series, OBSERVED_STEPS + step), block * steps + step
            noise = StepNoise(column(arrays.noise, at), blocks * steps)
            year_ends = season == s.seasons - 1

            # The operating model: the stock enters the step, and its recruits join it.
            row = table_row(table, block, step if varies(table) else season, ages)
            older = column(survivors, int(year_ends))
            fish = Population(numbers, older, caught, table, row, ages, predation)
            if season == 0:
                curve = at_time(arrays.curve, block, year)
                recruit(fish, column(ssbs, year), curve, drawn(noise, RECRUITMENT), s)

            # The management procedure: new advice when it is due, from what has been observed.
            if wait == 0:
                if mp.in_year:
                    now[INDEX * span] = observed_index(before_fishing(fish)[1], noise, s)
                call(mp.chain, state, span, OBSERVED_STEPS + step - 1, parameters, 0)
                if any_lane(~is_sound(state[ADVISED])):
                    return BAD_ADVICE, step
                state[ADVISED], wait = min(state[ADVISED], HIGHEST_ADVICE), interval
            wait -= 1

            # Implementation: the fleet takes the advice from the stock, as far as it can.
            missed_by = lanes(1.0) if s.exact_catch else drawn(noise, IMPLEMENTATION)
            errors, polynomial = (missed_by, drawn(noise, SURVEY)), arrays.polynomial[season]
            f, catch, fished, solved = implement(
                state[ADVISED], mp.control, errors, fish, s, polynomial, terms, catch_per_f
            )
            if not solved:
                return UNSOLVED, step
            catch_per_f = fished.catch_per_f

            # Observation: the surveys, the catch and its lengths, for the advice to come.
            observe_at_age(arrays.at_age, block, step, simulated_at_age, f, fish)
            index = observed_index(fished.biomass_index, noise, s) + observe_further_indices(
                arrays.further_indices, block, step, now, span, f, fish, s.index_power
            )
            length, reported = lanes(math.nan), catch
            if varies(table) and len(arrays.catch_errors):
                reported = observed_catch(f, fish, column(arrays.catch_errors, at * ages))
            if arrays.classes is not None:  # it belongs to last year's length, which is read
                state[REFERENCE_LENGTH] = reference_length
            if _is_length_read(lengths, wait, interval):
                error = drawn(noise, MEASURING)
                length, reference_length = observed_length(
                    arrays.sampler, arrays.classes, block, fish, error, work.lengths
                )
            advice = state[ADVISED] if mp.control == BY_CATCH else catch / missed_by
            observe(now, span, f, index, length, reported * s.reported_share, advice)
            if mp.needs_status:
                points = at_time(arrays.points, block, year)
                now[STATUS * span] = observed_status(fished.ssb, f, points, noise)

            # The operating model again: its true figures are kept, and the survivors go on.
            if season == 0:
                ssbs[year] = fished.ssb
            figures = fished.ssb, f, catch, numbers[0], index, advice
            result = column(out, block * years + year)
            _record(result, blocks * years, len(out), season, figures)
            if len(out) > OUTPUT_COUNT and season == 0:
                _record_working(result, blocks * years, now[LENGTH * span], state)
            if varies(table) and len(arrays.predators):
                prey_on(fish, arrays.predators)
            if year_ends:
                survivors[ages - 1] += survivors[ages]  # the plus group keeps its own
            year, season = (year + 1, 0) if year_ends else (year, season + 1)
            numbers, survivors = survivors, numbers
        column(work.failed_fits, block)[0] = state[FAILURES]
    return DONE, 0


@inlined
def _is_length_read(lengths: int, wait: int, interval: int) -> bool:
    """`wait` steps lie between this one and the next advice, to which [1] is two steps back."""
    return (lengths == EVERY_LENGTH) | ((lengths == LAST_LENGTH) & ((wait == 1) | (interval == 1)))


@inlined
def _begin_procedure(start: Start, block: int, state: Column, span: int) -> None:
    """Sets the procedure's state to what a block has seen by the end of its history."""
    state[REPLICATE], state[FAILURES] = of_block(start.replicate, block)[0], 0.0
    references = start.references.shape[1]
    copy_rows(of_block(start.references, block), column(state, FIRST_REFERENCE), references)
    past = of_block(start.indices, block)
    for index in range(INDEX, INDEX + start.indices.shape[1]):
        past = copy_rows(past, column(state, FIRST_SERIES + index * span), OBSERVED_STEPS)
    past, look_back = of_block(start.series, block), start.series.shape[2]
    first = FIRST_SERIES + OBSERVED_STEPS - look_back
    for series in range(MEMORY):
        past = copy_rows(past, column(state, first + series * span), look_back)
    for step in range(look_back):
        state[first + MEMORY * span + step] = 0.0


@inlined
def _record(result: Column, outputs: int, count: int, season: int, figures: tuple) -> None:
    """F, catch and advice add up over the seasons. The others are those of the first."""
    ssb, f, catch, recruits, index, advice = figures
    if season == 0:
        result[0], result[3 * outputs] = ssb, recruits
    else:
        f, catch = f + result[outputs], catch + result[2 * outputs]
    result[outputs], result[2 * outputs] = f, catch
    if count > 4 and season == 0:
        result[4 * outputs], result[5 * outputs] = index, advice
    elif count > 4:
        result[5 * outputs] += advice


@inlined
def _record_working(result: Column, outputs: int, length: Lanes, state: Column) -> None:
    result[OUTPUT_COUNT * outputs] = length
    for part in range(MOST_COMPONENTS):
        result[(OUTPUT_COUNT + 1 + part) * outputs] = state[COMPONENTS + part]
