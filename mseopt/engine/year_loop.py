"""The management loop: operating model, observation, estimator, rule and implementation.

One block of replicates runs through all the years before the next starts, so that its numbers
at age never leave the processor's nearest cache.
"""

import math

import numpy as np

from mseopt.engine.baranov import MOST_TERMS
from mseopt.engine.implementation import implement
from mseopt.engine.length_classes import Classes, counted_lengths
from mseopt.engine.management import estimate_and_advise, is_sound
from mseopt.engine.observation import (
    mean_length,
    observe,
    observe_at_age,
    observed_catch,
    observed_index,
)
from mseopt.engine.population import Population, before_fishing, prey_on, recruit
from mseopt.engine.sampling import Sampler, sampled_mean_length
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
    varies,
)
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.procedures.state import (
    ANSWER,
    ANSWER_ROWS,
    COMPONENTS,
    INDEX,
    LENGTH,
    MEMORY,
    MOST_COMPONENTS,
    REFERENCE_COUNT,
    REFERENCE_LENGTH,
    REPLICATE,
    SERIES_COUNT,
    first_at_age,
)
from mseopt.simd.calling import call
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, any_lane, column, copy_rows, lanes

DONE, BAD_ADVICE, UNSOLVED = range(3)
# Advice that builds on the last can grow for ever, long after the stock has nothing to give.
HIGHEST_ADVICE = 1e30


def scratch_rows(ages: int, years: int, seasons: int, estimator: np.ndarray | None) -> int:
    """The year loop's own rows, then those of the buffer."""
    span = OBSERVED_STEPS + years * seasons
    rows = own_rows(ages, years) + first_at_age(span)
    if estimator is None:
        return rows
    return rows + int(estimator[0]["rows_before"] + years * seasons * estimator[0]["at_age_rows"])


def own_rows(ages: int, years: int) -> int:
    return MOST_TERMS + LONGEST_LAG + years + 4 * (ages + 1)


