"""The short-term forecast, from the last fitted year to the one that is advised on. Compiled.

The stochastic forecast is SAM's: it follows draws of the last year's states, and takes medians.
The deterministic one follows a single draw, with no noise, from the last year with a catch.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mseopt.assessments.catch_at_age import Inputs
from mseopt.simd.blocks import aligned
from mseopt.simd.compiler import called, inlined
from mseopt.simd.lanes import WIDEST
from mseopt.simd.median import median

DRAWS = 1024
MOST_YEARS = 7  # from the last fitted year to the advised one
HIGHEST_F = 5.0
M, MATURITY, STOCK_WEIGHT, CATCH_WEIGHT, F_BEFORE, M_BEFORE = range(6)


class Assumptions(NamedTuple):
    """Years count from the first of the assessment, and ages from its first."""

    biology: np.ndarray  # by the kinds above, year and age
    mean_years: np.ndarray  # by kind
    fbar_from: int
    fbar_to: int  # the age after the last
    selectivity_years: int  # with 0, F at age goes on as SAM's random walk
    first_recruits: int
    last_recruits: int  # at most so many years
    takes_advice: bool  # in the intermediate year
    # Standard normal draws, by year from the last fitted, state and draw. Each year's row for the
    # recruits is uniform instead, but in the first year.
    noise: np.ndarray


class Fitted(NamedTuple):
    """What an estimator fills in. The states are log N at each age, then log F for each key."""

    numbers: np.ndarray  # these two are by year and age
    f: np.ndarray
    recruit_weights: np.ndarray  # by year, in their geometric mean
    f_state: np.ndarray  # by age
    root: np.ndarray  # of the covariance of the last year's states, and
    step_root: np.ndarray  # of that of a year's noise. Both are lower triangular.


class Draws(NamedTuple):
    """A stock, by age and draw."""

    numbers: np.ndarray
    f: np.ndarray
    biology: np.ndarray  # by kind and age
    spare: np.ndarray  # by state and draw, with room for whole rows of lanes
    recruits: np.ndarray


def assumptions_for(
    inputs: Inputs, settings: Mapping[str, Any], fbar: Mapping[str, int], states: int
) -> Assumptions:
    """Returns the assumptions of a forecast, which is deterministic if it has no states."""
    tables = inputs.m, inputs.maturity, inputs.stock_weight, inputs.catch_weight
    biology = np.array([*tables, inputs.f_before_spawning, inputs.m_before_spawning])
    mean_years = [settings["biology_years"][kind] for kind in ("m", "maturity", *["weights"] * 4)]
    ages = fbar["fbar_min"] - int(inputs.ages[0]), fbar["fbar_max"] + 1 - int(inputs.ages[0])
    first = max((settings["recruits_from"] or 0) - int(inputs.years[0]), 0)
    return Assumptions(
        *(biology, np.array(mean_years), *ages),
        selectivity_years=settings["selectivity_years"] or int(not states),
        first_recruits=first,
        last_recruits=settings["recruits_last"] or len(inputs.years),
        takes_advice=settings["intermediate"] == "advice",
        noise=_noise(states) if states else np.zeros((MOST_YEARS + 1, 0, 1)),
    )


def _noise(states: int) -> np.ndarray:
    """Returns fixed draws, so that the advice depends on the data alone. The draws come in mirrored
    pairs, which takes most of the chance out of their medians."""
    rng, half = np.random.default_rng(1), DRAWS // 2
    noise = rng.standard_normal((MOST_YEARS + 1, states, half))
    noise /= np.sqrt((noise**2).mean(axis=2, keepdims=True))
    noise = np.concatenate([noise, -noise], axis=2)
    for year in noise[1:]:
        year[0] = (year[0].argsort().argsort() + 0.5) / DRAWS
    return noise


def fitted_for(inputs: Inputs, f_state: np.ndarray, states: int) -> Fitted:
    by_age, roots = np.zeros((2, *inputs.m.shape)), np.zeros((2, states, states))
    return Fitted(*by_age, np.ones(len(inputs.years)), f_state.astype(int), *roots)  # type: ignore[call-arg]


def draws_for(assumed: Assumptions, slots: int) -> Draws:
    """Allocates draws for several stocks. All but the last two arrays are by slot first."""
    (kinds, years, ages), (_, states, count) = assumed.biology.shape, assumed.noise.shape
    stock, spare = np.zeros((2, slots, ages, count)), aligned(states + 1, max(count, WIDEST))
    return Draws(stock[0], stock[1], np.zeros((slots, kinds, ages)), spare, np.zeros(years))


@inlined
def in_slot(all_draws: Draws, slot: int) -> Draws:
    numbers, f, biology, spare, recruits = all_draws
    return Draws(numbers[slot], f[slot], biology[slot], spare, recruits)


@called
def _median(draws: Draws) -> float:
    """Returns the median of the values in the last row of `spare`."""
    values, count = draws.spare[-1], draws.f.shape[1]
    for draw in range(count):
        if not math.isfinite(values[draw]):
            return math.nan
    return values[0] if count == 1 else median(values, count, count)


@inlined
def mean_f(assumed: Assumptions, f: np.ndarray) -> float:
    total = 0.0
    for age in range(assumed.fbar_from, assumed.fbar_to):
        total += f[age]
    return total / (assumed.fbar_to - assumed.fbar_from)


@called
def median_f(assumed: Assumptions, draws: Draws) -> float:
    for draw in range(draws.f.shape[1]):
        draws.spare[-1, draw] = mean_f(assumed, draws.f[:, draw])
    return _median(draws)


@called
def catch_at(draws: Draws, f_factor: float) -> float:
    """The median catch, with every F multiplied by this."""
    total = draws.spare[-1]
    total[:] = 0.0
    for age in range(len(draws.f)):
        m, weight = draws.biology[M, age], draws.biology[CATCH_WEIGHT, age]
        for draw in range(draws.f.shape[1]):
            f = f_factor * draws.f[age, draw]
            total[draw] += weight * draws.numbers[age, draw] * f / (f + m) * (1 - math.exp(-f - m))
    return _median(draws)


@inlined
def advised_catch(assumed: Assumptions, draws: Draws, f: float) -> float:
    """Returns the catch at this mean F, in the year that `carry_forward` has reached."""
    return catch_at(draws, min(f, HIGHEST_F) / median_f(assumed, draws)) if f else 0.0


@inlined
def _spawning(biology: np.ndarray, age: int, f: float) -> float:
    """SSB for each fish."""
    dying = biology[F_BEFORE, age] * f + biology[M_BEFORE, age] * biology[M, age]
    return (
        biology[MATURITY, age] * biology[STOCK_WEIGHT, age] * (math.exp(-dying) if dying else 1.0)
    )


@inlined
def fitted_ssb(assumed: Assumptions, fitted: Fitted, year: int) -> float:
    total, biology = 0.0, assumed.biology[:, year]
    for age in range(fitted.f.shape[1]):
        total += fitted.numbers[year, age] * _spawning(biology, age, fitted.f[year, age])
    return total


@inlined
def _forecast_ssb(draws: Draws) -> float:
    total = 0.0
    for age in range(len(draws.f)):
        for draw in range(draws.f.shape[1]):
            per_fish = _spawning(draws.biology, age, draws.f[age, draw])
            draws.spare[-1, draw] = draws.numbers[age, draw] * per_fish
        total += _median(draws)
    return total


@called
def _set_biology(assumed: Assumptions, draws: Draws, year: int, base: int, caught: int) -> None:
    """The data if there are any, and else their mean over the years up to `base`."""
    for kind in range(len(draws.biology)):
        last = min(base, caught) if kind == CATCH_WEIGHT else base
        first = year if year <= last else max(min(base + 1 - assumed.mean_years[kind], last), 0)
        for age in range(len(draws.f)):
            total = count = 0.0
            for value in assumed.biology[kind, first : min(year, last) + 1, age]:
                total, count = (total, count) if math.isnan(value) else (total + value, count + 1)
            draws.biology[kind, age] = total / count if count else 0.0


@called
def _disturb(
    root: np.ndarray, noise: np.ndarray, f_state: np.ndarray, draws: Draws, of_f: bool
) -> None:
    """Multiplies the numbers, and perhaps F, by correlated lognormal errors."""
    ages, count = draws.f.shape
    for state in range(len(noise) if of_f else min(ages, len(noise))):
        factors = draws.spare[state, :count]
        factors[:] = 0.0
        for other in range(state + 1):
            weight, normal = root[state, other], noise[other]
            for draw in range(count if weight else 0):
                factors[draw] += weight * normal[draw]
        for draw in range(count):
            factors[draw] = math.exp(factors[draw])
    for age in range(ages if len(noise) else 0):
        for draw in range(count):
            draws.numbers[age, draw] *= draws.spare[age, draw]
        for draw in range(count if of_f and f_state[age] >= 0 else 0):
            draws.f[age, draw] *= draws.spare[ages + f_state[age], draw]


@inlined
def _take_mean_selectivity(assumed: Assumptions, fitted: Fitted, draws: Draws, base: int) -> None:
    first, overall = max(base + 1 - assumed.selectivity_years, 0), 0.0
    for year in range(first, base + 1):
        overall += mean_f(assumed, fitted.f[year])
    for draw in range(draws.f.shape[1]):
        draws.spare[-1, draw] = mean_f(assumed, draws.f[:, draw]) / overall
    for age in range(len(draws.f)):
        total = 0.0
        for year in range(first, base + 1):
            total += fitted.f[year, age]
        for draw in range(draws.f.shape[1]):
            draws.f[age, draw] = total * draws.spare[-1, draw]


@inlined
def _take(assumed: Assumptions, draws: Draws, catch: float) -> None:
    """Scales F so that this is the median catch, as far as the stock allows."""
    factor, most = 1.0, HIGHEST_F / median_f(assumed, draws)
    for _ in range(200):
        before, factor = factor, min(factor * catch / catch_at(draws, factor), most)
        if not (factor > 0 and abs(factor / before - 1) > 1e-6):
            break
    for age in range(len(draws.f)):
        for draw in range(draws.f.shape[1]):
            draws.f[age, draw] *= max(factor, 1e-9)  # the selectivity must survive a closure


@inlined
def _survive(draws: Draws) -> None:
    oldest = len(draws.f) - 1
    for age in range(oldest, -1, -1):
        for draw in range(draws.f.shape[1]):
            left = draws.numbers[age, draw] * math.exp(-draws.f[age, draw] - draws.biology[M, age])
            draws.numbers[age, draw] = 0.0
            draws.numbers[min(age + 1, oldest), draw] += left


@inlined
def _recruit(assumed: Assumptions, fitted: Fitted, draws: Draws, base: int, ahead: int) -> None:
    """Draws recruits from those fitted; or, with no noise, takes their weighted geometric mean."""
    first = min(max(assumed.first_recruits, base + 1 - assumed.last_recruits), base)
    ranked, logs, weights = draws.recruits[: base + 1 - first], 0.0, 0.0
    for count in range(len(ranked)):
        recruits, weight = fitted.numbers[first + count, 0], fitted.recruit_weights[first + count]
        logs, weights, at = logs + weight * math.log(recruits), weights + weight, count
        while at and ranked[at - 1] > recruits:
            ranked[at], at = ranked[at - 1], at - 1
        ranked[at] = recruits
    draws.numbers[0] = math.exp(logs / weights)
    for draw in range(draws.f.shape[1] if assumed.noise.shape[1] else 0):
        draws.numbers[0, draw] = ranked[int(assumed.noise[ahead, 0, draw] * len(ranked))]


@called
def carry_forward(
    assumed: Assumptions,
    fitted: Fitted,
    draws: Draws,
    years: tuple[int, int, int],
    advice: float,
    ssb: np.ndarray,
) -> None:
    """Projects to the start of the year after the assessment, with F as it was. `years` are the
    last one with a catch, the last one fitted, and that of the assessment, in which `advice` is in
    force.

    `ssb` gets the SSB, counting back from the year that is advised on.
    """
    (caught, last, now), is_stochastic = years, assumed.noise.shape[1] > 0
    base = last if is_stochastic else caught
    if now + 1 - base > MOST_YEARS:
        return
    for year in range(max(now + 2 - len(ssb), 0), base + 1):
        ssb[now + 1 - year] = fitted_ssb(assumed, fitted, year)
    for age in range(len(draws.f)):
        draws.numbers[age], draws.f[age] = fitted.numbers[base, age], fitted.f[base, age]
    _disturb(fitted.root, assumed.noise[0], fitted.f_state, draws, is_stochastic)
    if assumed.selectivity_years:
        _take_mean_selectivity(assumed, fitted, draws, base)
    for year in range(base, now + 2):
        _set_biology(assumed, draws, year, base, caught)
        if year == now > caught and assumed.takes_advice:
            _take(assumed, draws, advice)
        if year > base:
            ssb[now + 1 - year] = _forecast_ssb(draws)
        if year <= now:
            _set_biology(assumed, draws, year + is_stochastic, base, caught)  # SAM takes the new M
            _survive(draws)
            noise, wanders = assumed.noise[year + 1 - base], not assumed.selectivity_years
            _disturb(fitted.step_root, noise, fitted.f_state, draws, wanders)
            _recruit(assumed, fitted, draws, base, year + 1 - base)
            if year < last:
                draws.numbers[0] = fitted.numbers[year + 1, 0]
