"""The seven criteria for accepting a fit (ICES guidance 2022, method 1)."""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.spict import residuals
from mseopt.assessments.spict.estimates import derived, state_estimates
from mseopt.assessments.spict.fitting import Fit, fits_from_other_starts
from mseopt.assessments.spict.peels import last_step, mohns_rho

CRITERIA = (
    *("convergence", "finite variances", "residuals", "retrospective pattern"),
    *("production curve", "width of the intervals", "starting values"),
)
RELATIVE = ("B/Bmsy", "F/Fmsy")
STARTS, FEWEST_PEELS, FEWEST_RESIDUALS = 8, 3, 6
# Mohn's rho, by the usual ICES rule of thumb, for longer-lived and for short-lived stocks.
RHO_LIMITS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}


class Verdict(NamedTuple):
    passed: bool | None  # None if it could not be tested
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


def _residuals(base: Fit) -> Verdict:
    found, short = dict[str, float](), []
    series = residuals.one_step_ahead(base)
    for name, (_, values) in series.items():
        if len(values) < FEWEST_RESIDUALS:
            short.append(name)
        else:
            found |= {f"{name} {test}": p for test, p in residuals.p_values(values).items()}
    failed = [name for name, p in found.items() if not p > 0.05]
    named, lead = (failed, "") if failed else (sorted(found, key=found.__getitem__)[:1], "lowest: ")
    told = [f"{lead}{name} p = {found[name]:.2g}" for name in named]
    told += [f"{name} not tested: under {FEWEST_RESIDUALS} residuals" for name in short]
    # The catch alone says little of a fit.
    tested = any(name.startswith("index") for name in series.keys() - short)
    return Verdict(False if failed else tested or None, "; ".join(told))


def _retrospective(base: Fit, peels: list[Fit | None], short_lived: bool) -> Verdict:
    fitted = [peel for peel in peels if peel]
    if len(peels) < FEWEST_PEELS:
        return Verdict(None, f"the indices are too short for {FEWEST_PEELS} peels")
    if len(fitted) < FEWEST_PEELS:
        return Verdict(False, f"only {len(fitted)} of {len(peels)} peels converged")
    found = {name: mohns_rho(base, fitted, name) for name in RELATIVE}
    low, high = RHO_LIMITS[short_lived]
    passed = all(low <= rho <= high and 2 * inside > len(fitted) for rho, inside in found.values())
    told = (f"{name} {rho:+.2f} ({inside} inside)" for name, (rho, inside) in found.items())
    return Verdict(passed, f"Mohn's rho of {len(fitted)} peels: {', '.join(told)}")


def _production_curve(base: Fit) -> Verdict:
    values = derived(base.problem, base.theta)
    peak = values["Bmsyd"] / values["K"]
    return Verdict(0.1 <= peak <= 0.9, f"Bmsy/K is {peak:.2f}")


def orders_of_magnitude(low: float, high: float) -> int:
    """Counts orders as the reference software does: 0.2 to 9 is one, and 0.9 to 10 is two."""
    return math.floor(math.log10(high)) - math.floor(math.log10(max(low, 1e-300)))


def _intervals(base: Fit, short_lived: bool) -> Verdict:
    limits = {
        name: state_estimates(base, name, [last_step(base)])[0].with_limits() for name in RELATIVE
    }
    narrow = all(orders_of_magnitude(low, high) <= 1 for _, low, high in limits.values())
    told = ", ".join(f"{name} {low:.2g} to {high:.2g}" for name, (_, low, high) in limits.items())
    if short_lived:
        return Verdict(True, f"{told}; not applied to a short-lived stock")
    return Verdict(narrow, told)


def _starting_values(base: Fit) -> Verdict:
    others = fits_from_other_starts(base.problem, STARTS)
    distances = [np.abs(other.theta - base.theta).max() for other in others]
    same = int(np.sum(np.array(distances) < 0.05))
    passed = same == len(distances) >= STARTS / 2
    return Verdict(
        passed, f"of {STARTS} other starts, {len(distances)} converged, {same} to these estimates"
    )
