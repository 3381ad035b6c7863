"""What follows from a fit, each with the standard error of its log by the delta method."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace import banded
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.spict.fitting import Fit
from mseopt.assessments.spict.problem import NAMES, Problem
from mseopt.simd.compiler import run_compiled

STEP = 1e-5  # for the slopes of plain formulas


class Estimate(NamedTuple):
    value: float
    log_sd: float

    def fractile(self, share: float) -> float:
        return self.value * math.exp(min(NormalDist().inv_cdf(share) * self.log_sd, 500))

    def with_limits(self) -> list[float]:
        """The value, and its 95% interval."""
        return [self.value, self.fractile(0.025), self.fractile(0.975)]


def stochastic_points(m: float, k: float, n: float, sdb: float) -> tuple[float, float, float]:
    """Bmsy, Fmsy and MSY."""
    p, variance = n - 1 or 1e-9, sdb**2
    bd = k * math.exp(-math.log1p(p) / p)
    fd = m / bd
    return (
        bd * (1 - (1 + fd * (p - 1) / 2) * variance / (fd * (2 - fd) ** 2)),
        fd - p * (1 - fd) * variance / (2 - fd) ** 2,
        m * (1 - n / 2 * variance / (1 - (1 - fd) ** 2)),
    )


def derived(problem: Problem, theta: np.ndarray) -> dict[str, float]:
    """The parameters and the reference points, deterministic (d) and stochastic (s)."""
    named = dict(zip(problem.names, np.exp(theta).tolist(), strict=True))
    m, k, n, sdb, sdf, sdc = (named[name] for name in NAMES)
    p = n - 1 or 1e-9
    bd = k * math.exp(-math.log1p(p) / p)
    fd = m / bd
    values = {"m": m, "K": k, "n": n, "sdb": sdb, "sdf": sdf, "sdc": sdc, "beta": sdc / sdf}
    for number in problem.numbers:
        q, sdi = named[f"q{number}"], named[f"sdi{number}"]
        suffix = str(number) if len(problem.numbers) > 1 else ""
        values |= {f"q{suffix}": q, f"sdi{suffix}": sdi, f"alpha{suffix}": sdi / sdb}
    if odds := named.get("ordinary_odds"):
        values |= {"pp": odds / (1 + odds), "robfac": 1 + named["outlier_excess"]}
    values |= {"r": n * fd, "rc": 2 * fd, "rold": n * fd / abs(p)}
    values |= {"Bmsyd": bd, "Fmsyd": fd, "MSYd": m}
    values |= zip(("Bmsys", "Fmsys", "MSYs"), stochastic_points(m, k, n, sdb), strict=True)
    if not all(value > 0 for value in values.values()):
        raise NotConverged("the process error is so large that a reference point is negative")
    return values


def _estimates(
    fit: Fit, of_theta: Callable[[np.ndarray], np.ndarray], logs: np.ndarray, by_state: np.ndarray
) -> list[Estimate]:
    """Estimates quantities whose logs are `of_theta` plus `logs`, a part from the states."""
    moves = STEP * np.eye(len(fit.theta))[fit.problem.free]
    slopes = np.array([of_theta(fit.theta + move) - of_theta(fit.theta - move) for move in moves])
    slopes = slopes / (2 * STEP) + fit.state_slopes.dot(by_state.T)
    fit.problem.objective(fit.theta, fit.states.copy())
    solved = by_state.copy()
    run_compiled(banded.solve_rows, fit.problem.scratch[0], solved)
    variance = (solved * by_state).sum(axis=1) + (slopes * fit.covariance.dot(slopes)).sum(axis=0)
    return list(
        map(Estimate, np.exp(logs + of_theta(fit.theta)).tolist(), np.sqrt(variance).tolist())
    )


def parameter_estimates(fit: Fit) -> dict[str, Estimate]:
    names = derived(fit.problem, fit.theta)
    none = np.zeros((len(names), len(fit.states)))

    def logs(theta: np.ndarray) -> np.ndarray:
        return np.log(list(derived(fit.problem, theta).values()))

    return dict(zip(names, _estimates(fit, logs, none[:, 0], none), strict=True))


def equilibrium_biomass(fit: Fit) -> float | None:
    """E(B_inf), the expected biomass in the long run at the last F. None if the stock crashes."""
    v, f = derived(fit.problem, fit.theta), math.exp(fit.states[-1])
    n, fmsy = v["n"], v["Fmsys"]
    left = 1 - (n - 1) / n * f / fmsy
    lost_to_noise = n / 2 * v["sdb"] ** 2 / (n * fmsy - (n - 1) * f)
    survives = left > 0 and lost_to_noise < 1
    return v["K"] * left ** (1 / (n - 1)) * (1 - lost_to_noise) if survives else None


def state_estimates(fit: Fit, name: str, steps: list[int]) -> list[Estimate]:
    """Returns estimates of B, F, B/Bmsy or F/Fmsy at these Euler steps."""
    state, _, reference = name.partition("/")
    positions = 2 * np.array(steps) + (state == "F")
    by_state = np.zeros((len(steps), len(fit.states)))
    by_state[np.arange(len(steps)), positions] = 1

    def scale(theta: np.ndarray) -> np.ndarray:
        point = derived(fit.problem, theta)[reference + "s"] if reference else 1.0
        return np.array([-math.log(point)])

    return _estimates(fit, scale, fit.states[positions], by_state)


def log_catches(fit: Fit, years: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the logs of these years' fitted catches, and their gradients in the states."""
    first_step = fit.problem.first_step
    logs, by_state = np.zeros(len(years)), np.zeros((len(years), len(fit.states)))
    for row, year in enumerate(years):
        part = slice(2 * first_step(year), 2 * first_step(year + 1))
        taken = np.exp(fit.states[part].reshape(-1, 2).sum(axis=1))
        logs[row], by_state[row, part] = np.log(taken.mean()), np.repeat(taken / taken.sum(), 2)
    return logs, by_state


def catch_estimates(fit: Fit, years: list[int]) -> list[Estimate]:
    return _estimates(fit, lambda theta: np.zeros(1), *log_catches(fit, years))
