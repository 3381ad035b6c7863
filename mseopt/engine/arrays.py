"""The arrays of the year loop, each declared once with its axes.

The replicates lie along two axes, "block" and "lane". An axis marked "or 1" has a length of 1
where nothing differs along it.
"""

from functools import cache
from typing import Annotated, NamedTuple, TypeVar, get_args, get_type_hints

import numpy as np

from mseopt.engine.length_classes import Classes
from mseopt.engine.sampling import Sampler
from mseopt.simd.blocks import picked
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH, Column, column

Array = np.ndarray
Declared = TypeVar("Declared", bound=tuple)


class Start(NamedTuple):
    """Each replicate at the end of its history."""

    replicate: Annotated[Array, "block, lane"]  # its number
    numbers: Annotated[Array, "block, age, lane"]
    ssb: Annotated[Array, "block, year, lane"]  # the last LONGEST_LAG years
    references: Annotated[Array, "block, reference, lane"]
    indices: Annotated[Array, "block, index, step, lane"]
    # The series before MEMORY, for only as many steps as are read: all would overflow the cache.
    series: Annotated[Array, "block, series, step, lane"]


class DataAtAge(NamedTuple):
    """How the catch and the surveys at age are observed."""

    times: Annotated[Array, "survey"]
    reported_as: Annotated[Array, "survey, age"]  # the age that each is reported as
    factors: Annotated[Array, "block, step, fleet, age, lane"]  # catchability times error
    before: Annotated[Array, "block, year, fleet, age, lane"]  # of any intermediate year


class FurtherIndices(NamedTuple):
    """How the biomass indices after the first are observed."""

    times: Annotated[Array, "index"]
    shares: Annotated[Array, "index"]  # in the index that the rule reads
    weights: Annotated[Array, "block, step or 1, index, age, lane"]
    errors: Annotated[Array, "block, step, index, lane"]


class Arrays(NamedTuple):
    """All that the year loop reads of a scenario. Its code for what is None is left out."""

    stock: Annotated[Array, "1"]  # a STOCK record
    # Where all replicates and years share their schedules, these are AGE records on one axis.
    schedules: Annotated[Array, "block, step and age and schedule, lane"]
    polynomial: Annotated[Array, "season, age, term"]  # of the catch in F, for shared schedules
    curve: Annotated[Array, "block, year or 1, parameter, lane"]  # as `recruit` reads it
    points: Annotated[Array, "block, year or 1, point, lane"]  # Fmsy and Bmsy
    noise: Annotated[Array, "kind, block, step, lane"]
    catch_errors: Annotated[Array, "block, year, age, lane"]  # this and the next may be empty
    predators: Annotated[Array, "share, term"]
    start: Start
    sampler: Sampler | None
    classes: Classes | None
    at_age: DataAtAge | None
    further_indices: FurtherIndices | None


class Workspace(NamedTuple):
    """All that the year loop writes."""

    stock: Annotated[Array, "row, lane"]  # the true stock of the block in hand
    state: Annotated[Array, "row, lane"]  # its procedure's, as `procedures.state` lays it out
    lengths: Annotated[Array, "length class, lane"]
    outputs: Annotated[Array, "output, block, year, lane"]  # four, all, or WITH_WORKING
    failed_fits: Annotated[Array, "block, lane"]


@cache
def axes_of(declaration: type) -> dict[str, list[str]]:
    """Returns the names of the axes of each array in a declaration."""
    hints = get_type_hints(declaration, include_extras=True).items()
    return {name: get_args(x)[1].split(", ") for name, x in hints if hasattr(x, "__metadata__")}


def for_replicates(arrays: Declared, replicates: np.ndarray) -> Declared:
    """Returns the arrays as they would be with just the replicates that have these numbers."""
    declaration: type = type(arrays)
    axes, parts = axes_of(declaration), []
    for name, part in zip(declaration._fields, arrays, strict=True):  # type: ignore[attr-defined]
        if isinstance(part, tuple):
            part = for_replicates(part, replicates)
        elif "block" in axes.get(name, ()) and part.ndim > 1 and part.size:
            axis = axes[name].index("block")  # a single block may serve all replicates
            part = picked(part, replicates % (part.shape[axis] * WIDTH), axis)
        parts.append(part)
    return declaration(*parts)


@inlined
def of_block(array: Array, block: int) -> Column:
    """Returns the rows of one block, from an array whose first axis is the block."""
    return column(array, block * (array.strides[0] // (8 * WIDTH)))


@inlined
def at_time(array: Array, block: int, time: int) -> Column:
    """Returns one block's rows in one year or step, which is the array's second axis."""
    rows = array.strides[1] // (8 * WIDTH)
    return column(array, (block * array.shape[1] + min(time, array.shape[1] - 1)) * rows)
