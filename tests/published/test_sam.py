"""SAM and XSA against the original programs, and assessments as their tools saved them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.assessments.xsa import XSA_SETTINGS

pytestmark = pytest.mark.slow

VARIANTS = {
    "plaice": "ricker beverton-holt biomass-index independent-f power-and-survey-plus-group",
    "cod": "correlated-surveys unweighted",
    "herring": "beverton-holt",
    "nscod": "unstructured variance-link",
    "nsher": "",
}


def inputs(reference, stock, variant):
    """Copies them to `data`, and returns the folder of the results."""
    results = reference / "sam" / stock / ("variants/" + variant if variant else "")
    Path("data").mkdir()
    for folder in (reference / "sam" / stock, results):
        for file in [*folder.glob("*.dat"), *folder.glob("model.cfg"), *folder.glob("weights.csv")]:
            shutil.copyfile(file, Path("data", file.name))
    return results


@pytest.mark.parametrize(
    ("stock", "variant"), [(s, v) for s, names in VARIANTS.items() for v in ("", *names.split())]
)
def test_sam(reference, stock, variant):
    results = inputs(reference, stock, variant)
    table = api.assess("data", set={"weights": "none"} if variant == "unweighted" else None)
    facts, states = table.attrs["facts"], pd.read_csv(results / "states.csv")
    assert facts["converged"]
    assert facts["objective"] == approx(float(pd.read_csv(results / "fit.csv").value[0]), abs=1e-3)
    for name, tolerance in {"stock_n": 1e-3, "f": 1e-3, "sd_log_n": 0.01, "sd_log_f": 0.01}.items():
        assert np.ravel(facts[name]) == approx(states[name].values, rel=tolerance), name
    summary = pd.read_csv(results / "summary.csv").set_index("year")
    for name in ("ssb", "fbar", "recruits", "tsb", "catch"):
        theirs = summary[[name, f"sd_log_{name}"]].dropna()
        ours = table.loc[theirs.index]
        assert ours[name].values == approx(theirs[name].values, rel=1e-3), name
        sd = np.log(ours[f"{name}_high"] / ours[f"{name}_low"]) / 4
        assert sd.values == approx(theirs[f"sd_log_{name}"].values, rel=0.01), name
    theirs = pd.read_csv(results / "parameters.csv").set_index(["name", "index"]).se
    assert len(facts["parameters"]) == len(theirs)
    for each in facts["parameters"]:
        se = theirs[each["name"], each["key"]]
        # At a bound the standard error says only where an optimiser happened to stop.
        assert each["se"] == approx(se, rel=0.01) if se < 3 else each["se"] > 3


@pytest.mark.parametrize("variant", ["", "index-times-weight", "recruit-regression"])
def test_xsa(reference, variant):
    results = inputs(reference, "xsa-plaice", variant)
    theirs = {k.replace(".", "_"): v for k, v in pd.read_csv(results / "settings.csv").values}
    settings = {each.name: theirs[each.name] for each in XSA_SETTINGS}
    table = api.assess("data", "xsa", set=settings | {"fbar_min": 3, "fbar_max": 6})
    facts, states = table.attrs["facts"], pd.read_csv(results / "states.csv")
    assert facts["converged"] and facts["passes"] == int(theirs["passes_run"])
    for name in ("stock_n", "f"):
        assert np.ravel(facts[name]) == approx(states[name].values, rel=1e-6)
    summary = pd.read_csv(results / "summary.csv").set_index("year")
    assert table[summary.columns].values == approx(summary.values, rel=1e-6)


@pytest.mark.parametrize(
    ("file", "ssb"),
    [
        ("flstock/ple4.RData", {1957: 342_223, 2000: 230_902, 2017: 913_290}),
        ("flstock/ple4_as_data_frame.csv", {1957: 342_223, 2017: 913_290}),
        ("flstock/ple4_five_iterations.rds", {2000: 230_902}),
        ("sam/fit_without_functions.rds", {1963: 131_187, 2020: 39_390, 2021: 37_912}),
        ("ss3/Report.sso", {1966: 2_271_460, 1990: 3_874_650, 2015: 2_818_510}),
        ("ss3-3.30/Report.sso", {2011: 26_071.4, 2022: 9_552.99}),
        ("taf", {1963: 151_903, 2000: 68_255, 2015: 151_146}),
    ],
)
def test_a_saved_assessment_gives_its_ssb_back(mseopt, reference, file, ssb):
    facts = mseopt("stocks", reference / "formats" / file, "--json").json()
    ours = dict(zip(facts["past"]["years"], facts["past"]["ssb"], strict=True))
    # TAF's summary has the exponentials of logs that were rounded.
    assert {year: ours[year] for year in ssb} == approx(ssb, rel=5e-4 if file == "taf" else 2e-5)
    assert not facts["needs"] and facts["b0"] > 0
    assert not any("another SSB" in note for note in facts["notes"])


def test_an_flstock_with_its_indices_can_be_simulated_and_fitted(reference):
    folder = reference / "formats/flstock"
    stock = {"assessment": folder / "ple4.RData", "surveys": folder / "ple4.indices.RData"}
    run = api.simulate(stock, "2-over-3", model={"replicates": 20, "years": 5}, trajectories=True)
    assert run.ssb.sel(year=2017).median() == approx(913_290, rel=1e-5)
    # Its catch at age is a model's own, so two of SAM's variances run to zero.
    facts = api.assess(stock).attrs["facts"]
    assert facts["converged"] and "logSdLogN 1, logSdLogObs 0" in facts["warnings"][0]


def test_lowestoft_files_as_a_working_group_saved_them(reference):
    """They are a later version of the data that the reference fit had."""
    table = api.assess(reference / "formats/lowestoft", set={"surveys": "FSP-7e,Q1SWBeam"})
    earlier = pd.read_csv(reference / "sam/plaice/summary.csv").set_index("year")
    assert table.ssb.loc[:2000].values == approx(earlier.ssb.loc[:2000].values, rel=0.05)


def test_catches_that_are_marked_as_missing_condition_a_model(reference):
    stock = {"assessment": {"fit": "sam", "data": str(reference / "sam/nsher")}}
    assert api.simulate(stock, "2-over-3", model={"replicates": 3, "years": 3}).catch_rel > 0
