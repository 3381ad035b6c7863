"""Python's side of the engine: runs the year loop on one scenario under one rule."""

import copy
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from mseopt.engine import tables, year_loop
from mseopt.engine.blocks import aligned, block_count, from_blocks, to_blocks
from mseopt.engine.compiler import kernel
from mseopt.engine.lanes import WIDEST, WIDTH
from mseopt.engine.layout import lay_out
from mseopt.engine.notebook import ANSWER_ROWS, notebook_rows, seen_in
from mseopt.engine.rule_kernel import compiled_rule, parameter_record
from mseopt.engine.user_kernel import compiled_user_rule
from mseopt.errors import InputError, MseoptError
from mseopt.model.options import OBSERVED_STEPS
from mseopt.model.scenario import Scenario
from mseopt.rules.rule import Rule
from mseopt.rules.user import call_in_python

_per_thread = threading.local()


class Projection(NamedTuple):
    blocks: np.ndarray  # [the first few OUTPUTS, block, year, lane]
    failed_fits: np.ndarray  # [block, lane]: how many of a model-based rule's fits failed

    def by_replicate(self, replicates: int) -> np.ndarray:
        """A copy, as [row, replicate]: each output's years in turn, then the failed fits."""
        series = (*self.blocks, self.failed_fits[:, None])
        return np.vstack([from_blocks(blocks, replicates) for blocks in series])

    @staticmethod
    def from_replicates(rows: np.ndarray, outputs: int) -> "Projection":
        blocks = np.array([to_blocks(output) for output in np.split(rows[:-1], outputs)])
        return Projection(blocks, to_blocks(rows[-1:])[:, 0])


@cache
def compiled_year_loop(varying: bool) -> Any:
    one, two, three, four = (types.Array(types.float64, n, "C") for n in range(1, 5))
    table = types.float32[:, :, ::1] if varying else numba.from_dtype(tables.AGE)[::1]
    scenario = (numba.from_dtype(tables.STOCK)[::1], table, three, three, four, one, two, two)
    rule = (types.intp, types.uint8[::1], types.intp)
    signature = (*scenario, *rule, two, two, four, two)
    return kernel(year_loop.project, signature, "varying" if varying else "")


def workspace(name: str, *shape: int) -> np.ndarray:
    """Memory that this thread uses again and again, because fresh pages are slow."""
    held = vars(_per_thread).get(name)
    if held is None or held.shape != shape:
        held = vars(_per_thread)[name] = aligned(*shape)
    return held


class Projector:
    """One scenario under one rule, ready to be projected with any parameters."""

    def __init__(self, scenario: Scenario, rule: Rule, rule_kernel: Any = None) -> None:
        """`rule_kernel` stands in for the compiled rule, where that fits a model."""
        self.rule, self.points, self.seasons = rule, scenario.points, scenario.seasons
        self.replicates, self.years = scenario.options.replicates, scenario.options.years
        self.last_catch = to_blocks(scenario.past["catch"][-1:])
        self._arrays = lay_out(scenario, rule)
        self._kernel = compiled_year_loop(tables.varies(self._arrays["table"]))
        self._rule_kernel = rule_kernel or (compiled_user_rule if rule.source else compiled_rule)(
            rule
        )
        self._record = parameter_record(rule)
        self._scratch_rows = year_loop.scratch_rows(len(scenario.numbers), self.years, self.seasons)

    def steps_between_advice(self, parameters: Mapping[str, Any]) -> int:
        return parameters.get("interval", self.rule.interval)

    def years_between_advice(self, parameters: Mapping[str, Any]) -> int:
        return max(self.steps_between_advice(parameters) // self.seasons, 1)

    def project(self, parameters: Mapping[str, Any], outputs: int = 4) -> Projection:
        """This thread's next projection overwrites the result."""
        values = tuple(self.rule.numbers(parameters).values())
        record = np.array([values or (0,)], self._record).view(np.uint8)
        blocks, interval = block_count(self.replicates), self.steps_between_advice(parameters)
        scratch = workspace("scratch", self._scratch_rows, WIDTH)
        spare = workspace("spare", len(self._arrays["lengths"]) + 2, WIDTH)
        result = Projection(
            workspace("out", outputs, blocks, self.years, WIDTH), workspace("fits", blocks, WIDTH)
        )
        rule = (self._rule_kernel.address, record, interval)
        fault, block, step = self._kernel(*self._arrays.values(), *rule, scratch, spare, *result)
        if fault != year_loop.DONE:
            if self.rule.fits_a_model:
                self._rule_kernel.raise_any_error()
            raise self._explain(fault, block, step, scratch, parameters)
        return result

    def only_portion(self, portion: int) -> "Projector":
        """For one portion of the replicates. Unlike blocks, those are alike on all processors."""
        blocks = WIDEST // WIDTH
        part, arrays = copy.copy(self), self._arrays
        own = slice(portion * blocks, (portion + 1) * blocks)
        table = arrays["table"][own] if tables.varies(arrays["table"]) else arrays["table"]
        noise = np.ascontiguousarray(arrays["noise"][:, own])
        part._arrays = arrays | {"table": table, "start": arrays["start"][own], "noise": noise}
        part.replicates = min(WIDEST, self.replicates - portion * WIDEST)
        return part

    def trajectories(self, parameters: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """All OUTPUTS, by projection year and replicate."""
        out = self.project(parameters, len(tables.OUTPUTS)).blocks
        return {
            name: from_blocks(blocks, self.replicates).copy()
            for name, blocks in zip(tables.OUTPUTS, out, strict=True)
        }

    def _explain(
        self, fault: int, block: int, step: int, scratch: np.ndarray, parameters: Mapping[str, Any]
    ) -> MseoptError:
        when = f"in projection year {step // self.seasons + 1}, with {dict(parameters)}"
        if fault == year_loop.UNSOLVED:
            return MseoptError(f"no F was found for the advice of {self.rule.name} {when}.")
        span = OBSERVED_STEPS + self.years * self.seasons
        advice = scratch[notebook_rows(span) - ANSWER_ROWS]
        lane = int(np.argmin((advice >= 0) & np.isfinite(advice)))
        where = f"in replicate {block * WIDTH + lane + 1}, {when}"
        if self.rule.source:
            seen = seen_in(scratch, span, OBSERVED_STEPS + step - 1, lane, self.rule.in_year, step)
            try:
                call_in_python(self.rule, seen, dict(parameters))
            except InputError as error:
                return InputError(f"{error} That was {where}.")
        return InputError(
            f"rule {self.rule.name} advised {advice[lane]} {where}. It may lack the years of data "
            "that it needs."
        )
