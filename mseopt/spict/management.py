"""The fractile rule. Advice on real data and the simulation both use it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from mseopt.spict.estimates import Estimate, catch_estimates, state_estimates
from mseopt.spict.fitting import Fit, NotConverged, Place


class Managed(NamedTuple):
    catch: float
    biomass: float  # B/Bmsy at the start of the management year, at its fractile
    share_of_fmsy: float


def manage(fit: Fit, p: Mapping[str, Any]) -> Managed:
    start = fit.problem.management_step
    biomass = state_estimates(fit, "B/Bmsy", [start])[0].fractile(p["biomass_fractile"])
    fishing = state_estimates(fit, "F/Fmsy", [start])[0].fractile(1 - p["f_fractile"])
    share = hockey_stick(biomass, p["trigger"], p["limit"], p["ramp_from_limit"])
    catch = forecast(fit, share / fishing).fractile(p["fractile"]) if share else 0.0
    return Managed(catch, biomass, share)


def hockey_stick(biomass: float, trigger: float, limit: float, from_limit: bool) -> float:
    """The reference software ramps from zero biomass, and drops to no F at the limit. Equation 3
    of the ICES guidance ramps from the limit."""
    if biomass < limit:
        return 0.0
    if biomass >= trigger:
        return 1.0
    return (biomass - limit) / (trigger - limit) if from_limit else biomass / trigger


def forecast(fit: Fit, f_factor: float) -> Estimate:
    """The catch of the management year, when F changes by this factor at its start."""
    problem, states = replace(fit.problem, f_factor=f_factor), fit.states.copy()
    states[2 * problem.management_step + 1 :: 2] += math.log(f_factor)
    place = Place(problem, fit.theta, states)
    if not math.isfinite(place.value):
        raise NotConverged("the forecast has no solution")
    place.survey(fit.covariance, fit.state_slopes)
    managed = replace(fit, problem=problem, states=place.states, state_slopes=place.slopes)
    return catch_estimates(managed, [problem.years - 1])[0]
