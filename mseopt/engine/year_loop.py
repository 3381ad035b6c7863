"""The projection: the stock, the fleet, the observations and the rule, year after year.

One block of replicates runs through all the years before the next starts, so that its numbers
at age never leave the processor's nearest cache.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mseopt.engine.baranov import (
    HIGHEST_F,
    MOST_TERMS,
    estimate_f,
    is_solved,
    solve_exactly,
    surviving,
)
from mseopt.engine.compiler import inlined
from mseopt.engine.lanes import Column, Lanes, any_lane, column, lanes
from mseopt.engine.rule_kernel import (
    ADVICE,
    CATCH,
    INDEX,
    LENGTH,
    MEMORY,
    REFERENCE_COUNT,
    SERIES_COUNT,
    STATUS,
    call_rule,
)
from mseopt.model.scenario import OBSERVED_YEARS
from mseopt.rules.components import where

AGE = np.dtype(
    [
        (name, np.float64)
        for name in (
            "natural_mortality",
            "selectivity",
            "weight",
            "spawning_weight",
            "index_weight",
            "measured",  # 1 if the age enters mean length, else 0
            "length",
        )
    ]
    # On the plateau of selectivity, survival is the oldest age's exp(-F s) times a quadratic in F.
    + [(f"{when}{power}", np.float64) for when in ("year", "spawning") for power in range(3)]
)
STOCK = np.dtype(
    [(name, np.float64) for name in ("alpha", "beta", "spawning_time", "fmsy", "bmsy")]
    + [("first_on_plateau", np.intp)]
    + [(name, np.bool_) for name in ("index_at_spawning", "exact_catch", "needs_status")],
    align=True,
)
NOISE = (
    "recruitment",
    "survey",
    "length",
    "implementation",
    "seen_good_if_good",
    "seen_good_if_bad",
)
RECRUITMENT, SURVEY, MEASURING, IMPLEMENTATION, IF_GOOD, IF_BAD = range(len(NOISE))
OUTPUTS = ("ssb", "f", "catch", "recruits", "index", "advice")
START_SERIES = ("index", "length", "catch", "status")

DONE, BAD_ADVICE, UNSOLVED = range(3)
# A dead stock's numbers would otherwise sink to where arithmetic is slow and ratios are 0/0.
FEWEST_RECRUITS = 1e-100


class Fished(NamedTuple):
    catch: Lanes
    ssb: Lanes
    biomass_index: Lanes
    length: Lanes


def scratch_rows(ages: int, years: int) -> int:
    notebook = SERIES_COUNT * (OBSERVED_YEARS + years) + REFERENCE_COUNT + 1
    return notebook + 2 * (ages + 1) + MOST_TERMS


def project(
    stock: np.ndarray,
    ages: np.ndarray,
    polynomial: np.ndarray,
    start: np.ndarray,  # [block, row, lane]: SSB, numbers, references, then START_SERIES
    noise: np.ndarray,  # [NOISE, block, year, lane]
    rule: int,
    parameters: np.ndarray,
    interval: int,
    scratch: np.ndarray,
    out: np.ndarray,  # [the first four OUTPUTS or all, block, year, lane]
) -> tuple[int, int, int]:
    """Returns DONE, or a fault with the block and the projection year that it arose in."""
    blocks, years, s = start.shape[0], out.shape[2], stock[0]
    span = OBSERVED_YEARS + years
    notebook = column(scratch, 0)
    answer = column(notebook, SERIES_COUNT * span + REFERENCE_COUNT)
    terms = column(answer, 1)
    series = blocks * years  # rows from one noise, or output, to the next
    for block in range(blocks):
        numbers, older = column(terms, MOST_TERMS), column(terms, MOST_TERMS + len(ages) + 1)
        ssb = _begin(column(start, block * start.shape[1]), numbers, len(ages), notebook, span)
        wait = 0
        for year in range(years):
            now = OBSERVED_YEARS + year
            luck, result = column(noise, block * years + year), column(out, block * years + year)
            if wait == 0:
                call_rule(rule, notebook, span, now - 1, parameters)
                wait = interval
            wait -= 1
            advice = answer[0]
            if any_lane(~((advice >= 0) & (advice < math.inf))):
                return BAD_ADVICE, block, year
            target = advice if s.exact_catch else advice * luck[IMPLEMENTATION * series]
            recruits = s.alpha * ssb / (s.beta + ssb) * luck[RECRUITMENT * series]
            numbers[0] = max(recruits, FEWEST_RECRUITS)
            f, fished, solved = _take(target, numbers, older, ages, s, polynomial, terms)
            if not solved:
                return UNSOLVED, block, year
            ssb, catch = fished.ssb, where(f < HIGHEST_F, target, fished.catch)
            index = fished.biomass_index * luck[SURVEY * series]
            length = fished.length * luck[MEASURING * series]
            notebook[INDEX * span + now] = index
            notebook[LENGTH * span + now] = where(f > 0, length, math.nan)
            notebook[CATCH * span + now] = catch
            notebook[ADVICE * span + now] = advice
            notebook[MEMORY * span + now] = 0.0
            if s.needs_status:
                good = (ssb > 0.5 * s.bmsy) & (f < s.fmsy)
                seen_good = where(good, luck[IF_GOOD * series], luck[IF_BAD * series])
                notebook[STATUS * span + now] = seen_good
            result[0], result[series], result[2 * series] = ssb, f, catch
            result[3 * series] = recruits
            if len(out) > 4:
                result[4 * series], result[5 * series] = index, advice
            numbers, older = older, numbers
    return DONE, 0, 0


@inlined
def _begin(start: Column, numbers: Column, ages: int, notebook: Column, span: int) -> Lanes:
    """Set a block to the end of its history, and return its SSB."""
    for age in range(ages):
        numbers[age] = start[1 + age]
    for reference in range(REFERENCE_COUNT):
        notebook[SERIES_COUNT * span + reference] = start[1 + ages + reference]
    past = column(start, 1 + ages + REFERENCE_COUNT)
    for year in range(OBSERVED_YEARS):
        notebook[INDEX * span + year] = past[year]
        notebook[LENGTH * span + year] = past[OBSERVED_YEARS + year]
        notebook[CATCH * span + year] = past[2 * OBSERVED_YEARS + year]
        notebook[ADVICE * span + year] = past[2 * OBSERVED_YEARS + year]
        notebook[STATUS * span + year] = past[3 * OBSERVED_YEARS + year]
        notebook[MEMORY * span + year] = 0.0
    return start[0]


@inlined
def _take(
    target: Lanes,
    numbers: Column,
    older: Column,
    ages: np.ndarray,
    stock: Any,
    polynomial: np.ndarray,
    terms: Column,
) -> tuple[Lanes, Fished, bool]:
    """Fish at the F that takes the target catch."""
    f = estimate_f(target, numbers, polynomial, terms)
    retried = False
    while True:
        fished = _fish(f, numbers, older, ages, stock)
        missed = ~is_solved(f, fished.catch, target)
        if retried or not any_lane(missed):
            return f, fished, not any_lane(missed)
        f = where(missed, solve_exactly(f, target, numbers, ages), f)
        retried = True


@inlined
def _fish(f: Lanes, numbers: Column, older: Column, ages: np.ndarray, stock: Any) -> Fished:
    """One year at F. The survivors go into `older`."""
    catch = ssb = index = measured = length = lanes(0.0)
    spawning_time, index_at_spawning = stock.spawning_time, stock.index_at_spawning
    first_on_plateau, oldest_f = stock.first_on_plateau, f * ages[len(ages) - 1].selectivity
    escape_year, escape_to_spawn = surviving(oldest_f), surviving(oldest_f * spawning_time)
    for a in range(len(ages)):
        age, n = ages[a], numbers[a]
        z = age.natural_mortality + f * age.selectivity
        if a < first_on_plateau:
            survivors, spawners = n * surviving(z), n * surviving(z * spawning_time)
        else:
            survivors = n * escape_year * (age.year0 + f * (age.year1 + f * age.year2))
            spawners = n * escape_to_spawn
            spawners *= age.spawning0 + f * (age.spawning1 + f * age.spawning2)
        caught = (n - survivors) * age.selectivity / z  # per unit of F
        catch += caught * age.weight
        measured += caught * age.measured
        length += caught * (age.measured * age.length)
        ssb += spawners * age.spawning_weight
        index += (spawners if index_at_spawning else n) * age.index_weight
        older[a + 1] = survivors
    older[len(ages) - 1] += older[len(ages)]  # the plus group keeps its own
    return Fished(f * catch, ssb, index, length / measured)