def project(
    stock: np.ndarray,  # one STOCK record
    table: np.ndarray,
    polynomial: np.ndarray,  # [season, age, term]
    start: np.ndarray,  # [block, row, lane]: the recruitment curve, then what `_begin` reads
    all_noise: np.ndarray,  # [NOISE, block, step, lane]
    sampler: Sampler | None,  # without it, lengths are not sampled, and its code is left out
    classes: Classes | None,  # the same for counts by class. `start` then ends in two more rows.
    surveys: np.ndarray,  # these two are for data at age. [survey, its time and each age's place]
    at_age_factors: np.ndarray,  # [block, step and fleet and age, lane]
    catch_errors: np.ndarray,  # [block, year and age, lane]; it and the next may be empty
    predators: np.ndarray,
    procedure: np.ndarray,  # one PROCEDURE record
    estimator: np.ndarray | None,  # one ESTIMATOR record. Without it, its code is left out.
    parameters: np.ndarray,
    interval: int,
    scratch: np.ndarray,
    spare: np.ndarray,
    out: np.ndarray,  # [four OUTPUTS, all, or WITH_WORKING; block, year, lane]
    failed_fits: np.ndarray,  # [block, lane]
) -> tuple[int, int, int]:
    """Returns DONE, or a fault with the block and the time step that it arose in."""
    s, mp = stock[0], procedure[0]
    blocks, years, steps, ages = start.shape[0], out.shape[2], all_noise.shape[2], s.ages
    span, terms = OBSERVED_STEPS + steps, column(scratch, 0)
    ssbs = column(terms, MOST_TERMS + LONGEST_LAG)  # by projection year, and before it
    caught = column(ssbs, years)
    predation, buffer = column(caught, 3 * (ages + 1)), column(caught, 4 * (ages + 1))
    answer = column(buffer, SERIES_COUNT * span + REFERENCE_COUNT)
    lengths = EVERY_LENGTH if len(out) > OUTPUT_COUNT and mp.lengths != NO_LENGTH else mp.lengths
    for block in range(blocks):
        numbers, survivors = column(caught, ages + 1), column(caught, 2 * (ages + 1))
        curve = column(start, block * start.shape[1])
        past = _begin(column(curve, 3), ssbs, numbers, ages, mp.look_back, buffer, span)
        if estimator is not None:
            answer[REPLICATE] = past[0]
            copy_rows(column(past, 1), column(answer, ANSWER_ROWS), estimator[0].rows_before)
        for age in range(ages if varies(table) else 0):
            predation[age] = 0.0
        wait = year = season = 0
        failures, catch_per_f = lanes(0.0), lanes(math.inf)
        if classes is not None:
            without_lc, reference = curve[start.shape[1] - 2], curve[start.shape[1] - 1]
        for step in range(steps):
            now, at, year_ends = (
                OBSERVED_STEPS + step,
                block * steps + step,
                season == s.seasons - 1,
            )
            noise = StepNoise(column(all_noise, at), blocks * steps)

            # The operating model: the stock enters the step, and its recruits join it.
            row = (at if varies(table) else season) * ages
            older = column(survivors, int(year_ends))
            fish = Population(numbers, older, caught, table, row, ages, predation)
            if season == 0:
                recruit(fish, column(ssbs, year), curve, drawn(noise, RECRUITMENT), s)

            # The estimator and the rule: new advice when it is due, from what has been observed.
            if wait == 0:
                if mp.in_year:
                    buffer[INDEX * span + now] = observed_index(before_fishing(fish)[1], noise, s)
                if estimator is None:
                    call(mp.rule, buffer, span, now - 1, parameters, 0)
                else:
                    failures += estimate_and_advise(
                        estimator[0], mp, parameters, buffer, span, now - 1
                    )
                if any_lane(~is_sound(answer[ANSWER])):
                    return BAD_ADVICE, block, step
                answer[ANSWER], wait = min(answer[ANSWER], HIGHEST_ADVICE), interval
            wait -= 1

            # Implementation: the fleet takes the advice from the stock, as far as it can.
            missed_by = lanes(1.0) if s.exact_catch else drawn(noise, IMPLEMENTATION)
            errors = missed_by, drawn(noise, SURVEY)
            f, catch, fished, solved = implement(
                answer[ANSWER], mp.control, errors, fish, s, polynomial[season], terms, catch_per_f
            )
            if not solved:
                return UNSOLVED, block, step
            catch_per_f = fished.catch_per_f

            # Observation: the surveys, the catch and its lengths, for the advice to come.
            if estimator is not None:
                rows = estimator[0].at_age_rows
                at_age = column(answer, ANSWER_ROWS + estimator[0].rows_before + step * rows)
                observe_at_age(at_age, f, fish, surveys, column(at_age_factors, at * rows), rows)
            index = observed_index(fished.biomass_index, noise, s)
            length, reported = lanes(math.nan), catch
            if varies(table) and len(catch_errors):
                reported = observed_catch(f, fish, column(catch_errors, at * ages))
            if classes is not None:  # the reference belongs to last year's length, which is read
                buffer[SERIES_COUNT * span + REFERENCE_LENGTH] = reference
            if _is_length_read(lengths, wait, interval):
                if classes is not None:
                    lc, length = counted_lengths(fish, classes, drawn(noise, MEASURING), spare)
                    reference = classes.lc_weight * lc + without_lc
                elif sampler is None:
                    length = mean_length(fish) * drawn(noise, MEASURING)
                else:
                    length = sampled_mean_length(fish, sampler, drawn(noise, MEASURING), spare)
            advice = answer[ANSWER] if mp.control == BY_CATCH else catch / missed_by
            seen = f, index, length, reported * s.reported_share, advice
            observe(column(buffer, now), span, seen, fished, noise, s, mp.needs_status)

            # The operating model again: its true figures are kept, and the survivors go on.
            if season == 0:
                ssbs[year] = fished.ssb
            figures = fished.ssb, f, catch, numbers[0], index, advice
            result = column(out, block * years + year)
            _record(result, blocks * years, len(out), season, figures)
            if len(out) > OUTPUT_COUNT and season == 0:
                _record_working(result, blocks * years, buffer[LENGTH * span + now], answer)
            if varies(table) and len(predators):
                prey_on(fish, predators)
            if year_ends:
                survivors[ages - 1] += survivors[ages]  # the plus group keeps its own
            year, season = (year + 1, 0) if year_ends else (year, season + 1)
            numbers, survivors = survivors, numbers
        column(failed_fits, block)[0] = failures
    return DONE, 0, 0


@inlined
def _is_length_read(lengths: int, wait: int, interval: int) -> bool:
    """`wait` steps lie between this one and the next advice, to which [1] is two steps back."""
    return (lengths == EVERY_LENGTH) | ((lengths == LAST_LENGTH) & ((wait == 1) | (interval == 1)))


@inlined
def _begin(
    past: Column,
    ssbs: Column,
    numbers: Column,
    ages: int,
    look_back: int,
    buffer: Column,
    span: int,
) -> Column:
    """Set a block to the end of its history. Returns the rest: its numbers, and data at age."""
    past = copy_rows(past, column(ssbs, -LONGEST_LAG), LONGEST_LAG)
    past = copy_rows(past, numbers, ages)
    past = copy_rows(past, column(buffer, SERIES_COUNT * span), REFERENCE_COUNT)
    past = copy_rows(past, column(buffer, INDEX * span), OBSERVED_STEPS)
    first = OBSERVED_STEPS - look_back
    for series in range(INDEX + 1, MEMORY):
        past = copy_rows(past, column(buffer, series * span + first), look_back)
    for step in range(first, OBSERVED_STEPS):
        buffer[MEMORY * span + step] = 0.0
    return past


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
def _record_working(result: Column, outputs: int, length: Lanes, answer: Column) -> None:
    result[OUTPUT_COUNT * outputs] = length
    for part in range(MOST_COMPONENTS):
        result[(OUTPUT_COUNT + 1 + part) * outputs] = answer[COMPONENTS + part]
