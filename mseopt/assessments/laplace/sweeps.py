"""Kernels that sweep a tape: the mode of the states, and the exact gradient of the approximation.

With J the joint negative log-likelihood and H its Hessian in the states, the objective is
J + log det H / 2 at the mode. Let S be the inverse of H, held fixed. The objective then has the
derivatives of J + trace(S H) / 2, which is how far J rises, to second order, when the states
scatter with the covariance S. That rise is carried forward through the nodes as their `shift`,
and differentiated in reverse. A second sweep, with the states shifted too, allows for the
movement of the mode.
"""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.banded import band_of, factorise, invert_in_band, solve
from mseopt.assessments.laplace.tape import DYING, EXP, HALF_SQUARE, LOG, SAME, Recording
from mseopt.simd.compiler import inlined

SHORTEST = 1e-7  # as a share of Newton's step
MOST_NEWTON_STEPS = 1000


class Work(NamedTuple):
    value: np.ndarray  # these are by node
    d1: np.ndarray  # the derivatives of its function
    d2: np.ndarray
    d3: np.ndarray
    influence: np.ndarray  # dJ / d value
    shift: np.ndarray
    sum_shift: np.ndarray  # of the sum that its function is applied to
    variance: np.ndarray  # of that sum
    adjoint: np.ndarray  # d objective / d value
    slope: np.ndarray  # these are by node and state: d sum / d state
    covariance: np.ndarray  # of the sum with the state
    slope_adjoint: np.ndarray
    step: np.ndarray  # by state


@inlined
def _with_derivatives(function: int, x: float) -> tuple[float, float, float, float]:
    if function == HALF_SQUARE:
        return 0.5 * x * x, x, 1.0, 0.0
    if function == EXP:
        y = math.exp(x)
        return y, y, y, y
    if function == LOG:
        return math.log(x), 1 / x, -1 / (x * x), 2 / (x * x * x)
    if function == DYING:
        y, r = 1 / math.expm1(x), 1 / x
        third = y * (1 + y) * (1 + 2 * y) - 2 * r * r * r
        return math.log(r / (1 + y)), y - r, r * r - y * (1 + y), third
    return (x, 1.0, 0.0, 0.0) if function == SAME or not x >= 0 else (0.0, 0.0, 0.0, 0.0)


@inlined
def _joint(t: Recording, w: Work) -> float:
    for node in t.order:
        x = 0.0
        for term in range(t.first_term[node], t.first_term[node + 1]):
            x += t.weight[term] * w.value[t.factor[term]] * w.value[t.source[term]]
        w.value[node], w.d1[node], w.d2[node], w.d3[node] = _with_derivatives(t.function[node], x)
    total = 0.0
    for node in range(len(t.function)):
        if t.in_objective[node]:  # a node that is left out may hold anything
            total += t.in_objective[node] * w.value[node]
    return total


@inlined
def _slopes(t: Recording, w: Work) -> None:
    for node in t.order:
        for at in range(t.first_state[node], t.first_state[node + 1]):
            w.slope[at] = 0.0
        for term in range(t.first_term[node], t.first_term[node + 1]):
            source = t.source[term]
            weight = t.weight[term] * w.value[t.factor[term]] * w.d1[source]
            at = t.first_state[source]
            for link in range(t.first_place[term], t.first_place[term + 1]):
                w.slope[t.place[link]] += weight * w.slope[at]
                at += np.uint32(1)


@inlined
def _influences(t: Recording, w: Work) -> None:
    for node in range(len(t.function)):
        w.influence[node] = t.in_objective[node]
    for node in t.order[::-1]:
        of_sum = w.influence[node] * w.d1[node]
        for term in range(t.first_term[node], t.first_term[node + 1]):
            w.influence[t.source[term]] += of_sum * t.weight[term] * w.value[t.factor[term]]


@inlined
def _hessian(t: Recording, w: Work, band: np.ndarray, least: float, ridge: float) -> None:
    """No node's curvature counts as less than `least`."""
    flat = band.reshape(-1)
    for at in range(len(flat)):
        flat[at] = 0.0
    for state in range(len(band)):
        band[state, 0] = ridge
    for node in t.order:
        bend, end = w.influence[node] * w.d2[node], t.first_state[node + 1]
        bend = least if bend < least else bend
        for i in range(t.first_state[node], end if bend else 0):
            for j in range(i, end):
                band[t.state[i], t.state[j] - t.state[i]] += bend * w.slope[i] * w.slope[j]


@inlined
def _move(w: Work, share: float) -> None:
    for state in range(len(w.step)):
        w.value[1 + state] += share * w.step[state]


