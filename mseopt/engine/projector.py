"""Python's side of the engine: lays a scenario out for the year loop, and runs it."""

import math
import threading
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np
from numba import types

from mseopt.engine import year_loop
from mseopt.engine.baranov import catch_polynomial
from mseopt.engine.blocks import aligned, block_count, from_blocks, to_blocks
from mseopt.engine.compiler import kernel
from mseopt.engine.lanes import WIDTH
from mseopt.engine.rule_kernel import parameter_record, rule_address
from mseopt.errors import MseoptError
from mseopt.model.biology import Biology
from mseopt.model.noise import noise_for
from mseopt.model.options import HISTORY_YEARS, ModelOptions
from mseopt.model.scenario import OBSERVED_YEARS, Scenario
from mseopt.rules.rule import REFERENCES, Rule

_per_thread = threading.local()


@cache
def compiled_year_loop() -> Any:
    floats, whole = types.float64, types.intp
    stock, ages = (numba.from_dtype(kind)[::1] for kind in (year_loop.STOCK, year_loop.AGE))
    scenario = (stock, ages, floats[:, ::1], floats[:, :, ::1], floats[:, :, :, ::1])
    rule = (whole, types.uint8[::1], whole)
    return kernel(year_loop.project, (*scenario, *rule, floats[:, ::1], floats[:, :, :, ::1]))


def workspace(name: str, *shape: int) -> np.ndarray:
    """Memory that this thread uses again and again, because fresh pages are slow."""
    held = vars(_per_thread).get(name)
    if held is None or held.shape != shape:
        held = vars(_per_thread)[name] = aligned(*shape)
    return held


class Projector:
    """One scenario under one rule, ready to be projected with any parameters."""

    def __init__(self, scenario: Scenario, options: ModelOptions, rule: Rule) -> None:
        self.rule, self.replicates, self.years = rule, options.replicates, options.years
        self.points = scenario.points
        self.last_catch = to_blocks(scenario.past["catch"][-1:])
        self._kernel, self._address = compiled_year_loop(), rule_address(rule)
        self._record = parameter_record(rule)
        self._scratch_rows = year_loop.scratch_rows(len(scenario.numbers), options.years)
        self._scenario = (
            _stock_record(scenario, options, rule),
            _age_records(scenario),
            catch_polynomial(scenario.biology),
            _start(scenario),
            _blocked_noise(options),
        )

    def interval(self, parameters: Mapping[str, Any]) -> int:
        return parameters.get("interval", self.rule.interval)

    def project(self, parameters: Mapping[str, Any], outputs: int = 4) -> np.ndarray:
        """The first few OUTPUTS, in blocks. This thread's next projection overwrites them."""
        values = tuple(
            math.inf if (v := parameters[p.name]) is None else v for p in self.rule.parameters
        )
        record = np.array([values or (0,)], self._record).view(np.uint8)
        scratch = workspace("scratch", self._scratch_rows, WIDTH)
        out = workspace("out", outputs, block_count(self.replicates), self.years, WIDTH)
        rule = (self._address, record, self.interval(parameters))
        fault, block, year = self._kernel(*self._scenario, *rule, scratch, out)
        if fault != year_loop.DONE:
            cause = {
                year_loop.BAD_ADVICE: "advised a catch that is negative or not finite",
                year_loop.UNSOLVED: "advised a catch for which no F was found",
            }[fault]
            raise MseoptError(
                f"rule {self.rule.name} {cause} for year {HISTORY_YEARS + 1 + year}, in one of "
                f"the {WIDTH} replicates from {block * WIDTH + 1}, with {dict(parameters)}."
            )
        return out

    def trajectories(self, parameters: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """All OUTPUTS, by projection year and replicate."""
        out = self.project(parameters, len(year_loop.OUTPUTS))
        return {
            name: from_blocks(blocks, self.replicates).copy()
            for name, blocks in zip(year_loop.OUTPUTS, out, strict=True)
        }


def _stock_record(scenario: Scenario, options: ModelOptions, rule: Rule) -> np.ndarray:
    points = scenario.points
    figures = (points.alpha, points.beta, scenario.biology.spawning_time, points.fmsy, points.bmsy)
    switches = (scenario.survey.at_spawning, options.implementation_sd == 0, rule.needs_status)
    return np.array(
        [(*figures, _first_on_plateau(scenario.biology.selectivity), *switches)], year_loop.STOCK
    )


def _age_records(scenario: Scenario) -> np.ndarray:
    biology = scenario.biology
    columns = (
        biology.natural_mortality,
        biology.selectivity,
        biology.weight,
        biology.weight * biology.maturity,
        scenario.survey.weight,
        scenario.measured,
        biology.length,
        *_plateau_survival(biology, 1.0),
        *_plateau_survival(biology, biology.spawning_time),
    )
    return np.array(list(zip(*columns, strict=True)), year_loop.AGE)


def _first_on_plateau(selectivity: np.ndarray) -> int:
    """From here on a quadratic in F corrects the oldest age's survival, to 1e-12 at F = 5."""
    apart = np.flatnonzero(np.abs(selectivity - selectivity[-1]) > 3.6e-5)
    return int(apart[-1]) + 1 if apart.size else 0


def _plateau_survival(biology: Biology, time: float) -> tuple[np.ndarray, ...]:
    natural = np.exp(-biology.natural_mortality * time)
    gap = (biology.selectivity[-1] - biology.selectivity) * time
    return natural, natural * gap, natural * gap**2 / 2


def _start(scenario: Scenario) -> np.ndarray:
    references = [scenario.references[name] for name in REFERENCES]
    series = [scenario.observed[name] for name in year_loop.START_SERIES]
    return to_blocks(np.vstack([scenario.past["ssb"][-1], scenario.numbers, *references, *series]))


@lru_cache(maxsize=1)  # the scenarios of a search mostly share it
def _blocked_noise(options: ModelOptions) -> np.ndarray:
    noise = noise_for(options)._asdict()
    noise["implementation"] = noise["implementation"][OBSERVED_YEARS - 1 : -1]
    blocks = aligned(len(year_loop.NOISE), block_count(options.replicates), options.years, WIDTH)
    for row, name in enumerate(year_loop.NOISE):
        blocks[row] = to_blocks(noise[name][-options.years :])
    return blocks
