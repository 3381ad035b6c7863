"""Scenarios in which each replicate is a draw from the fit, and the rule sees the real past."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mseopt.assessments.peaks import roots
from mseopt.assessments.stock_reduction.draws import Draws
from mseopt.assessments.stock_reduction.problem import CATCH, FIRST_INDEX, LENGTH
from mseopt.errors import InputError
from mseopt.observations import references
from mseopt.observations.lengths import LengthKey
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.observations.real.series import Yearly
from mseopt.observations.seen import OBSERVED_STEPS, latest_steps
from mseopt.observations.sums import total
from mseopt.operating_models.ageing import a_year_older
from mseopt.operating_models.catch_and_index.real_past import RealPast
from mseopt.operating_models.noise import noise_for, scaled_under_the_rule
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.operating_models.scenario import HIGHEST_F, AtAge, FurtherIndex, Recruitment, Scenario

NOISE_STREAM = 32
RECENT_YEARS = 10  # of recruitment
Series = dict[str, np.ndarray]  # each by year and replicate


class Survey(NamedTuple):
    """One of the indices that the rule reads."""

    weight: np.ndarray  # by age and replicate
    time: float
    share: float  # in the rule's index
    errors: np.ndarray  # with the catchability, by year from the first after the data
    expected: np.ndarray  # in the years of the data


def points_of(draws: Draws, options: ModelOptions) -> ReferencePoints:
    """Returns each replicate's reference points."""
    scaled = draws.with_recruitment_times(options.recruitment_factor)
    if (scaled.b0 <= 0).any():
        raise InputError(
            "recruitment_factor: leaves some replicates too few recruits to have any reference "
            f"points. To keep the points as they are, write {{1: {options.recruitment_factor:g}}}."
        )
    points = ReferencePoints(fcrash=None, **scaled.points)  # type: ignore[arg-type]
    return points.overridden((), options.blim_rule)


def build_scenario(
    real: RealPast, draws: Draws, options: ModelOptions, needs: Needs, recent_recruitment: bool
) -> Scenario:
    assessing, between = needs.index == ASSESSED_SSB, int(real.intermediate_catch is not None)
    for_recruits, for_surveys = np.random.default_rng([NOISE_STREAM, options.seed]).spawn(2)
    luck = _recruitment(draws, options, between + options.years, recent_recruitment, for_recruits)
    surveys = _surveys(real, draws, options, between + options.years, for_surveys)
    noise, points = noise_for(options, 1, assessing), points_of(draws, options)
    past = {"ssb": draws.ssb, "f": draws.f, "catch": draws.catch, "recruits": draws.recruits}
    seen, numbers = _real_or_fitted(real, draws, surveys), a_year_older(draws.survivors)
    if real.intermediate_catch is not None:
        numbers[0] = Recruitment(draws.alpha, draws.beta, 1).expected(draws.ssb[-1]) * luck[0]
        true, observed, numbers = _a_year_on(
            real.intermediate_catch, numbers, draws, surveys, options
        )
        observed["length"] = observed["length"] * noise.observation.length[OBSERVED_STEPS - 1]
        past, seen = (
            {k: np.vstack([x, b[k]]) for k, x in a.items()}
            for a, b in ((past, true), (seen, observed))
        )
    first, *others = surveys
    errors = np.vstack(
        [np.ones((OBSERVED_STEPS, options.replicates)), first.share * first.errors[between:]]
    )
    scenario = Scenario(
        options=options,
        seasons=1,
        at_age=_at_age(draws, first.weight),
        spawning_time=0.0,
        index_time=first.time,
        index_power=options.index_power,
        recruitment=Recruitment(draws.alpha, draws.beta, lag=1),
        points=points.medians(),
        varying_points=points.by_replicate(),
        noise=replace(
            noise, recruitment=luck[between:], observation=noise.observation._replace(survey=errors)
        ),
        length_key=LengthKey(np.zeros(0), np.zeros((0, 0))),  # no lengths are sampled
        numbers=numbers,
        past=past | {"index": seen["index"]},
        observed=_as_the_rule_begins(real, seen),
        references={**real.references},
        further_indices=tuple(
            FurtherIndex(
                x.weight[None], x.time, x.errors[between:], latest_steps(x.expected), x.share
            )
            for x in others
        ),
    )
    good = (latest_steps(past["ssb"]) > 0.5 * points.bmsy) & (latest_steps(past["f"]) < points.fmsy)
    scenario.observed["status"] = noise.observation.status_seen(good)
    return _with_a_shortcut(scenario, real, noise.observation.survey) if assessing else scenario


def _recruitment(
    draws: Draws, options: ModelOptions, years: int, is_recent: bool, rng: np.random.Generator
) -> np.ndarray:
    """Returns the factors on the recruitment curve, which go on from each replicate's last."""
    sd, rho = draws.quantities["recruitment_sd"], draws.quantities["recruitment_rho"]
    rho = rho if options.recruitment_rho is None else np.full(len(sd), options.recruitment_rho)
    usual = draws.deviations[-RECENT_YEARS:].mean(axis=0) * is_recent
    deviations, last = rng.standard_normal((years, len(sd))), draws.deviations[-1]
    for year in deviations:
        year[:] = last = usual + rho * (last - usual) + sd * np.sqrt(1 - rho**2) * year
    return scaled_under_the_rule(np.exp(deviations), options)


