"""The stock reduction analysis: its model against the plain one, its gradient, and its sampler."""

import numpy as np
import pytest
from pytest import approx

from mseopt.assessments.stock_reduction.compiled import CompiledModel
from mseopt.assessments.stock_reduction.convergence import effective_sample, r_hat
from mseopt.assessments.stock_reduction.draws import draws_at
from mseopt.assessments.stock_reduction.fitting import fit
from mseopt.assessments.stock_reduction.priors import Prior, Priors
from mseopt.assessments.stock_reduction.problem import Figures, IndexKind, Problem
from mseopt.assessments.stock_reduction.sampler import Effort
from mseopt.observations.needs import INDEX_MEASURES
from tests.plain_model.stock_reduction import PlainDraw

PRIORS = Priors(linf=Prior(50, 0.08), k=Prior(0.25, 0.2), a50=Prior(3, 0.15), s50=Prior(2, 0.25))


def random_case(seed):
    """Returns a problem with gaps, weights and every option in turn, and a draw of its unknowns."""
    rng = np.random.default_rng(seed)
    years, count = int(rng.integers(10, 40)), seed % 3 + 1
    observed = rng.lognormal(3, 0.3, (2 + count, years))
    observed[rng.random(observed.shape) < 0.2] = np.nan
    observed[1] *= 1 if seed % 2 else np.nan
    figures = Figures(
        t0=rng.uniform(-1, 0.5),
        b=rng.uniform(2.8, 3.2),
        maturity_width=rng.uniform(0.5, 2),
        natural_mortality=0.3 if seed % 4 == 3 else np.nan,
        lc=20 if seed % 2 else np.nan,
        index_power=rng.choice([1, 0.5]),
        f_cap=rng.choice([1, 0.1]),
    )
    kinds = tuple(
        IndexKind(x, rng.choice([0, 0.4])) for x in rng.permutation(INDEX_MEASURES)[:count]
    )
    priors = PRIORS._replace(starting_f=Prior(rng.choice([0.7, 6]), 0.8))
    ages = (2, 5, 12, 20)[seed % 4]
    problem = Problem(observed, rng.uniform(0.5, 2, years), kinds, ages, figures, priors)
    return problem, rng.standard_normal(problem.unknowns)


@pytest.mark.parametrize("seed", range(12))
def test_the_objective_is_the_plain_models_and_its_gradient_is_exact(seed):
    problem, z = random_case(seed)
    model = CompiledModel(problem)
    value, gradient = model.evaluate(z)
    assert value == approx(PlainDraw(problem, z).objective(), rel=1e-10)
    steps = 1e-5 * np.eye(len(z))
    slopes = [(model.evaluate(z + x)[0] - model.evaluate(z - x)[0]) / 2e-5 for x in steps]
    assert gradient == approx(slopes, rel=1e-5, abs=1e-7 * np.abs(gradient).max())


@pytest.mark.parametrize("seed", range(6))
def test_a_draw_in_tonnes_with_its_reference_points(seed):
    problem, z = random_case(seed)
    draw, plain = draws_at(problem, z[None], heaviest=2.0), PlainDraw(problem, z)
    size = np.exp(-plain.misfit(0, plain.catch())[1])
    assert draw.ssb[:, 0] == approx(size * plain.ssb(plain.numbers))
    assert 2 * draw.survivors[:, 0] == approx(size * plain.survivors)
    kind = problem.indices[0]
    expected = plain.index(kind) * np.exp(-plain.misfit(2, plain.index(kind))[1])
    alive = draw.survivors / np.exp(
        -(1 - kind.time) * (draw.natural_mortality + draw.f[-1] * draw.selectivity)
    )
    biomass = (alive * draw.index_weights[0]).sum()
    assert draw.catchability[0] * biomass**problem.figures.index_power == approx(expected[-1])
    grid = np.geomspace(1e-3, 5, 3000)
    ssb, catch = size * np.transpose([plain.equilibrium(f) for f in grid])
    points, best = {name: x.item() for name, x in draw.points.items()}, catch.argmax()
    assert points["msy"] == approx(catch[best], rel=1e-5)
    assert (points["fmsy"], points["bmsy"]) == approx((grid[best], ssb[best]), rel=5e-3)
    assert points["blim"] == approx(size * 0.7 * plain.beta / (plain.alpha - 0.7))


def test_leapfrog_steps_keep_the_energy_and_can_be_retraced():
    problem, z = random_case(1)
    model, momentum = CompiledModel(problem), np.random.default_rng(0).standard_normal(len(z))
    inverse_mass = np.eye(len(z)) + 0.1
    model.use_inverse_mass(inverse_mass)
    before = model.evaluate(z)[0] + momentum @ inverse_mass @ momentum / 2
    value, moved, after = model.follow(z, momentum, 2e-5, 500)
    assert np.abs(moved - z).max() > 0.01
    assert value + after @ inverse_mass @ after / 2 == approx(before, abs=0.01)
    assert model.follow(moved, -after, 2e-5, 500)[1] == approx(z, abs=1e-9)


def test_with_weak_data_the_sampler_agrees_with_weighted_draws_of_the_prior():
    observed = np.array([np.geomspace(1, 3, 10), [np.nan] * 10, np.geomspace(2, 1, 10)])
    problem = Problem(
        observed, np.full(10, 0.1), (IndexKind(),), 4, Figures(-0.1, catch_sd=0.2), PRIORS
    )
    prior, model = (
        np.random.default_rng(0).standard_normal((40_000, problem.unknowns)),
        CompiledModel(problem),
    )
    weights = np.exp([z @ z / 2 - model.evaluate(z)[0] for z in prior])
    mean = np.average(prior, axis=0, weights=weights)
    sd = np.sqrt(np.average((prior - mean) ** 2, axis=0, weights=weights))
    unknowns, found = fit(problem)
    assert found.converged and np.abs(mean).max() > 0.3  # so the data do say something
    assert unknowns.mean(axis=0) == approx(mean, abs=0.12)
    assert unknowns.std(axis=0) == approx(sd, abs=0.12)


def test_chains_that_do_not_converge_are_tried_again_and_then_marked():
    short, heard = Effort((1, 2), (1, 2), 20), []
    _, found = fit(random_case(2)[0], lambda *chain: heard.append(chain), [short, short])
    assert not found.converged and found.tries == 2 and heard[-1] == (2, 4)


def test_the_measures_of_convergence():
    chains = np.random.default_rng(0).standard_normal((4, 20_000))
    for at in range(1, chains.shape[1]):
        chains[:, at] += 0.8 * chains[:, at - 1]
    assert effective_sample(chains) == approx(chains.size * 0.2 / 1.8, rel=0.1)
    assert r_hat(chains) < 1.002
    assert r_hat(chains + np.c_[[0, 0, 0, 2]]) > 1.05
    assert r_hat(chains + np.linspace(0, 4, chains.shape[1])) > 1.05
