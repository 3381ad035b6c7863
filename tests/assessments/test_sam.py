"""SAM on made-up data, and the parts of it that no published fit uses."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mseopt.assessments.laplace.approximation import ExactPosition
from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.sam import fitting
from mseopt.assessments.sam.config import configured
from mseopt.assessments.sam.fitting import Model, fit
from mseopt.errors import InputError
from mseopt.formats.assessments import read_assessment
from mseopt.formats.at_age import ALL_AGES, Grid, Survey
from mseopt.formats.sam_config import read_config
from tests.helpers import ROOT
from tests.plain_model.sam import joint

UNUSED = "-1 " * 7


def made_up(config=""):
    """With an index of biomass as its fourth fleet."""
    data = read_assessment("sam", ROOT / "jobs/made-up")
    tonnes = (data.grids["catch_n"].values * data.grids["catch_wt"].values).sum(axis=1)
    data.surveys["Tonnes"] = Survey(Grid(range(2015, 2026), ALL_AGES, tonnes[10:, None]), 0.5)
    data.grids["landings_wt"] = data.grids["catch_wt"]
    data.grids["f_before_spawn"] = data.grids["m_before_spawn"] = data.grids["m"]
    Path("model.cfg").write_text("$minAge 1 " + config)
    data.sam_config = read_config(Path("model.cfg"))
    return configured(data)


@pytest.mark.parametrize(
    "config",
    [
        "$corFlag 1 $maxAgePlusGroup 0",
        "$corFlag 0 $stockRecruitmentModelCode 1",
        "$stockRecruitmentModelCode 2 $keyBiomassTreat -1 -1 -1 1",
        "$stockRecruitmentModelCode 3 $constRecBreaks 2010 2020 $keyBiomassTreat -1 -1 -1 2",
        "$stockRecruitmentModelCode 61",
        "$keyBiomassTreat -1 -1 -1 3",
        "$fixVarToWeight 1 $keyBiomassTreat -1 -1 -1 4",
        "$keyXtraSd 2 2020 1 0  2 2021 1 0  1 2010 3 1 $keyBiomassTreat -1 -1 -1 5",
        "$keyBiomassTreat -1 -1 -1 6",
        "$keyBiomassTreat -1 -1 -1 10 $fbarRange 3 5",
        f"$keyQpow {UNUSED * 3} 0 -1 -1 -1 -1 -1 -1",
        f"$keyQpow {UNUSED * 3} 0 -1 -1 -1 -1 -1 -1 $keyBiomassTreat -1 -1 -1 2",
        f"$keyLogFsta -1 0 1 2 2 3 3 {UNUSED * 3} $keyVarF -1 0 1 1 0 0 0 {UNUSED * 3}",
    ],
)
def test_it_agrees_with_the_plain_likelihood(config):
    (inputs, config), weights = made_up(config), {(2, 2020, 1): 0.3, (3, 2015, 2): 4.0}
    model = Model(inputs, config, weights)
    start = model.scaled_start() + np.random.default_rng(0).normal(0, 0.1, len(model.names))
    if config.recruitment == 61:  # a mode right at the break has no gradient
        start += 2 * np.array([name == "rec_pars" for name, _ in model.names])
    here = ExactPosition(model.laplace, start, model.first_states()).differentiate()
    ours = model.laplace.recording.in_objective @ model.laplace.work.value
    parameters, states = dict(zip(model.names, start, strict=True)), here.states.reshape(21, -1)
    assert ours == approx(joint(inputs, config, weights, parameters, states), abs=1e-8)
    step = 1e-4 * np.random.default_rng(1).normal(size=len(start))
    assert here.gradient @ step == approx(
        (here.moved(step).value - here.moved(-step).value) / 2, abs=1e-6
    )


@pytest.mark.parametrize(
    ("config", "named"),
    [
        ("$corFlag 3", "separable F"),
        ("$stockRecruitmentModelCode 50", "stockRecruitmentModelCode: 50"),
        ('$obsLikelihoodFlag "LN" "ALN" "LN" "LN"', "ALN"),
        ("$fracMixObs 0 0.1 0 0", "t distribution"),
        ("$matureModel 1", "maturity as a process"),
        (f"$keyLogFsta 0 1 2 3 4 5 5 6 6 6 6 6 6 6 {UNUSED * 2}", "several catch fleets"),
        (f"$keyLogFsta 0 1 2 3 5 6 6 {UNUSED * 3}", "without gaps"),
        ("$keyVarObs 0 0 0", "these data need 4 by 7"),
        ("$maxAge 6", "the catch has ages 1-7"),
        ("$corFlags 2", "corFlags: is not known"),
        ("$initState 1", "initState: a first year"),
        ("$logNMeanAssumption 0 1", "logNMeanAssumption"),
        ("$seasonTimes 0 0.5 1", "seasons"),
        (f"$keyLogFsta 0 1 2 3 4 5 5 {UNUSED * 4}", "rows for 5 fleets, and the data have 4"),
        ("$MINAGE 1", "given twice"),
    ],
)
def test_what_it_cannot_fit_is_refused_by_name(config, named):
    with pytest.raises(InputError, match=named):
        made_up(config)


def test_draws_have_the_joint_covariance():
    fitted = fit(*configured(read_assessment("sam", ROOT / "jobs/made-up")), {})
    parameters, states = fitted.draws(20_000, np.random.default_rng(0))
    for ours, wanted in (
        (np.cov(parameters), fitted.covariance),
        (np.cov(states[-1]), fitted.state_covariances[-1]),
    ):
        scale = np.sqrt(np.outer(np.diag(wanted), np.diag(wanted)))
        assert ours / scale == approx(wanted / scale, abs=0.04)
    together = np.cov(parameters[0], states[-1, 0])[0, 1]
    assert together == approx(fitted.covariance[0] @ fitted.slopes[:, -1, 0], rel=0.2)


def test_a_configuration_is_read_as_sam_reads_it(caplog):
    plain = made_up("$obsCorStruct ID AR ID ID $constRecBreaks 2010")[1]
    sds = "\n".join(" ".join(map(str, [*row, 9])) for row in plain.observation_sd)
    other = made_up(
        '\n$obsCorStruct | Possible values are: "ID" "AR" "US"\n"ID" "AR" "ID" "ID"\n'
        f"$constRecBreaks\n2010.5\n$keyVarObs\n{sds}\n"
        "$keyVarLogP\n$logNMeanAssumption\n0 0\n$initState\n0\n$seasonTimes\n0 1\n"
    )[1]
    assert repr(other) == repr(plain) and not caplog.text


def with_a_hockey_stick():
    data = read_assessment("sam", ROOT / "jobs/made-up")
    data.sam_config = {"stockRecruitmentModelCode": np.array([61.0])}
    return configured(data)


def test_a_hockey_stick_is_started_at_several_breaks():
    inputs, config = with_a_hockey_stick()
    model = Model(inputs, config, {})
    stuck, found = (
        model.fit_from(model.usual_start(), model.first_states()),
        fit(inputs, config, {}),
    )
    at = model.names.index(("rec_pars", 1))
    assert stuck.parameters[at] == 0 and found.parameters[at] > 5
    assert found.objective < stuck.objective + fitting.ALIKE


def test_a_parameter_that_never_left_its_start_is_no_convergence(monkeypatch):
    monkeypatch.setattr(fitting, "_at_other_breaks", lambda found: ())
    monkeypatch.setattr(Model, "scaled_start", Model.usual_start)
    with pytest.raises(NotConverged, match="never left their start: rec_pars 1"):
        fit(*with_a_hockey_stick(), {})
