"""The tape's objective and gradient, against closed forms and finite differences."""

import numpy as np
import pytest
from pytest import approx

from mseopt.assessments.laplace.approximation import ExactPosition, Laplace
from mseopt.assessments.laplace.optimiser import NotConverged, minimise
from mseopt.assessments.laplace.tape import DYING, HALF_SQUARE, Tape

SEEN = np.random.default_rng(3).normal(size=30).cumsum() + np.random.default_rng(4).normal(size=30)


def random_walk():
    """It starts from 0, and is seen with error. The approximation is exact for it."""
    tape = Tape(len(SEEN))
    step, error = tape.parameter("step"), tape.parameter("error")
    for before, state, seen in zip([0.0, *tape.states], tape.states, SEEN, strict=False):
        tape.add(((state - before) * (-step).exp()).apply(HALF_SQUARE) + step)
        tape.add(((state - seen) * (-error).exp()).apply(HALF_SQUARE) + error + np.log(2 * np.pi))
    return Laplace(tape, 5)


def test_a_linear_model_has_its_exact_likelihood_and_covariance():
    laplace, steps = random_walk(), np.arange(1, len(SEEN) + 1)
    position = ExactPosition(laplace, np.array([0.3, -0.4]), 0 * SEEN).differentiate()
    walk = np.exp(0.6) * np.minimum.outer(steps, steps)
    whole = walk + np.exp(-0.8) * np.eye(len(SEEN))
    exact = SEEN @ np.linalg.solve(whole, SEEN) + np.linalg.slogdet(2 * np.pi * whole)[1]
    assert position.value == approx(exact / 2, abs=1e-9)
    given_the_data = walk - walk @ np.linalg.solve(whole, walk)
    assert laplace.covariances_in_blocks(5)[2] == approx(given_the_data[10:15, 10:15], abs=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_is_exact_with_every_function(seed):
    rng, tape = np.random.default_rng(seed), Tape(8)
    a, b, c = map(tape.parameter, "abc")
    for x, y in zip(tape.states, tape.states[2:] + tape.states[:2], strict=True):
        total = (x.exp() + (y * a).exp()).log()
        capped = total.at_most(c + 5) + 0.1 * x.at_most(c - 5)  # a mode at a kink has no gradient
        mean = (y.exp() + 0.2).apply(DYING) * b.exp() + 0.2 * x * y + capped
        tape.add((2 * (mean - rng.normal()) * (0.1 * y).exp()).apply(HALF_SQUARE))
        tape.add((3 * (x - c) * (1 + a * a) ** -0.5).apply(HALF_SQUARE))
        tape.add(total * b, afterwards=True)
    here = ExactPosition(Laplace(tape, 1), rng.normal(0, 0.3, 3), np.zeros(8)).differentiate()
    slopes = [(here.moved(h).value - here.moved(-h).value) / 2e-4 for h in 1e-4 * np.eye(3)]
    assert here.gradient == approx(slopes, abs=2e-3, rel=1e-4)


def test_the_optimiser_ends_at_the_minimum_or_says_that_it_did_not():
    start = ExactPosition(random_walk(), np.array([2.0, 1.0]), 0 * SEEN).differentiate()
    with pytest.raises(NotConverged, match="after 2 steps"):
        minimise(start, np.eye(2), 2)
    best, covariance = minimise(start, np.eye(2), 100)
    for step in 0.05 * np.linalg.cholesky(covariance).T:  # a twentieth of a standard error
        rises = [best.moved(sign * step).value - best.value for sign in (1, -1)]
        assert rises == approx([0.05**2 / 2] * 2, rel=0.05)
