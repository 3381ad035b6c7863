"""Chapters 5 and 6 of Fischer (2022): the derived figures, the regression and the clusters."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.analysis.helpers import needs_the_extra


def table(reference, name, where="stock == stock"):
    return pd.read_csv(reference / "screening" / name).query(where).set_index("stock")


def test_table_5_2(mseopt, reference):
    ours = pd.DataFrame(mseopt("stocks", "--json").json()["stocks"]).set_index("name")
    published = table(reference, "predictors.csv")
    for name in ("alpha", "spr0", "r", "rc", "m", "mk", "fmsym", "bmsyb0"):
        assert ours[name][published.index].values == approx(published[name].values, rel=1e-4), name


def test_the_published_lopt_is_the_length_at_a_whole_age_or_at_the_end_of_its_search(reference):
    for name, row in table(reference, "predictors.csv").iterrows():
        age = row.t0 - np.log(1 - row.lopt / row.linf) / row.k
        if row.t0 > 0:
            assert row.lopt == approx(0.99 * row.linf, rel=1e-4), name
        else:
            assert age == approx(round(age), abs=0.01), name


# Table 5.3: each output, and its derivatives by k, a50 and steepness.
TABLE_5_3 = {
    ("pol", "msy"): (48.3, 285.4, 24.0, 59.0),
    ("pol", "bmsy"): (284.1, -291.4, -70.9, -353.6),
    ("pol", "tsb0"): (1232.0, 2031.0, 107.5, 0),
    ("pol", "tsb_msy"): (454.4, 1067.3, -9.2, -289.2),
    ("pol", "spr0"): (927.7, 5882.5, -67.4, 0),
    ("pol", "spr_msy"): (318.9, 1774.5, -83.5, -595.9),
    ("her", "msy"): (402.7, 950.0, 353.0, 787.5),
    ("her", "bmsy"): (198.7, -42.2, -35.6, -511.0),
    ("her", "tsb0"): (1234.6, 504.6, 17.2, 0),
    ("her", "tsb_msy"): (296.9, 91.4, -67.2, -624.9),
    ("her", "recruits_msy"): (8.9, -4.3, 3.8, 4.8),
    ("her", "r"): (2.2, 2.0, 1.1, 4.8),
    ("her", "rc"): (1.2, 1.6, 1.0, 2.4),
}


@pytest.mark.parametrize("stock", ["pol", "her"])
def test_table_5_3(mseopt, stock):
    facts = mseopt("stocks", stock, "--elasticity", "--hold", "a50", "--json").json()
    for (name, output), (value, *slopes) in TABLE_5_3.items():
        if name == stock:
            assert facts[output] == approx(value, abs=0.05)
            ours = [
                facts["elasticity"][figure][output] * facts[output] / facts[figure]
                for figure in ("k", "a50", "steepness")
            ]
            assert ours == approx(slopes, rel=0.02, abs=0.06), output


@pytest.fixture
def regression_data(reference):
    needs_the_extra()
    from mseopt.analysis.screening import FULL, RESPONSES

    x = table(reference, "predictors.csv")[[name for name in FULL if name != "beta"]]
    y = table(reference, "obtained_statistics.csv", "run == 'sampled' and history == 'one-way'")
    return x, y.loc[x.index, list(RESPONSES)].values


def test_the_lasso_equals_glmnet(regression_data):
    from mseopt.analysis.regression import Sample, lasso

    x, y = regression_data[0].values[:, :6], regression_data[1]
    fit = lasso(x, y)
    penalties = fit.largest_penalty, fit.best_penalty, fit.penalty
    assert penalties == approx((0.77262, 0.12799, 0.54931), abs=1e-5)
    assert (fit.mse, fit.curve[0][1]) == approx((1.1183, 1.6323), abs=1e-4)
    assert fit.slopes.any(axis=1).tolist() == [False, False, False, True, False, False]
    intercepts, slopes = Sample(x, y).coefficients(1, 0.539274)
    expected = [0.373479, 1.752104, 0.127188, 0.198267, 0.614149, 0.247605]
    assert intercepts == approx(expected, abs=1e-5)
    expected = [-0.264142, -0.979385, 0.332334, 0.311086, -0.409362, 0.070024]
    assert slopes[3] == approx(expected, abs=1e-5)


@pytest.mark.slow
def test_the_full_set_and_the_elastic_net(regression_data):
    from mseopt.analysis.regression import elastic_net, lasso

    x, y = regression_data
    fit = lasso(x.values, y)
    assert list(x.columns[fit.slopes.any(axis=1)]) == ["k", "rc", "mk", "fmsym"]
    assert fit.mse == approx(1.027, abs=1e-3)
    net = elastic_net(x.values, y, fit)
    assert net.mix == 0 and net.slopes.all() and net.mse == approx(0.8416, abs=1e-4)


@pytest.mark.parametrize(
    ("warping", "heights"), [(True, [54.6, 98, 173.1, 221.8]), (False, [53.8, 85, 149.9, 187.7])]
)
def test_the_clusters(reference, warping, heights):
    needs_the_extra()
    from mseopt.analysis.clusters import tree_of

    series = table(reference, "obtained_median_ssb.csv", "history == 'one-way'")
    tree = tree_of(series.drop(columns="history").values, warping)
    assert tree.merges[-4:, 2] == approx(heights, abs=0.05)
    members = table(reference, "membership.csv").loc[series.index]
    for count, labels in tree.cuts.items():
        assert (labels + 1).tolist() == members[f"obtained_cluster_of_{count}"].tolist()