def find_mode(t: Recording, w: Work, band: np.ndarray, close: float) -> float:
    """Finds the states' mode by damped Newton steps. Returns J + log det H / 2, or infinity, and
    leaves H's factor. It ends when twice what J could still fall is below `close`."""
    joint, share, before = 0.0, 1.0, math.inf
    for _ in range(MOST_NEWTON_STEPS):
        joint = _joint(t, w)
        if not (joint <= before + 1e-11 * abs(before) and math.isfinite(joint)):
            if share < SHORTEST / 1e6 or before == math.inf:
                break
            _move(w, -0.7 * share)
            share *= 0.3
            continue
        _slopes(t, w)
        _influences(t, w)
        log_root, is_exact = 0.0, True
        for attempt in range(3):  # far from the mode, leave out what bends the wrong way
            _hessian(t, w, band, 0.0 if attempt else -math.inf, attempt**20 * 1e-6)
            log_root, is_exact = factorise(band_of(band)), attempt == 0
            if log_root == log_root:
                break
        for state in range(len(w.step)):
            w.step[state] = -w.influence[1 + state]
        solve(band_of(band), w.step)
        fall, longest = 0.0, 2.0
        for state in range(len(w.step)):
            fall -= w.step[state] * w.influence[1 + state]
            longest = abs(w.step[state]) if abs(w.step[state]) > longest else longest
        # At a kink, such as a hockey stick's, the gradient never vanishes, and the steps dwindle.
        if not (fall > close and share > SHORTEST and log_root == log_root):
            return joint + log_root if is_exact else math.inf
        share, before = 2 / longest, joint
        _move(w, share)
    return math.inf


@inlined
def _variances(t: Recording, w: Work, inverse: np.ndarray) -> None:
    middle = inverse.shape[1] // 2
    for node in t.order:
        first, end, variance = t.first_state[node], t.first_state[node + 1], 0.0
        for i in range(first, end):
            covariance, offset = 0.0, middle - np.int64(t.state[i])
            for j in range(first, end if w.d2[node] or w.d3[node] else 0):
                covariance += inverse[t.state[i], np.uint64(offset + t.state[j])] * w.slope[j]
            w.covariance[i] = covariance
            variance += covariance * w.slope[i]
        w.variance[node] = variance


@inlined
def _shifts(t: Recording, w: Work) -> None:
    for node in t.order:
        shift = 0.0
        for term in range(t.first_term[node], t.first_term[node + 1]):
            shift += t.weight[term] * w.value[t.factor[term]] * w.shift[t.source[term]]
        w.sum_shift[node] = shift
        w.shift[node] = w.d1[node] * shift + 0.5 * w.d2[node] * w.variance[node]


@inlined
def _adjoints(t: Recording, w: Work) -> None:
    for node in range(len(t.function)):
        w.adjoint[node] = t.in_objective[node] + t.afterwards[node]
    for at in range(len(w.slope)):
        w.slope_adjoint[at] = 0.0
    for node in t.order[::-1]:
        influence, d1, d2 = w.influence[node], w.d1[node], w.d2[node]
        of_sum = d1 * w.adjoint[node]
        of_sum += influence * (d2 * w.sum_shift[node] + 0.5 * w.d3[node] * w.variance[node])
        for at in range(t.first_state[node], t.first_state[node + 1]):
            of_sum += d2 * w.slope_adjoint[at] * w.slope[at]
            w.slope_adjoint[at] = d1 * w.slope_adjoint[at] + influence * d2 * w.covariance[at]
        for term in range(t.first_term[node], t.first_term[node + 1]):
            source, factor = t.source[term], t.factor[term]
            weight, at, by_slopes = t.weight[term] * w.value[factor], t.first_state[source], 0.0
            for link in range(t.first_place[term], t.first_place[term + 1]):
                by_slopes += w.slope_adjoint[t.place[link]] * w.slope[at]
                w.slope_adjoint[at] += weight * w.slope_adjoint[t.place[link]]
                at += np.uint32(1)
            w.adjoint[source] += weight * of_sum
            by_value = of_sum * w.value[source] + influence * d1 * w.shift[source]
            w.adjoint[factor] += t.weight[term] * (by_value + w.d1[source] * by_slopes)


def differentiate(t: Recording, w: Work, factor: np.ndarray, inverse: np.ndarray) -> None:
    """Leaves the objective's gradient in the parameters' `adjoint`. Call `find_mode` first."""
    invert_in_band(band_of(factor), inverse.reshape(-1))
    _variances(t, w, inverse)
    for state in range(len(w.step)):
        w.step[state] = 0.0
    for sweep in range(2):
        for state in range(len(w.step)):
            w.shift[1 + state] = -w.step[state]
        _shifts(t, w)
        _adjoints(t, w)
        if sweep == 0:
            for state in range(len(w.step)):
                w.step[state] = w.adjoint[1 + state]
            solve(band_of(factor), w.step)
