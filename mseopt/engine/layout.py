"""Turns a scenario into the arrays that the year loop takes."""

from functools import lru_cache
from typing import Any

import numpy as np

from mseopt.engine import tables
from mseopt.engine.baranov import catch_polynomial
from mseopt.engine.length_classes import classes_for
from mseopt.engine.sampling import Sampler, sampler_for
from mseopt.observations.needs import Needs
from mseopt.observations.seen import REFERENCES, SERIES
from mseopt.operating_models.noise import Noise
from mseopt.operating_models.scenario import AtAge, Scenario
from mseopt.procedures.state import MEMORY
from mseopt.simd.blocks import aligned, block_count, to_blocks
from mseopt.simd.lanes import WIDTH


def lay_out(scenario: Scenario, needs: Needs) -> dict[str, Any]:
    """In the order of the year loop's first arguments."""
    at_age, options = scenario.at_age, scenario.options
    varying, counting = at_age.selectivity.ndim == 3, scenario.counting
    return {
        "stock": _stock_record(scenario, varying),
        "table": _lane_table(at_age) if varying else _age_records(at_age, scenario.spawning_time),
        "polynomial": np.zeros((1, 0, 0)) if varying else catch_polynomial(at_age),
        "start": _start(scenario, needs),
        "noise": _blocked_noise(scenario.noise, options.years, scenario.seasons),
        "sampler": _sampler(scenario, needs),
        "classes": counting and classes_for(counting.counts, counting.lc_weight),
        **_for_data_at_age(scenario),
        "catch_errors": _by_block(scenario.catch_errors),
        "predators": np.zeros((0, 5)) if scenario.predation is None else scenario.predation,
    }


def _stock_record(scenario: Scenario, varying: bool) -> np.ndarray:
    options, points, recruitment = scenario.options, scenario.points, scenario.recruitment
    figures = {
        "spawning_time": scenario.spawning_time,
        "index_time": scenario.index_time,
        "index_power": scenario.index_power,
        "fmsy": points.fmsy,
        "bmsy": points.bmsy,
        "ages": len(scenario.numbers),
        "seasons": scenario.seasons,
        "first_on_plateau": 0 if varying else _first_on_plateau(scenario.at_age.selectivity),
        "recruitment_lag": recruitment.lag,
        "hockey_stick": recruitment.hockey_stick,
        "has_exponent": recruitment.exponent is not None,
        "exact_catch": options.implementation_sd == 0 and options.catch_factor == 1,
        "reported_share": 1 / options.catch_factor,
    }
    return tables.one_record(tables.STOCK, figures)


def _first_on_plateau(selectivity: np.ndarray) -> int:
    """From here on a quadratic in F corrects the oldest age's survival, to 1e-12 at F = 5."""
    apart = np.flatnonzero((np.abs(selectivity - selectivity[:, -1:]) > 3.6e-5).any(axis=0))
    return int(apart[-1]) + 1 if apart.size else 0


def _age_records(at_age: AtAge, spawning_time: float) -> np.ndarray:
    columns = list(at_age)
    for time in (1.0, spawning_time):
        natural = np.exp(-at_age.natural_mortality * time)
        gap = (at_age.selectivity[:, -1:] - at_age.selectivity) * time
        columns += [natural, natural * gap, natural * gap**2 / 2]
    return np.stack(columns, axis=-1).view(tables.AGE).ravel()


def _lane_table(at_age: AtAge) -> np.ndarray:
    """By block, then year, age and field, then lane. Reading it is what takes the time."""
    rows = np.stack(at_age, axis=2).reshape(-1, at_age.selectivity.shape[2])
    return to_blocks(rows, np.float32)


def _start(scenario: Scenario, needs: Needs) -> np.ndarray:
    """Only as much of the past as is read: copying all would overflow the processor's cache."""
    points, seasons = scenario.points, scenario.seasons
    known = (points.fmsy, points.blim) if "reference_points" in needs else (np.nan, np.nan)
    references = scenario.references | dict(zip(("fmsy", "blim"), known, strict=True))
    references["recent_catch"] = scenario.observed["catch"][-3 * seasons :].mean(axis=0)
    ssbs = scenario.past["ssb"][-tables.LONGEST_LAG :]
    curve, at_age = scenario.recruitment, scenario.observed_at_age
    exponent = 1 if curve.exponent is None else curve.exponent
    rows = [
        *(curve.alpha, curve.beta**exponent, exponent),
        *[np.nan] * (tables.LONGEST_LAG - len(ssbs)),
        *ssbs,
        *scenario.numbers,
        *(references[name] for name in REFERENCES),
        *scenario.observed["index"],
        *(row for name in SERIES[1:MEMORY] for row in scenario.observed[name][-needs.look_back :]),
        np.arange(scenario.options.replicates),
        *(at_age.before.reshape(-1, scenario.options.replicates) if at_age else ()),
        *((counting.rest, counting.last_reference) if (counting := scenario.counting) else ()),
    ]
    return to_blocks(np.array(np.broadcast_arrays(*rows), float))


@lru_cache(maxsize=1)  # the scenarios of a search mostly share it
def _blocked_noise(noise: Noise, years: int, seasons: int) -> np.ndarray:
    series = noise.observation._asdict() | {
        "recruitment": np.repeat(noise.recruitment[-years:], seasons, axis=0),
        "implementation": noise.implementation[:-1],
    }
    steps, replicates = years * seasons, noise.implementation.shape[1]
    blocks = aligned(len(tables.NOISE), block_count(replicates), steps, WIDTH)
    for row, name in enumerate(tables.NOISE):
        blocks[row] = to_blocks(series[name][-steps:])
    return blocks


def _sampler(scenario: Scenario, needs: Needs) -> Sampler | None:
    size = scenario.options.length_sample
    if size is None or "length" not in needs:
        return None
    return sampler_for(scenario.length_key, size, scenario.options.seed)


def _for_data_at_age(scenario: Scenario) -> dict[str, np.ndarray]:
    at_age = scenario.observed_at_age
    return {
        "surveys": np.column_stack([at_age.times, at_age.reported_as])
        if at_age
        else np.zeros((0, 0)),
        "at_age_factors": _by_block(at_age.factors if at_age else None),
    }


def _by_block(values: np.ndarray | None) -> np.ndarray:
    """Its last axis is the replicate."""
    return (
        np.zeros((0, 0, WIDTH))
        if values is None
        else to_blocks(values.reshape(-1, values.shape[-1]))
    )
