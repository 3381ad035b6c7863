"""What a fit tells a harvest rule. Advice on real data and the simulation both use it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mseopt.estimators.spict.estimates import Estimate, catch_estimates, state_estimates
from mseopt.estimators.spict.fitting import Fit, NotConverged, Position


class Status:
    """The stock at the start of the management year, at the fractiles that `p` sets."""

    def __init__(self, fit: Fit, p: Mapping[str, Any]) -> None:
        self.fit, self._catch_fractile, start = fit, p["fractile"], [fit.problem.management_step]
        self.estimate = state_estimates(fit, "B/Bmsy", start)[0].fractile(p["biomass_fractile"])
        self._f_over_fmsy = state_estimates(fit, "F/Fmsy", start)[0].fractile(1 - p["f_fractile"])

    def forecast(self, answer: float) -> float:
        """The catch when F is this share of Fmsy."""
        if not answer:
            return 0.0
        return catch_with(self.fit, answer / self._f_over_fmsy).fractile(self._catch_fractile)


def catch_with(fit: Fit, f_factor: float) -> Estimate:
    """The catch of the management year, when F changes by this factor at its start."""
    problem, states = replace(fit.problem, f_factor=f_factor), fit.states.copy()
    states[2 * problem.management_step + 1 :: 2] += math.log(f_factor)
    position = Position(problem, fit.theta, states)
    if not math.isfinite(position.value):
        raise NotConverged("the forecast has no solution")
    position.differentiate(fit.covariance, fit.state_slopes)
    managed = replace(fit, problem=problem, states=position.states, state_slopes=position.slopes)
    return catch_estimates(managed, [problem.years - 1])[0]
