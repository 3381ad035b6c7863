"""Python's side of the engine: runs the year loop on one scenario under one procedure."""

import copy
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from mseopt.engine import tables, year_loop
from mseopt.engine.layout import lay_out
from mseopt.engine.length_classes import Classes
from mseopt.engine.procedure import CompiledProcedure
from mseopt.engine.sampling import Sampler
from mseopt.errors import InputError, MseoptError
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.scenario import Scenario
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.user import UserRule
from mseopt.procedures.state import ANSWER, first_answer, replicate_reader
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
def compiled_year_loop(varying: bool, estimating: bool, sampling: bool, counting: bool) -> Any:
    one, two, three, four = (types.Array(types.float64, n, "C") for n in range(1, 5))
    table = types.float32[:, :, ::1] if varying else numba.from_dtype(tables.AGE)[::1]
    stock = (numba.from_dtype(tables.STOCK)[::1], table, three, three, four)
    sampler = types.NamedTuple((one, two, two, types.uint16[:, ::1], one, two), Sampler)
    classes = types.NamedTuple((one, types.intp[:, ::1], one, two, *[types.float64] * 2), Classes)
    lengths = (sampler if sampling else types.none, classes if counting else types.none)
    observation = (*lengths, two, three, three, two)
    estimator = numba.from_dtype(tables.ESTIMATOR)[::1] if estimating else types.none
    procedure = (numba.from_dtype(tables.PROCEDURE)[::1], estimator, types.uint8[::1], types.intp)
    signature = (*stock, *observation, *procedure, two, two, four, two)
    variant = "_varying" * varying + "_estimating" * estimating + "_sampling" * sampling
    return kernel(year_loop.project, signature, variant + "_counting" * counting)


def workspace(name: str, *shape: int) -> np.ndarray:
    """Memory that this thread uses again and again, because fresh pages are slow."""
    held = vars(_per_thread).setdefault(name, {})
    if shape not in held:
        if len(held) == 2:  # a search goes back and forth between a few replicates and all
            del held[next(iter(held))]
        held[shape] = aligned(*shape)
    return held[shape]


def working_names(procedure: Procedure) -> tuple[str, ...]:
    """Of the rows after the OUTPUTS. The first is blank for a rule that reads no length."""
    rule = procedure.rule
    parts = () if isinstance(rule, UserRule) else rule.explanation.components
    return "mean_length" * ("length" in procedure.needs), *(f"rule_{name}" for name in parts)


class Projector:
    """One scenario under one management procedure, ready to be projected with any parameters."""

    def __init__(self, scenario: Scenario, procedure: Procedure) -> None:
        self.procedure, self.points, self.seasons = procedure, scenario.points, scenario.seasons
        self.replicates, self.years = scenario.options.replicates, scenario.options.years
        self.last_catch = to_blocks(scenario.past["catch"][-1:])
        self._arrays = lay_out(scenario, procedure.needs)
        varying = tables.varies(self._arrays["table"])
        sampler, classes = self._arrays["sampler"], self._arrays["classes"]
        variant = varying, procedure.fits_a_model, sampler is not None, classes is not None
        self._kernel = compiled_year_loop(*variant)
        self._spare_rows = 2 + len((sampler or classes).lengths) if sampler or classes else 0
        self._compiled = CompiledProcedure(procedure, scenario.design)
        self._ages, self._numbers = len(scenario.numbers), np.arange(self.replicates)
        self._scratch_rows = year_loop.scratch_rows(
            self._ages, self.years, self.seasons, self._compiled.estimator_record
        )

    def years_between_advice(self, parameters: Mapping[str, Any]) -> int:
        return max(self.procedure.interval(parameters) // self.seasons, 1)

    def project(self, parameters: Mapping[str, Any], outputs: int = 4) -> Projection:
        """This thread's next projection overwrites the result."""
        blocks = block_count(self.replicates)
        scratch = workspace("scratch", self._scratch_rows, WIDTH)
        spare = workspace("spare", self._spare_rows, WIDTH)
        result = Projection(
            workspace("out", outputs, blocks, self.years, WIDTH), workspace("fits", blocks, WIDTH)
        )
        compiled, interval = self._compiled, self.procedure.interval(parameters)
        procedure = (
            compiled.record,
            compiled.estimator_record,
            compiled.packed(parameters),
            interval,
        )
        fault, block, step = self._kernel(
            *self._arrays.values(), *procedure, scratch, spare, *result
        )
        if fault != year_loop.DONE:
            buffer = scratch[year_loop.own_rows(self._ages, self.years) :]
            raise self._explain(fault, block, step, buffer, parameters)
        return result

    def only(self, replicates: np.ndarray) -> "Projector":
        """For the replicates with these numbers. Each gives what it would give among all."""
        part, arrays = copy.copy(self), self._arrays
        by_block = ["start"] + ["table"] * tables.varies(arrays["table"])
        by_block += [name for name in ("at_age_factors", "catch_errors") if len(arrays[name])]
        part._arrays = arrays | {name: picked(arrays[name], replicates) for name in by_block}
        by_kind = [picked(kind, replicates) for kind in arrays["noise"]]
        part._arrays["noise"] = np.stack(by_kind, out=aligned(len(by_kind), *by_kind[0].shape))
        part.replicates, part.last_catch = len(replicates), picked(self.last_catch, replicates)
        part._numbers = self._numbers[replicates]
        return part

    def only_portion(self, portion: int) -> "Projector":
        """Unlike blocks, portions of the replicates are alike on all processors."""
        return self.only(np.arange(self.replicates)[portion * WIDEST :][:WIDEST])

    def trajectories(
        self, parameters: Mapping[str, Any], working: bool = False
    ) -> dict[str, np.ndarray]:
        """All OUTPUTS, and the rule's working if it is wanted, by projection year and replicate."""
        outputs = tables.WITH_WORKING if working else tables.OUTPUT_COUNT
        return self.named(self.project(parameters, outputs))

    def named(self, projection: Projection) -> dict[str, np.ndarray]:
        """Copies. Of the working, only what this rule has."""
        names = (*tables.OUTPUTS, *working_names(self.procedure))
        return {
            name: from_blocks(blocks, self.replicates).copy()
            for name, blocks in zip(names, projection.blocks, strict=False)
            if name
        }

    def _explain(
        self, fault: int, block: int, step: int, buffer: np.ndarray, parameters: Mapping[str, Any]
    ) -> MseoptError:
        rule = self.procedure.rule
        when = f"in projection year {step // self.seasons + 1}, with {dict(parameters)}"
        if fault == year_loop.UNSOLVED:
            return MseoptError(f"no F was found for the advice of {rule.name} {when}.")
        span = OBSERVED_STEPS + self.years * self.seasons
        advice = buffer[first_answer(span) + ANSWER]
        lane = int(np.argmin((advice >= 0) & np.isfinite(advice)))
        replicate = self._numbers[min(block * WIDTH + lane, self.replicates - 1)]
        where = f"in replicate {replicate + 1}, {when}"
        if isinstance(rule, UserRule):  # in Python, its error has a line
            read_seen = replicate_reader(self.procedure.reading)
            try:
                rule.answer(read_seen(buffer[:, lane], span, OBSERVED_STEPS + step - 1), parameters)
            except InputError as error:
                return InputError(f"{error} That was {where}.")
        return InputError(
            f"rule {rule.name} advised {advice[lane]} {where}. It may lack the years of data "
            "that it needs."
        )
