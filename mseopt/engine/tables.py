"""How a scenario and a management procedure are laid out for the year loop."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from mseopt.operating_models.scenario import AtAge
from mseopt.procedures.state import MOST_COMPONENTS
from mseopt.simd.compiler import INLINED, inlined
from mseopt.simd.lanes import WIDTH, Column, Lanes, prefetch, singles

# On the plateau of selectivity, survival is the oldest age's exp(-F s) times a quadratic in F.
PLATEAU = tuple(f"{when}{power}" for when in ("year", "spawning") for power in range(3))
AGE = np.dtype([(name, np.float64) for name in (*AtAge._fields, *PLATEAU)])
FIELD_COUNT = len(AtAge._fields)

STOCK = np.dtype(
    [(name, np.float64) for name in ("spawning_time", "index_time", "index_power")]
    + [("reported_share", np.float64)]  # of the real catch
    + [(name, np.intp) for name in ("ages", "seasons", "first_on_plateau", "recruitment_lag")]
    + [(name, np.bool_) for name in ("hockey_stick", "has_exponent", "exact_catch")],
    align=True,
)

# What the fleet is given: a catch; an F; or an F whose true catch, with an error, becomes advice.
BY_CATCH, BY_F, BY_CATCH_AT_F = range(3)
# Which years' mean length is read: none; at each advice, only last year's; or any.
NO_LENGTH, LAST_LENGTH, EVERY_LENGTH = range(3)
PROCEDURE = np.dtype(
    [(name, np.intp) for name in ("chain", "control", "lengths")]  # the chain is given by address
    + [(name, np.bool_) for name in ("in_year", "needs_status")],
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
# On request they are followed by the rule's working: the mean length, and its components.
OUTPUT_COUNT, WITH_WORKING = len(OUTPUTS), len(OUTPUTS) + 1 + MOST_COMPONENTS
LONGEST_LAG = 10  # years from spawning to recruiting


def one_record(kind: np.dtype, figures: Mapping[str, object]) -> np.ndarray:
    return np.array([tuple(figures[name] for name in kind.names or ())], kind)


class StepNoise(NamedTuple):
    """Each kind of NOISE, for one block in one time step."""

    first: Column
    stride: int  # rows from one kind to the next


@inlined
def drawn(noise: StepNoise, kind: int) -> Lanes:
    return noise.first[kind * noise.stride]


class VaryingAge(NamedTuple):
    """Stands in for an AGE record where each replicate has its own biology, and no plateau."""

    natural_mortality: Lanes
    selectivity: Lanes
    catch_weight: Lanes
    spawning_weight: Lanes
    index_weight: Lanes
    measured: Lanes
    measured_length: Lanes
    process_error: Lanes
    year0: float
    year1: float
    year2: float
    spawning0: float
    spawning1: float
    spawning2: float


# The year loop is compiled twice from one source: for a table of AGE records, by season and age,
# and for one of lanes, by block, year and age. These two functions hide the difference.


def varies(table: np.ndarray) -> bool:
    return table.ndim > 1


def age_at(table: np.ndarray, row: int) -> Any:
    return table[np.uint64(row)]  # unsigned, so that numba does not test for a negative index


@overload(varies, jit_options=INLINED, strict=False)
def _varies(table: types.Array) -> Any:
    answer = table.ndim > 1
    return lambda table: answer


@overload(age_at, jit_options=INLINED, strict=False)
def _age_at(table: types.Array, row: Any) -> Any:
    def from_lanes(table: np.ndarray, row: int) -> VaryingAge:
        x = singles(table, row * FIELD_COUNT)
        return VaryingAge(
            x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        )

    return from_lanes if table.ndim > 1 else age_at


@inlined
def table_row(table: np.ndarray, block: int, step: int, ages: int) -> int:
    """Returns the row of the youngest age. A table with fewer steps than the projection repeats
    them, and one with a single block serves all."""
    if not varies(table):
        return step * ages
    steps = table.size // (len(table) * ages * FIELD_COUNT * WIDTH)
    return (min(block, len(table) - 1) * steps + step % steps) * ages


def expect_age(table: np.ndarray, row: int) -> None:
    """A table of lanes is too large for the cache, so it is fetched a step ahead."""


@overload(expect_age, jit_options=INLINED, strict=False)
def _expect_age(table: types.Array, row: Any) -> Any:
    if table.ndim > 1:
        return lambda table, row: prefetch(table, row * FIELD_COUNT, FIELD_COUNT)
    return expect_age
