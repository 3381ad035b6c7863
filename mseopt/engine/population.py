"""The operating model: one time step of the true stock, at a given F."""

from typing import NamedTuple

import numpy as np

from mseopt.engine.baranov import surviving, total_mortality
from mseopt.engine.tables import age_at, expect_age, varies
from mseopt.operating_models.scenario import HIGHEST_PREDATION
from mseopt.parameters import Numbers
from mseopt.simd.compiler import inlined
from mseopt.simd.elementary import LOG2_E, exp2, log2
from mseopt.simd.lanes import Column, Lanes, lanes

# A dead stock's numbers would otherwise sink to where arithmetic is slow and ratios are 0/0.
FEWEST_RECRUITS = 1e-100


class Population(NamedTuple):
    """A block of replicates in one time step."""

    numbers: Column
    survivors: Column
    caught: Column  # per unit of F
    table: np.ndarray
    row: int  # of the youngest age in the table
    ages: int
    predation: Column  # adds to M, where the biology varies


class Fished(NamedTuple):
    catch_per_f: Lanes
    ssb: Lanes
    biomass_index: Lanes


@inlined
def recruit(
    fish: Population, ssbs: Column, curve: Column, deviation: Lanes, stock: Numbers
) -> None:
    """`ssbs[-1]` is last year's. `curve` has alpha, beta to the exponent, and the exponent."""
    alpha, beta = curve[0], curve[1]
    fish.numbers[0] = 0.0
    lag = stock.recruitment_lag
    parents = ssbs[-lag] if lag else before_fishing(fish)[0]
    if varies(fish.table) and stock.has_exponent:
        parents = exp2(curve[2] * log2(max(parents, FEWEST_RECRUITS)))
    saturation = max(parents, beta) if stock.hockey_stick else beta + parents
    fish.numbers[0] = max(alpha * parents / saturation * deviation, FEWEST_RECRUITS)


@inlined
def prey_on(fish: Population, predators: np.ndarray) -> None:
    """Set next year's predation from this year's numbers. A row is one share of one age's M."""
    for a in range(fish.ages):
        fish.predation[a] = 0.0
    for row in range(len(predators)):
        prey, predator = np.int64(predators[row, 0]), np.int64(predators[row, 1])
        power = predators[row, 3] * log2(max(fish.numbers[prey], FEWEST_RECRUITS))
        power += predators[row, 4] * log2(max(fish.numbers[predator], FEWEST_RECRUITS))
        share = exp2(min(max(power + LOG2_E * predators[row, 2], -1000.0), 10.0))
        fish.predation[prey] = min(fish.predation[prey] + share, HIGHEST_PREDATION)


@inlined
def fish_at(f: Lanes, fish: Population, stock: Numbers) -> Fished:
    """Fishes one step at this F. It takes three short loops, since one long one needs more
    registers than there are.
    """
    plateau = fish.ages if varies(fish.table) else stock.first_on_plateau
    ssb, index = _age_by_age(f, fish, plateau, stock.spawning_time, stock.index_time)
    if not varies(fish.table):
        old_ssb, old_index = _on_plateau(f, fish, plateau, stock.spawning_time, stock.index_time)
        ssb, index = ssb + old_ssb, index + old_index
    catch = lanes(0.0)
    for a in range(fish.ages):
        catch += fish.caught[a] * age_at(fish.table, fish.row + a).catch_weight
    return Fished(catch, ssb, index)


@inlined
def _age_by_age(
    f: Lanes, fish: Population, ages: int, spawning_time: float, index_time: float
) -> tuple[Lanes, Lanes]:
    """Fill in the survivors and catch of the first `ages`. Returns their SSB and index."""
    ssb = index = lanes(0.0)
    for a in range(ages):
        age, n = age_at(fish.table, fish.row + a), fish.numbers[a]
        expect_age(fish.table, fish.row + fish.ages + a)
        z = total_mortality(f, fish, a, age)
        survivors = n * surviving(z)
        fish.survivors[a] = survivors * age.process_error if varies(fish.table) else survivors
        fish.caught[a] = (n - survivors) * age.selectivity / z
        spawners = n * surviving(z * spawning_time) if spawning_time > 0 else n
        ssb += spawners * age.spawning_weight
        if index_time == spawning_time:
            n = spawners
        elif index_time > 0:
            n *= surviving(z * index_time)
        index += n * age.index_weight
    return ssb, index


@inlined
def _on_plateau(
    f: Lanes, fish: Population, first: int, spawning_time: float, index_time: float
) -> tuple[Lanes, Lanes]:
    """The same for the older ages, which share one exponential."""
    oldest_f = f * age_at(fish.table, fish.row + fish.ages - 1).selectivity
    escape = surviving(oldest_f)
    ssb = index = lanes(0.0)
    for a in range(first, fish.ages):
        age, n = age_at(fish.table, fish.row + a), fish.numbers[a]
        survivors = n * escape * (age.year0 + f * (age.year1 + f * age.year2))
        fish.survivors[a] = survivors
        z = age.natural_mortality + f * age.selectivity
        fish.caught[a] = (n - survivors) * age.selectivity / z
        spawners = n * (age.spawning0 + f * (age.spawning1 + f * age.spawning2))
        ssb += spawners * age.spawning_weight
        index += (spawners if index_time > 0 else n) * age.index_weight
    if spawning_time == 0:
        return ssb, index
    escape = surviving(oldest_f * spawning_time)
    return ssb * escape, index * escape if index_time > 0 else index


@inlined
def before_fishing(fish: Population) -> tuple[Lanes, Lanes]:
    """SSB and the index at the very start of the step."""
    ssb = index = lanes(0.0)
    for a in range(fish.ages):
        age = age_at(fish.table, fish.row + a)
        ssb += fish.numbers[a] * age.spawning_weight
        index += fish.numbers[a] * age.index_weight
    return ssb, index
