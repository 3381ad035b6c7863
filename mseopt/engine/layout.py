"""Turns a scenario into the arrays that the year loop takes."""

from functools import lru_cache

import numpy as np

from mseopt.engine import tables
from mseopt.engine.arrays import Arrays, DataAtAge, FurtherIndices, Start
from mseopt.engine.baranov import catch_polynomial
from mseopt.engine.length_classes import classes_for
from mseopt.engine.sampling import sampler_for
from mseopt.observations.needs import Needs
from mseopt.observations.seen import REFERENCES
from mseopt.operating_models.noise import Noise
from mseopt.operating_models.scenario import AtAge, Scenario
from mseopt.procedures.state import MEMORY, SERIES_NAMES
from mseopt.simd.blocks import aligned, block_count, to_blocks
from mseopt.simd.lanes import WIDTH


def lay_out(scenario: Scenario, needs: Needs, reads_lengths: bool) -> Arrays:
    at_age, options, counting = scenario.at_age, scenario.options, scenario.counting
    varying, size, errors = (
        at_age.selectivity.ndim == 3,
        options.length_sample,
        scenario.catch_errors,
    )
    return Arrays(
        stock=_stock_record(scenario, varying),
        schedules=_lane_table(at_age) if varying else _age_records(at_age, scenario.spawning_time),
        polynomial=np.zeros((1, 0, 0)) if varying else catch_polynomial(at_age),
        curve=_curve(scenario),
        points=_by_year(scenario, scenario.point("fmsy"), scenario.point("bmsy")),
        noise=_blocked_noise(scenario.noise, options.years, scenario.seasons),
        catch_errors=np.zeros((0, 0, 0, WIDTH)) if errors is None else to_blocks(errors),
        predators=np.zeros((0, 5)) if scenario.predation is None else scenario.predation,
        start=_start(scenario, needs),
        sampler=sampler_for(scenario.length_key, size, options.seed)
        if size and reads_lengths
        else None,
        classes=counting and classes_for(counting, options.replicates),
        at_age=_data_at_age(scenario),
        further_indices=_further_indices(scenario),
    )


def _stock_record(scenario: Scenario, varying: bool) -> np.ndarray:
    options, recruitment = scenario.options, scenario.recruitment
    figures = {
        "spawning_time": scenario.spawning_time,
        "index_time": scenario.index_time,
        "index_power": scenario.index_power,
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
    """The age from which a quadratic in F corrects the oldest age's survival, to 1e-12 at F = 5."""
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
    """The schedules in single precision, because reading them is what takes the time."""
    rows = np.stack(np.broadcast_arrays(*at_age), axis=2, dtype=np.float32)
    return to_blocks(rows.reshape(-1, rows.shape[-1]), np.float32)


def _curve(scenario: Scenario) -> np.ndarray:
    curve = scenario.recruitment
    exponent = 1 if curve.exponent is None else curve.exponent
    return _by_year(scenario, curve.alpha, curve.beta**exponent, exponent)


def _by_year(scenario: Scenario, *values: np.ndarray | float) -> np.ndarray:
    """Stacks values that may each differ by replicate, or by projection year and replicate."""
    each = np.broadcast_arrays(*values, np.zeros((1, scenario.options.replicates)))[:-1]
    if len(each[0]) not in (1, scenario.options.years):
        raise ValueError("what differs by year needs a row for each projection year")
    return to_blocks(np.stack(each, axis=1))


def _start(scenario: Scenario, needs: Needs) -> Start:
    observed, replicates = scenario.observed, scenario.options.replicates
    references = dict(scenario.references)
    for name in ("fmsy", "blim"):  # a rule is told those of the first year
        told = "reference_points" in needs
        references[name] = np.atleast_2d(scenario.point(name))[0] if told else np.nan
    references["recent_catch"] = observed["catch"][-3 * scenario.seasons :].mean(axis=0)
    ssb = scenario.past["ssb"][-tables.LONGEST_LAG :]

    def in_blocks(*rows: np.ndarray | float) -> np.ndarray:
        return to_blocks(np.array(np.broadcast_arrays(*rows, np.zeros(replicates))[:-1]))

    return Start(
        replicate=to_blocks(np.arange(replicates)),
        numbers=in_blocks(*scenario.numbers),
        ssb=in_blocks(*[np.nan] * (tables.LONGEST_LAG - len(ssb)), *ssb),
        references=in_blocks(*(references[name] for name in REFERENCES)),
        indices=in_blocks(observed["index"], *(index.past for index in scenario.further_indices)),
        series=in_blocks(*(observed[name][-needs.look_back :] for name in SERIES_NAMES[:MEMORY])),
    )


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


def _data_at_age(scenario: Scenario) -> DataAtAge | None:
    if (data := scenario.observed_at_age) is None:
        return None
    reported_as = np.array(data.reported_as, np.intp, order="C")
    return DataAtAge(
        np.array(data.times, float), reported_as, to_blocks(data.factors), to_blocks(data.before)
    )


def _further_indices(scenario: Scenario) -> FurtherIndices | None:
    if not (indices := scenario.further_indices):
        return None
    weights = np.broadcast_arrays(*(index.weight for index in indices), scenario.numbers[None])
    return FurtherIndices(
        times=np.array([index.time for index in indices], float),
        shares=np.array([index.share for index in indices], float),
        weights=to_blocks(np.stack(weights[:-1], axis=1)),
        errors=to_blocks(np.stack([index.errors for index in indices], axis=1)),
    )
