"""Catch that is counted as dead catch: the landings, and those of the discards that die."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment, Grid


class CatchParts(NamedTuple):
    """Numbers and weights by year and age. The discards are all of them, dead or alive."""

    landed: np.ndarray
    discarded: np.ndarray
    landed_weight: np.ndarray
    discarded_weight: np.ndarray

    def dead(self, survival: float) -> np.ndarray:
        return self.landed + (1 - survival) * self.discarded

    def per_dead_fish(self, numbers: np.ndarray, survival: float, otherwise: float) -> np.ndarray:
        dead = self.dead(survival)
        return np.divide(numbers, dead, out=np.full_like(dead, otherwise), where=dead > 0)

    def weight(self, survival: float) -> np.ndarray:
        share = self.per_dead_fish((1 - survival) * self.discarded, survival, 0)
        return (1 - share) * self.landed_weight + share * self.discarded_weight


class Discarding(NamedTuple):
    years: range
    ages: range
    parts: CatchParts

    def on(self, years: np.ndarray, ages: np.ndarray) -> CatchParts:
        return CatchParts(*(Grid(self.years, self.ages, x).on(years, ages) for x in self.parts))


def discarding_in(data: Assessment) -> Discarding:
    """Returns the landings and discards, from any two of those and the catch."""
    given = [data.grids[n] for n in ("landings_n", "discards_n", "catch_n") if n in data.grids]
    if len(given) < 2 or any(grid.values.ndim > 2 for grid in given):
        raise InputError("needs two of landings_n, discards_n and catch_n, without replicates.")
    years, ages = given[0].years, given[0].ages

    def table(name: str, otherwise: np.ndarray | float = np.nan) -> np.ndarray:
        values = data.table(name, np.array(years), np.array(ages))
        return np.where(values >= 0, values, otherwise)

    landed = table("landings_n", (table("catch_n") - table("discards_n")).clip(0))
    discarded = table("discards_n", (table("catch_n") - landed).clip(0))
    landed_weight = table("landings_wt", table("catch_wt", table("discards_wt")))
    discarded_weight = table("discards_wt", table("catch_wt", landed_weight))
    return Discarding(years, ages, CatchParts(landed, discarded, landed_weight, discarded_weight))


def with_dead_catch(data: Assessment, discarding: Discarding, survival: float) -> Assessment:
    years, ages, parts = discarding
    tables = {"catch_n": parts.dead(survival), "catch_wt": parts.weight(survival)}
    tables |= {"landings_n": parts.landed, "discards_n": (1 - survival) * parts.discarded}
    return replace(data, grids=data.grids | {k: Grid(years, ages, x) for k, x in tables.items()})
