"""The seven criteria for accepting a fit (ICES guidance 2022, method 1)."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mseopt.estimators.spict import residuals
from mseopt.estimators.spict.estimates import derived, state_estimates
from mseopt.estimators.spict.fitting import Fit, NotConverged, fit
from mseopt.estimators.spict.problem import Index

CRITERIA = (
    *("convergence", "finite variances", "residuals", "retrospective pattern"),
    *("production curve", "width of the intervals", "starting values"),
)
RELATIVE = ("B/Bmsy", "F/Fmsy")
PEELS, STARTS = 5, 8
# Mohn's rho, by the usual ICES rule of thumb, for longer-lived and for short-lived stocks.
RHO_LIMITS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}


class Verdict(NamedTuple):
    passed: bool
    detail: str


def judge(base: Fit, peels: list[Fit | None], short_lived: bool) -> dict[str, Verdict]:
    verdicts = (
        Verdict(True, f"objective {base.objective:.7g}"),
        Verdict(True, "the Hessian is positive definite"),
        _residuals(base),
        _retrospective(base, peels, short_lived),
        _production_curve(base),
        _intervals(base, short_lived),
        _starting_values(base),
    )
    return dict(zip(CRITERIA, verdicts, strict=True))


def last_step(fitted: Fit) -> int:
    """Of the last year with a catch."""
    return len(fitted.problem.catch) * fitted.problem.steps_a_year - 1


def _residuals(base: Fit) -> Verdict:
    found: dict[str, float] = {}
    for name, (_, values) in residuals.one_step_ahead(base).items():
        if len(values) < 6:
            return Verdict(False, f"{name} has too few to test")
        found |= {f"{name} {test}": p for test, p in residuals.p_values(values).items()}
    named = [name for name, p in found.items() if not p > 0.05] or [
        min(found, key=found.__getitem__)
    ]
    passed = all(p > 0.05 for p in found.values())
    return Verdict(
        passed, "lowest: " * passed + "; ".join(f"{name} p = {found[name]:.2g}" for name in named)
    )


def peeled_fits(base: Fit) -> list[Fit | None]:
    """With the last 1, 2, ... years of data left out. None where that does not converge."""
    problem, fits = base.problem, list[Fit | None]()
    for peel in range(1, PEELS + 1):
        end = (
            max(len(problem.catch), *(int(index.times.max()) + 1 for index in problem.indices))
            - peel
        )
        indices = tuple(Index(t[t < end], values[t < end]) for t, values in problem.indices)
        fits.append(None)
        if min(len(index.times) for index in indices) >= 3:
            with suppress(NotConverged):
                shorter = replace(
                    problem, catch=problem.catch[:-peel], indices=indices, years=end + 1
                )
                refit = fit(shorter, last=base)
                derived(refit.theta)
                fits[-1] = refit
    return fits


def mohns_rho(base: Fit, peels: list[Fit], name: str) -> tuple[float, int]:
    """And how many of the peels end inside the interval of the full fit."""
    full = np.array(
        [e.with_limits() for e in state_estimates(base, name, list(map(last_step, peels)))]
    )
    ends = np.array([state_estimates(peel, name, [last_step(peel)])[0].value for peel in peels])
    return float(np.mean(ends / full[:, 0] - 1)), int(
        np.sum((full[:, 1] <= ends) & (ends <= full[:, 2]))
    )


def _retrospective(base: Fit, peels: list[Fit | None], short_lived: bool) -> Verdict:
    fitted = [peel for peel in peels if peel]
    if len(fitted) < 3:
        return Verdict(False, f"only {len(fitted)} of {PEELS} peels converged")
    found, (low, high) = (
        {name: mohns_rho(base, fitted, name) for name in RELATIVE},
        RHO_LIMITS[short_lived],
    )
    passed = all(low <= rho <= high and 2 * inside > len(fitted) for rho, inside in found.values())
    told = (f"{name} {rho:+.2f} ({inside} inside)" for name, (rho, inside) in found.items())
    return Verdict(passed, f"Mohn's rho of {len(fitted)} peels: {', '.join(told)}")


def _production_curve(base: Fit) -> Verdict:
    values = derived(base.theta)
    peak = values["Bmsyd"] / values["K"]
    return Verdict(0.1 <= peak <= 0.9, f"Bmsy/K is {peak:.2f}")


def _intervals(base: Fit, short_lived: bool) -> Verdict:
    limits = {
        name: state_estimates(base, name, [last_step(base)])[0].with_limits() for name in RELATIVE
    }
    narrow = all(high <= 10 * low for _, low, high in limits.values())
    told = ", ".join(f"{name} {low:.2g} to {high:.2g}" for name, (_, low, high) in limits.items())
    return Verdict(
        narrow or short_lived, told + "; not applied to a short-lived stock" * short_lived
    )


def _starting_values(base: Fit) -> Verdict:
    problem, rng, distances = base.problem, np.random.default_rng(0), []
    for _ in range(STARTS):
        start = problem.first_guess()
        start[problem.free] += rng.uniform(-1, 1, len(problem.free))
        with suppress(NotConverged):
            distances.append(np.abs(fit(problem, start=start).theta - base.theta).max())
    same = int(np.sum(np.array(distances) < 0.05))
    passed = same == len(distances) >= STARTS / 2
    return Verdict(
        passed, f"of {STARTS} other starts, {len(distances)} converged, {same} to these estimates"
    )
