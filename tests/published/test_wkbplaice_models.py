"""The operating models of the 2024 plaice benchmark, against its check values and results."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.wkbplaice import stocks
from mseopt.engine.projector import Projector
from mseopt.job.procedure import parse_procedure
from mseopt.job.stocks import StockReader
from mseopt.job.study_models import parse_sets
from mseopt.operating_models.assessed.conditioning import point_fit
from mseopt.operating_models.assessed.recruitment import autocorrelation
from mseopt.run.scenarios import build_scenario, points_of
from mseopt.settings import defaults

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("wkbplaice")]
# The catch of 2024, the autocorrelation of recruitment, and the target with each survey.
CHECK_VALUES = {
    "Baseline": (1087.5, 0.544, 2158.2, 29.70),
    "Catch: no discards": (956.3, 0.512, 2330.4, 32.44),
    "Catch: 100% discards": (1219.0, 0.605, 2061.8, 28.22),
    "Catch: no migration": (1055.6, 0.542, 1936.8, 26.56),
    "M: -50%": (1087.5, 0.521, 2158.2, 29.70),
    "M: +50%": (1087.5, 0.569, 2158.2, 29.70),
    "M: Gislason": (1087.5, 0.558, 2158.2, 29.70),
}


@pytest.fixture(scope="module")
def reader(reference, tmp_path_factory):
    stocks.write_stocks(reference, folder := tmp_path_factory.mktemp("wkbplaice"))
    return StockReader(folder)


@pytest.fixture(scope="module")
def models(reference, reader):
    sets = stocks.operating_models(reference)
    return models_of(sets[0] | sets[1], reader)


def models_of(differences, reader):
    job = {"stocks": "baseline.yaml", "model": {"replicates": 1000, "years": 20}}
    return {x.name: x.model for x in parse_sets(job | {"reference_set": differences}, reader)[0]}


def scenario(model, fields, **settings):
    procedure = parse_procedure(fields, None, Path(), []).procedure
    options = replace(model.options, **fields.get("model", {}), **settings)
    return build_scenario(model.under(model.history, options), procedure), procedure


def long_term(projectors, **parameters):
    """The pooled risk, catch/MSY and SSB/Bmsy."""
    runs = [
        (each.trajectories(defaults(each.procedure.parameters) | parameters), vars(each.points))
        for each in projectors
    ]
    over_blim, catch, ssb = (
        np.hstack([run[name][10:] / points[point] for run, points in runs])
        for name, point in (("ssb", "blim"), ("catch", "msy"), ("ssb", "bmsy"))
    )
    return (over_blim < 1).mean(axis=1).max(), np.median(catch), np.median(ssb)


@pytest.mark.parametrize("name", CHECK_VALUES)
def test_the_check_values(models, name):
    model, (catch, rho, *targets) = models[name], CHECK_VALUES[name]
    assert model.first_year == 2025 and not model.cautions()
    assert autocorrelation(point_fit(model._true)[1]) == approx(rho, abs=5e-4)
    for survey, target, lowest in zip(stocks.SURVEYS, targets, (0.2803, 18.865), strict=True):
        s, _ = scenario(model, stocks.CHR, survey=survey, replicates=200)
        assert s.past["catch"][-1] == approx(catch, abs=0.05) == s.observed["advice"][-1]
        assert s.references["harvest_rate"] == approx(target, rel=2e-4)
        iloss = np.minimum(lowest, s.observed["index"][-1])
        assert s.references["lowest_index"] == approx(iloss, rel=2e-4)


@pytest.mark.parametrize("name", [*CHECK_VALUES, "R: no AC", "R: +20%", "R: -20%"])
def test_reference_points_of_their_own(reference, reader, name):
    reference_set, robustness_set = stocks.operating_models(reference)
    changes = (reference_set | robustness_set)[name]
    published = changes.pop("reference_points")
    changes |= {"blim_share": stocks.BLIM_SHARE} if changes else {}
    ours = vars(points_of(models_of({name: changes}, reader)[name]))
    for point, value in published.items():
        assert ours[point] == approx(value, rel=0.25 if point in ("fmsy", "bmsy") else 0.06), point


@pytest.mark.parametrize(("survey", "published"), [("UK-FSP", 59), ("Q1SWBeam", 75)])
def test_the_tuned_multiplier(models, survey, published):
    pool = [Projector(*scenario(models[name], stocks.CHR, survey=survey)) for name in CHECK_VALUES]
    results = {x: long_term(pool, multiplier=x / 100) for x in range(published - 5, published + 6)}
    best = max((x for x in results if results[x][0] <= 0.05), key=lambda x: results[x][1])
    assert abs(best - published) <= 2


def test_rfb_in_every_model(reference, models):
    table = pd.read_csv(reference / "wkbplaice/altMPs_stats_smry.csv")
    table = table.query("MP == 'rfb' and period == 'long term'").set_index("OM")
    table = table.rename({"Catch: -20%": "Catch: -10%"})  # it is mislabelled
    assert len(models) == 14
    for name, model in models.items():
        risk, catch, ssb = long_term([Projector(*scenario(model, stocks.RFB))], **stocks.RFB["set"])
        assert risk == approx(table.risk[name], abs=0.03), name
        assert catch == approx(table.catch[name], abs=0.03), name
        assert ssb == approx(table.SSB[name], rel=0.08), name