def _surveys(
    real: RealPast, draws: Draws, options: ModelOptions, years: int, rng: np.random.Generator
) -> list[Survey]:
    surveys, streams = [], rng.spawn(len(real.indices.each))
    for at, (table, share) in enumerate(
        zip(real.index_tables.each, real.indices.factors, strict=True)
    ):
        chi_squared = streams[at].chisquare(draws.index_freedom[at], options.replicates)
        sd = np.sqrt(draws.index_squares[at] / chi_squared) * options.index_sd_factor
        errors = draws.catchability[at] * np.exp(sd * streams[at].standard_normal((years, len(sd))))
        expected = draws.expected[FIRST_INDEX + at]
        surveys.append(Survey(draws.index_weights[at], table.time, share, errors, expected))
    return [survey for survey in surveys if survey.share]


def _real_or_fitted(real: RealPast, draws: Draws, surveys: list[Survey]) -> Series:
    """Returns the real series. Once one has begun, each replicate's fit fills its gaps."""

    def filled(series: Yearly, fitted: np.ndarray) -> np.ndarray:
        is_gap = [y not in series and y > min(series, default=0) for y in real.years]
        return np.where(np.array(is_gap)[:, None], fitted, real.by_year(series)[:, None])

    index = np.sum([survey.share * survey.expected for survey in surveys], axis=0)
    return {
        "index": filled(real.indices.of_the_rule, index),
        "catch": filled(real.catch, draws.expected[CATCH]),
        "length": filled(real.mean_length, draws.expected[LENGTH]),
    }


def _a_year_on(
    catch: float, numbers: np.ndarray, draws: Draws, surveys: list[Survey], options: ModelOptions
) -> tuple[Series, Series, np.ndarray]:
    """Takes a catch that was advised already. Returns that year's true figures, its observations,
    and the numbers that enter the next."""

    def alive(f: np.ndarray, time: float) -> np.ndarray:
        return numbers * np.exp(-time * (draws.natural_mortality + f * draws.selectivity))

    def caught(f: np.ndarray) -> np.ndarray:
        fishing = f * draws.selectivity
        return (numbers - alive(f, 1)) * fishing / (fishing + draws.natural_mortality)

    f = roots(lambda f: total(caught(f), draws.catch_weight) - catch, numbers.shape[1], HIGHEST_F)
    taken, power = total(caught(f), draws.catch_weight), options.index_power
    true = {
        "ssb": total(numbers, draws.spawning_weight),
        "f": f,
        "catch": taken,
        "recruits": numbers[0],
    }
    indices = [x.share * x.errors[0] * total(alive(f, x.time), x.weight) ** power for x in surveys]
    with np.errstate(invalid="ignore"):
        length = total(caught(f), draws.measured_length) / total(caught(f), draws.measured)
    seen = {
        "index": np.sum(indices, axis=0),
        "catch": taken,
        "length": length * draws.length_factor,
    }
    return true, seen, a_year_older(alive(f, 1))


def _at_age(draws: Draws, index_weight: np.ndarray) -> AtAge:
    schedules = AtAge(
        natural_mortality=draws.natural_mortality,
        selectivity=draws.selectivity,
        catch_weight=draws.catch_weight,
        spawning_weight=draws.spawning_weight,
        index_weight=index_weight,
        measured=draws.measured,
        measured_length=draws.measured_length * draws.length_factor,
        process_error=np.ones_like(index_weight),
    )
    return AtAge(*(schedule[None] for schedule in schedules))  # the same in every year


def _as_the_rule_begins(real: RealPast, seen: Series) -> Series:
    advice = seen["catch"].copy()
    for year in real.advice.keys() & set(real.years):
        advice[year - real.years[0]] = real.advice[year]
    advice[-1] = real.previous_advice
    return {name: latest_steps(x) for name, x in (seen | {"advice": advice}).items()}


def _with_a_shortcut(s: Scenario, real: RealPast, errors: np.ndarray) -> Scenario:
    """Gives the rule the true SSB, with an assessment's error, in place of the index."""
    index = latest_steps(s.past["ssb"]) * errors[:OBSERVED_STEPS]
    years = real.years[0] + len(s.past["ssb"]) + np.arange(-OBSERVED_STEPS, 0)
    for_target = np.isin(years, real.target_years)[:, None]
    target = references.target_harvest_rate(s.observed["catch"], index, for_target)
    return replace(
        s,
        at_age=s.at_age._replace(index_weight=s.at_age.spawning_weight),
        index_time=0.0,
        index_power=1.0,
        further_indices=(),
        noise=replace(s.noise, observation=s.noise.observation._replace(survey=errors)),
        past=s.past | {"index": index[-len(s.past["ssb"]) :]},
        observed=s.observed | {"index": index},
        references=s.references | references.index_references(index) | {"harvest_rate": target},
    )
