"""Python's side of the engine: runs the year loop on one scenario under one procedure."""

import copy
import hashlib
import math
import threading
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numba
import numpy as np
from numba import types

from mseopt.engine import tables, year_loop
from mseopt.engine.arrays import Workspace, axes_of, for_replicates
from mseopt.engine.layout import lay_out
from mseopt.engine.procedure import CompiledProcedure, lengths_read
from mseopt.errors import InputError, MseoptError
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.scenario import Scenario
from mseopt.procedures.chain import is_sound
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.state import ADVISED, REPLICATE, replicate_reader, rows_before_ages
from mseopt.settings import Value
from mseopt.simd.blocks import aligned, block_count, from_blocks, picked, to_blocks
from mseopt.simd.compiler import kernel
from mseopt.simd.lanes import WIDEST, WIDTH

_per_thread = threading.local()


class Projection(NamedTuple):
    blocks: np.ndarray  # [the first few OUTPUTS, block, year, lane]
    failed_fits: np.ndarray  # [block, lane]: how many of the estimator's fits failed

    def by_replicate(self, replicates: int) -> np.ndarray:
        """A copy, as [row, replicate]: each output's years in turn, then the failed fits."""
        series = (*self.blocks, self.failed_fits[:, None])
        return np.vstack([from_blocks(blocks, replicates) for blocks in series])

    @staticmethod
    def from_replicates(rows: np.ndarray, outputs: int) -> "Projection":
        blocks = np.array([to_blocks(output) for output in np.split(rows[:-1], outputs)])
        return Projection(blocks, to_blocks(rows[-1:])[:, 0])


@cache
def compiled_year_loop(arrays: numba.types.Type) -> Callable[..., tuple[int, int]]:
    """Compiles the year loop for one numba type of `Arrays`."""
    work = numba.typeof(Workspace(*(np.zeros([1] * len(x)) for x in axes_of(Workspace).values())))
    signature = arrays, numba.from_dtype(tables.PROCEDURE)[::1], types.uint8[::1], types.intp, work
    return kernel(
        year_loop.project, signature, hashlib.sha256(repr(arrays).encode()).hexdigest()[:8]
    )


def workspace(name: str, *shape: int) -> np.ndarray:
    """Memory that this thread uses again and again, because fresh pages are slow."""
    held = vars(_per_thread).setdefault(name, {})
    if shape not in held:
        if len(held) == 2:  # a search goes back and forth between a few replicates and all
            del held[next(iter(held))]
        held[shape] = aligned(*shape)
    return held[shape]


def working_names(procedure: Procedure) -> tuple[str, ...]:
    """Names the rows after the OUTPUTS. The first is blank for a rule that reads no length."""
    parts = () if procedure.rule.is_users else procedure.rule.explanation.components
    return "mean_length" if "length" in procedure.needs else "", *(f"rule_{x}" for x in parts)


def _bytes_in(arrays: object) -> int:
    return (
        sum(map(_bytes_in, arrays)) if isinstance(arrays, tuple) else getattr(arrays, "nbytes", 0)
    )


class Projector:
    """One scenario under one management procedure, ready to be projected with any parameters."""

    def __init__(self, scenario: Scenario, procedure: Procedure) -> None:
        self.procedure, self.points, self.seasons = procedure, scenario.points, scenario.seasons
        self.replicates, self.years = scenario.options.replicates, scenario.options.years
        self.varying_points = scenario.varying_points
        self.last_catch = to_blocks(scenario.past["catch"][-1:])
        reads_lengths = lengths_read(procedure) != tables.NO_LENGTH
        self._arrays = lay_out(scenario, procedure.needs, reads_lengths)
        self.nbytes = _bytes_in(self._arrays)
        self._kernel = compiled_year_loop(numba.typeof(self._arrays))
        self._compiled = CompiledProcedure(procedure, design := scenario.design)
        self._span = OBSERVED_STEPS + self.years * self.seasons
        at_age = math.prod(design.shape_at_age) * (design.years_before + self.years * self.seasons)
        measured = self._arrays.sampler or self._arrays.classes
        self._rows = {
            "stock": year_loop.stock_rows(len(scenario.numbers), self.years),
            "state": rows_before_ages(self._span, design.indices) + at_age,
            "lengths": 2 + len(measured.lengths) if measured else 0,
        }

    def years_between_advice(self, parameters: Mapping[str, Value]) -> int:
        return max(self.procedure.interval(parameters) // self.seasons, 1)

    def project(self, parameters: Mapping[str, Value], outputs: int = 4) -> Projection:
        """Runs the year loop. This thread's next projection overwrites the result."""
        blocks, compiled = block_count(self.replicates), self._compiled
        work = Workspace(
            **{name: workspace(name, rows, WIDTH) for name, rows in self._rows.items()},
            outputs=workspace("outputs", outputs, blocks, self.years, WIDTH),
            failed_fits=workspace("failed_fits", blocks, WIDTH),
        )
        packed, interval = compiled.packed(parameters), self.procedure.interval(parameters)
        fault, step = self._kernel(self._arrays, compiled.record, packed, interval, work)
        if fault != year_loop.DONE:
            raise self._explain(fault, step, work.state, parameters)
        return Projection(work.outputs, work.failed_fits)

    def only(self, replicates: np.ndarray) -> "Projector":
        """Keeps the replicates with these numbers. Each gives what it would give among all."""
        part = copy.copy(self)
        part._arrays = for_replicates(self._arrays, replicates)
        part.replicates, part.last_catch = len(replicates), picked(self.last_catch, replicates)
        part.varying_points = {
            name: values if values.shape[1] == 1 else values[:, replicates]
            for name, values in self.varying_points.items()
        }
        return part

    def only_portion(self, portion: int) -> "Projector":
        """Keeps one portion of the replicates. Unlike blocks, portions are alike on all
        processors."""
        return self.only(np.arange(self.replicates)[portion * WIDEST :][:WIDEST])

    def trajectories(
        self, parameters: Mapping[str, Value], working: bool = False
    ) -> dict[str, np.ndarray]:
        """All OUTPUTS, and the rule's working if it is wanted, by projection year and replicate."""
        outputs = tables.WITH_WORKING if working else tables.OUTPUT_COUNT
        return self.named(self.project(parameters, outputs))

    def named(self, projection: Projection) -> dict[str, np.ndarray]:
        """Copies the outputs by name, with as much of the working as this rule has."""
        names = (*tables.OUTPUTS, *working_names(self.procedure))
        return {
            name: from_blocks(blocks, self.replicates).copy()
            for name, blocks in zip(names, projection.blocks, strict=False)
            if name
        }

    def _explain(
        self, fault: int, step: int, state: np.ndarray, parameters: Mapping[str, Value]
    ) -> MseoptError:
        rule = self.procedure.rule
        when = f"in projection year {step // self.seasons + 1}, with {dict(parameters)}"
        if fault == year_loop.UNSOLVED:
            return MseoptError(f"no F was found for the advice of {rule.name} {when}.")
        advice = state[ADVISED]
        lane = int(np.argmin(is_sound(advice)))
        where = f"in replicate {state[REPLICATE, lane] + 1:.0f}, {when}"
        if rule.is_users:  # in Python, its error has a line
            read_seen = replicate_reader(self.procedure.reading)
            try:
                rule.answer(
                    read_seen(state[:, lane], self._span, OBSERVED_STEPS + step - 1), parameters
                )
            except InputError as error:
                return InputError(f"{error} That was {where}.")
        return InputError(
            f"rule {rule.name} advised {advice[lane]} {where}. It may lack the years of data "
            "that it needs."
        )
