"""The management loop: operating model, observation, estimator, rule and implementation.

One block of replicates runs through all the years before the next starts, so that its numbers
at age never leave the processor's nearest cache.
"""

import math
from typing import Any

import numpy as np

from mseopt.engine.baranov import MOST_TERMS
from mseopt.engine.implementation import implement
from mseopt.engine.management import advise, is_sound
from mseopt.engine.observation import observe, observe_at_age, observed_index
from mseopt.engine.population import Population, before_fishing, recruit
from mseopt.engine.sampling import Sampler, sampled_mean_length
from mseopt.engine.tables import (
    BY_CATCH,
    IMPLEMENTATION,
    LONGEST_LAG,
    MEASURING,
    RECRUITMENT,
    SURVEY,
    StepNoise,
    drawn,
    varies,
)
from mseopt.observations.buffer import (
    ANSWER,
    ANSWER_ROWS,
    ESTIMATE,
    INDEX,
    MEMORY,
    REFERENCE_COUNT,
    SERIES_COUNT,
    first_at_age,
)
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, any_lane, column, lanes

DONE, BAD_ADVICE, UNSOLVED = range(3)
# Advice that builds on the last can grow for ever, long after the stock has nothing to give.
HIGHEST_ADVICE = 1e30


def scratch_rows(ages: int, years: int, seasons: int, procedure: np.ndarray) -> int:
    """The buffer comes first, and then the year loop's own rows."""
    span, mp = OBSERVED_STEPS + years * seasons, procedure[0]
    buffer = first_at_age(span) + span * mp["fleets"] * ages + mp["state_rows"]
    return int(buffer) + MOST_TERMS + LONGEST_LAG + years + 3 * (ages + 1)


def project(
    stock: np.ndarray,  # one STOCK record
    table: np.ndarray,
    polynomial: np.ndarray,  # [season, age, term]
    start: np.ndarray,  # [block, row, lane], in the order that `_begin` reads
    all_noise: np.ndarray,  # [NOISE, block, step, lane]
    lengths: np.ndarray,  # these three make a Sampler
    shares_up_to: np.ndarray,
    samples: np.ndarray,
    survey_times: np.ndarray,  # these two are for data at age
    at_age_factors: np.ndarray,  # [block, step and fleet and age, lane]
    procedure: np.ndarray,  # one PROCEDURE record
    parameters: np.ndarray,
    interval: int,
    scratch: np.ndarray,
    spare: np.ndarray,
    out: np.ndarray,  # [the first four OUTPUTS or all, block, year, lane]
    failed_fits: np.ndarray,  # [block, lane]
) -> tuple[int, int, int]:
    """Returns DONE, or a fault with the block and the time step that it arose in."""
    s, mp, sampler = stock[0], procedure[0], Sampler(lengths, shares_up_to, samples)
    blocks, years, steps, ages = start.shape[0], out.shape[2], all_noise.shape[2], s.ages
    span, per_step = OBSERVED_STEPS + steps, mp.fleets * ages
    buffer = column(scratch, 0)
    answer = column(buffer, SERIES_COUNT * span + REFERENCE_COUNT)
    at_age = column(answer, ANSWER_ROWS)
    terms = column(at_age, span * per_step + mp.state_rows)
    ssbs = column(terms, MOST_TERMS + LONGEST_LAG)  # by projection year, and before it
    caught = column(ssbs, years)
    for block in range(blocks):
        numbers, survivors = column(caught, ages + 1), column(caught, 2 * (ages + 1))
        alpha, beta = _begin(
            column(start, block * start.shape[1]), ssbs, numbers, s, mp, buffer, span
        )
        wait = year = season = 0
        failures, catch_per_f = lanes(0.0), lanes(math.inf)
        for step in range(steps):
            now, at, year_ends = (
                OBSERVED_STEPS + step,
                block * steps + step,
                season == s.seasons - 1,
            )
            noise = StepNoise(column(all_noise, at), blocks * steps)

            # The operating model: the stock enters the step, and its recruits join it.
            row = (at if varies(table) else season) * ages
            fish = Population(numbers, column(survivors, int(year_ends)), caught, table, row, ages)
            if season == 0:
                recruit(fish, column(ssbs, year), alpha, beta, drawn(noise, RECRUITMENT), s)

            # The estimator and the rule: new advice when it is due, from what has been observed.
            if wait == 0:
                if mp.in_year:
                    buffer[INDEX * span + now] = observed_index(before_fishing(fish)[1], noise, s)
                failures += advise(mp, parameters, buffer, span, now - 1)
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
            advice = answer[ANSWER] if mp.control == BY_CATCH else catch / missed_by

            # Observation: the surveys, the catch and its lengths, for the advice to come.
            if per_step:
                factors = column(at_age_factors, at * per_step)
                observe_at_age(column(at_age, now * per_step), f, fish, survey_times, factors)
            index = observed_index(fished.biomass_index, noise, s)
            length = fished.length * drawn(noise, MEASURING)
            if len(lengths):
                length = sampled_mean_length(fish, sampler, drawn(noise, MEASURING), spare)
            seen = f, index, length, catch, advice
            observe(column(buffer, now), span, seen, fished, noise, s, mp.needs_status)

            # The operating model again: its true figures are kept, and the survivors go on.
            figures = fished.ssb, f, catch, numbers[0], index, advice
            _record(column(out, block * years + year), blocks * years, len(out), season, figures)
            if season == 0:
                ssbs[year] = fished.ssb
            if year_ends:
                survivors[ages - 1] += survivors[ages]  # the plus group keeps its own
            year, season = (year + 1, 0) if year_ends else (year, season + 1)
            numbers, survivors = survivors, numbers
        column(failed_fits, block)[0] = failures
    return DONE, 0, 0


@inlined
def _begin(
    start: Column, ssbs: Column, numbers: Column, stock: Any, mp: Any, buffer: Column, span: int
) -> tuple[Lanes, Lanes]:
    """Set a block to the end of its history. Returns its alpha and beta."""
    rest = _copy(column(start, 2), column(ssbs, -LONGEST_LAG), LONGEST_LAG)
    rest = _copy(rest, numbers, stock.ages)
    rest = _copy(rest, column(buffer, SERIES_COUNT * span), REFERENCE_COUNT)
    rest = _copy(rest, column(buffer, INDEX * span), OBSERVED_STEPS)
    first, per_step = OBSERVED_STEPS - mp.look_back, mp.fleets * stock.ages
    for series in range(INDEX + 1, MEMORY):
        rest = _copy(rest, column(buffer, series * span + first), mp.look_back)
    _fill(column(buffer, MEMORY * span + first), 0.0, mp.look_back)
    if mp.estimate:
        at_age = column(buffer, SERIES_COUNT * span + REFERENCE_COUNT + ANSWER_ROWS)
        _copy(rest, at_age, OBSERVED_STEPS * per_step)
        _fill(column(at_age, span * per_step), 0.0, mp.state_rows)
        _fill(column(buffer, ESTIMATE * span), math.nan, span)
    return start[0], start[1]


@inlined
def _copy(source: Column, target: Column, rows: int) -> Column:
    for row in range(rows):
        target[row] = source[row]
    return column(source, rows)


@inlined
def _fill(target: Column, value: float, rows: int) -> None:
    for row in range(rows):
        target[row] = value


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
