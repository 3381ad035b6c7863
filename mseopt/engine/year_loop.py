"""The projection: the stock, the fleet, the observations and the rule, step after step.

One block of replicates runs through all the years before the next starts, so that its numbers
at age never leave the processor's nearest cache.
"""

import math
from typing import Any

import numpy as np

from mseopt.engine.baranov import MOST_TERMS
from mseopt.engine.compiler import inlined
from mseopt.engine.fishing import Fished, Population, before_fishing, take
from mseopt.engine.lanes import Column, Lanes, any_lane, column, lanes
from mseopt.engine.notebook import (
    ADVICE,
    ANSWER_ROWS,
    CATCH,
    INDEX,
    LENGTH,
    MEMORY,
    REFERENCE_COUNT,
    SERIES_COUNT,
    STATUS,
    notebook_rows,
)
from mseopt.engine.rule_kernel import call_rule
from mseopt.engine.sampling import Sampler, sampled_mean_length
from mseopt.engine.tables import (
    CATCH_RULE,
    IF_BAD,
    IF_GOOD,
    IMPLEMENTATION,
    LONGEST_LAG,
    MEASURING,
    RECRUITMENT,
    SURVEY,
    varies,
)
from mseopt.model.options import OBSERVED_STEPS
from mseopt.rules.components import where

DONE, BAD_ADVICE, UNSOLVED = range(3)
# A dead stock's numbers would otherwise sink to where arithmetic is slow and ratios are 0/0.
FEWEST_RECRUITS = 1e-100
# Advice that builds on the last can grow for ever, long after the stock has nothing to give.
HIGHEST_ADVICE = 1e30


def scratch_rows(ages: int, years: int, seasons: int) -> int:
    span = OBSERVED_STEPS + years * seasons
    return notebook_rows(span) + MOST_TERMS + LONGEST_LAG + years + 3 * (ages + 1)


def project(
    stock: np.ndarray,
    table: np.ndarray,
    polynomial: np.ndarray,  # [season, age, term]
    start: np.ndarray,  # [block, row, lane]: alpha, beta, SSBs, numbers, references, series
    noise: np.ndarray,  # [NOISE, block, step, lane]
    lengths: np.ndarray,  # these three make a Sampler
    shares_up_to: np.ndarray,
    samples: np.ndarray,
    rule: int,
    parameters: np.ndarray,
    interval: int,
    scratch: np.ndarray,
    spare: np.ndarray,
    out: np.ndarray,  # [the first four OUTPUTS or all, block, year, lane]
    failed_fits: np.ndarray,  # [block, lane]
) -> tuple[int, int, int]:
    """Returns DONE, or a fault with the block and the time step that it arose in."""
    s, sampler = stock[0], Sampler(lengths, shares_up_to, samples)
    blocks, years, steps, ages = start.shape[0], out.shape[2], noise.shape[2], s.ages
    span = OBSERVED_STEPS + steps
    notebook = column(scratch, 0)
    answer = column(notebook, SERIES_COUNT * span + REFERENCE_COUNT)
    terms = column(answer, ANSWER_ROWS)
    ssbs = column(terms, MOST_TERMS + LONGEST_LAG)  # by projection year, and before it
    caught = column(ssbs, years)
    noises, outputs = blocks * steps, blocks * years  # rows from one to the next
    for block in range(blocks):
        numbers, next_numbers = column(caught, ages + 1), column(caught, 2 * (ages + 1))
        alpha, beta = _begin(
            column(start, block * start.shape[1]), ssbs, numbers, s, notebook, span
        )
        wait = year = season = 0
        answer[1] = failures = lanes(0.0)
        catch_per_f = lanes(math.inf)
        for step in range(steps):
            now, year_ends = OBSERVED_STEPS + step, season == s.seasons - 1
            luck, result = column(noise, block * steps + step), column(out, block * years + year)
            row = (block * steps + step if varies(table) else season) * ages
            fish = Population(
                numbers, column(next_numbers, int(year_ends)), caught, table, row, ages
            )
            if season == 0:
                _recruit(fish, ssbs, year, alpha, beta, luck[RECRUITMENT * noises], s)
            if wait == 0:
                if s.in_year:
                    notebook[INDEX * span + now] = _index(before_fishing(fish)[1], luck, noises, s)
                call_rule(rule, notebook, span, now - 1, parameters)
                failures += answer[1]
                wait = interval
                if any_lane(~((answer[0] >= 0) & (answer[0] < math.inf))):
                    return BAD_ADVICE, block, step
                answer[0] = min(answer[0], HIGHEST_ADVICE)
            wait -= 1
            missed_by = lanes(1.0) if s.exact_catch else luck[IMPLEMENTATION * noises]
            errors = missed_by, luck[SURVEY * noises]
            f, catch, fished, solved = take(
                answer[0], errors, fish, s, polynomial[season], terms, catch_per_f
            )
            if not solved:
                return UNSOLVED, block, step
            catch_per_f = fished.catch_per_f
            index = _index(fished.biomass_index, luck, noises, s)
            length = fished.length * luck[MEASURING * noises]
            if len(lengths):
                length = sampled_mean_length(fish, sampler, luck[MEASURING * noises], spare)
            advice = answer[0] if s.sets == CATCH_RULE else catch / missed_by
            page = column(notebook, now)
            page[INDEX * span], page[LENGTH * span] = index, where(f > 0, length, math.nan)
            page[CATCH * span], page[ADVICE * span], page[MEMORY * span] = catch, advice, 0.0
            if s.needs_status:
                page[STATUS * span] = _status(fished, f, luck, noises, s)
            if season == 0:
                ssbs[year] = fished.ssb
            figures = fished.ssb, f, catch, numbers[0], index, advice
            _record(result, outputs, len(out), season, figures)
            if year_ends:
                next_numbers[ages - 1] += next_numbers[ages]  # the plus group keeps its own
            year, season = (year + 1, 0) if year_ends else (year, season + 1)
            numbers, next_numbers = next_numbers, numbers
        column(failed_fits, block)[0] = failures
    return DONE, 0, 0


