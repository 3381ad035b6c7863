"""A changing sea: factors on recruitment, M, weights and catchability in the years to come.

They act alike on the scenario of any kind of stock. Its past and reference points stay as they are.
"""

from dataclasses import replace

import numpy as np

from mseopt.errors import within
from mseopt.observations.needs import ASSESSED_SSB, Needs
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.scenario import AtAge, Scenario

HIGHEST_MORTALITY = 100.0  # in a time step; the engine's exponential can take no more


def factors_by_year(options: ModelOptions, first_year: int) -> dict[str, np.ndarray]:
    """Returns each factor that acts, by projection year."""
    factors = {}
    if options.weight_factor != 1:
        factors["weight_factor"] = np.full(options.years, options.weight_factor)
    for name, trend in options.trends:
        with within(name):
            factors[name] = trend.by_year(options.years, first_year)
    return factors


def in_a_changing_sea(scenario: Scenario, first_year: int, needs: Needs) -> Scenario:
    is_shortcut = needs.index == ASSESSED_SSB
    for name, by_year in factors_by_year(scenario.options, first_year).items():
        by_step = np.repeat(by_year, scenario.seasons)[:, None]
        if name == "recruitment_factor":
            noise = scenario.noise
            scaled = _ending_scaled(noise.recruitment, by_year[:, None])
            scenario = replace(scenario, noise=replace(noise, recruitment=scaled))
        elif name == "mortality_factor":
            scenario = _with_mortality(scenario, by_step[:, None], is_shortcut)
        elif name == "weight_factor":
            scenario = _with_weights(scenario, by_step[:, None])
        elif not is_shortcut:  # whose index is no survey
            scenario = _with_catchability(scenario, by_step)
    return scenario


def _ending_scaled(series: np.ndarray, factors: np.ndarray) -> np.ndarray:
    return np.concatenate([series[: -len(factors)], series[-len(factors) :] * factors])


def _by_step(s: Scenario) -> AtAge:
    """Returns the schedules by time step, age and replicate."""
    steps = np.arange(s.options.years * s.seasons)
    each = (np.atleast_3d(schedule) for schedule in s.at_age)
    return AtAge(*(x if len(x) in (1, len(steps)) else x[steps % len(x)] for x in each))


def _with_mortality(s: Scenario, factors: np.ndarray, is_shortcut: bool) -> Scenario:
    at_age = _by_step(s)
    m = np.minimum(at_age.natural_mortality * factors, HIGHEST_MORTALITY)
    added = m - at_age.natural_mortality
    spawning, index = (
        at_age.spawning_weight * np.exp(s.spawning_offset * added),
        at_age.index_weight,
    )
    if is_shortcut:  # it expects the SSB that the true M leaves
        index = index * np.exp((s.spawning_offset - s.spawning_time) * added)
    changed = at_age._replace(natural_mortality=m, spawning_weight=spawning, index_weight=index)
    return replace(s, at_age=changed)


def _with_weights(s: Scenario, factors: np.ndarray) -> Scenario:
    at_age, weights = _by_step(s), ("catch_weight", "spawning_weight", "index_weight")
    s = replace(
        s,
        at_age=at_age._replace(**{name: getattr(at_age, name) * factors for name in weights}),
        further_indices=tuple(x._replace(weight=x.weight * factors) for x in s.further_indices),
    )
    return _with_surveys_at_age(s, factors, of_biomass_only=True)


def _with_catchability(s: Scenario, factors: np.ndarray) -> Scenario:
    errors = s.noise.observation
    errors = errors._replace(survey=_ending_scaled(errors.survey, factors))
    s = replace(
        s,
        noise=replace(s.noise, observation=errors),
        further_indices=tuple(x._replace(errors=x.errors * factors) for x in s.further_indices),
    )
    return _with_surveys_at_age(s, factors[:, None], of_biomass_only=False)


def _with_surveys_at_age(s: Scenario, factors: np.ndarray, of_biomass_only: bool) -> Scenario:
    if (data := s.observed_at_age) is None:
        return s
    seen = data.factors.copy()
    for fleet, survey in enumerate(data.records.data.surveys.values(), 1):
        if survey.is_biomass or not of_biomass_only:
            seen[:, fleet] *= factors
    return replace(s, observed_at_age=data._replace(factors=seen))