@inlined
def _begin(
    start: Column, ssbs: Column, numbers: Column, stock: Any, notebook: Column, span: int
) -> tuple[Lanes, Lanes]:
    """Set a block to the end of its history. Returns its alpha and beta."""
    rest = _copy(column(start, 2), column(ssbs, -LONGEST_LAG), LONGEST_LAG)
    rest = _copy(rest, numbers, stock.ages)
    rest = _copy(rest, column(notebook, SERIES_COUNT * span), REFERENCE_COUNT)
    rest = _copy(rest, column(notebook, INDEX * span), OBSERVED_STEPS)
    first = OBSERVED_STEPS - stock.look_back
    for series in range(INDEX + 1, MEMORY):
        rest = _copy(rest, column(notebook, series * span + first), stock.look_back)
    for step in range(first, OBSERVED_STEPS):
        notebook[MEMORY * span + step] = 0.0
    return start[0], start[1]


@inlined
def _copy(source: Column, target: Column, rows: int) -> Column:
    for row in range(rows):
        target[row] = source[row]
    return column(source, rows)


@inlined
def _recruit(
    fish: Population, ssbs: Column, year: int, alpha: Lanes, beta: Lanes, luck: Lanes, stock: Any
) -> None:
    fish.numbers[0] = 0.0
    lag = stock.recruitment_lag
    parents = ssbs[year - lag] if lag else before_fishing(fish)[0]
    saturation = max(parents, beta) if stock.hockey_stick else beta + parents
    fish.numbers[0] = max(alpha * parents / saturation * luck, FEWEST_RECRUITS)


@inlined
def _index(biomass: Lanes, luck: Column, noises: int, stock: Any) -> Lanes:
    return biomass**stock.index_power * luck[SURVEY * noises]


@inlined
def _status(fished: Fished, f: Lanes, luck: Column, noises: int, stock: Any) -> Lanes:
    good = (fished.ssb > 0.5 * stock.bmsy) & (f < stock.fmsy)
    return where(good, luck[IF_GOOD * noises], luck[IF_BAD * noises])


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
