"""The surplus-production model against the fits that come with the spict package for R."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.advice.production_data import ProductionData
from mseopt.advice.request import Request
from mseopt.assessments.spict.estimates import (
    catch_estimates,
    equilibrium_biomass,
    parameter_estimates,
    state_estimates,
)
from mseopt.assessments.spict.fitting import fit, fits_from_other_starts
from mseopt.assessments.spict.management import Status, catch_with, with_catches
from mseopt.assessments.spict.peels import hindcast_skill
from mseopt.assessments.spict.problem import USUAL_PRIORS
from mseopt.observations.real.sheet import Sheet
from tests.assessments.helpers import ICES, hockey_stick, published
from tests.helpers import (
    read_csv,
)

pytestmark = pytest.mark.slow

CASES = {
    "default": {},
    "sdb_fixed_0.1": {"fixed": {"sdb": 0.1}},
    "no_priors": {"priors": {name: (median, 10) for name, (median, _) in USUAL_PRIORS.items()}},
    "prior_logK": {"priors": USUAL_PRIORS | {"K": (300, 2)}},
    "n2_alpha1_beta1": {
        "priors": {name: (median, 1e-3) for name, (median, _) in USUAL_PRIORS.items()}
    },
}


def advised_catch(fitted, p):
    status = Status(fitted, p)
    return status.forecast(hockey_stick(status.estimate, p))


@pytest.mark.parametrize("case", CASES)
def test_albacore(reference, case):
    fitted = fit(published(reference, "albacore", **CASES[case]))
    ours = parameter_estimates(fitted) | {"Catch_1990.00": catch_estimates(fitted, [23])[0]}
    for time, step in (("1989.94", 23 * 16 - 1), ("1991.00", 24 * 16)):
        for name in ("B", "F", "B/Bmsy", "F/Fmsy"):
            ours[f"{name[0]}_{time}{name[1:]}"] = state_estimates(fitted, name, [step])[0]
    rows = [
        row for row in read_csv(reference / "spict/expected_albacore.csv") if row["case"] == case
    ]
    assert len(rows) > 25
    for row in rows:
        if row["quantity"] == "objective":
            assert fitted.objective == approx(float(row["estimate"]), abs=1e-4)
        elif row["quantity"] == "E(B_inf)":
            assert equilibrium_biomass(fitted) == approx(float(row["estimate"]), rel=0.005)
        else:
            value, *limits = ours[row["quantity"]].with_limits()
            assert value == approx(float(row["estimate"]), rel=0.005), row
            assert limits == approx([float(row["ci_low"]), float(row["ci_high"])], rel=0.02), row


def test_every_published_catch(reference):
    rows = read_csv(reference / "spict/expected_tac.csv")
    assert len(rows) == 13
    for row in rows:
        steps, year = round(1 / float(row["euler_step"])), int(row["management_year"])
        fitted = fit(published(reference, row["data"], steps, year))
        if row["f_rule"] == "Fmsy":
            names = {"fractile": "p_catch", "biomass_fractile": "p_bbmsy", "f_fractile": "p_ffmsy"}
            names |= {"trigger": "breakpoint", "limit": "limit"}
            catch = advised_catch(
                fitted, ICES | {ours: float(row[k] or 0) for ours, k in names.items()}
            )
        else:
            catch = catch_with(fitted, 0.75 if "0.75" in row["f_rule"] else 1).value
        assert catch == approx(float(row["catch"]), rel=0.005), row


def test_the_independent_fits(reference):
    for row in read_csv(reference / "spict/recomputed_fits.csv"):
        fitted = fit(published(reference, row["data"], round(1 / float(row["euler_step"]))))
        assert fitted.objective == approx(float(row["objective"]), abs=1e-4)
        assert advised_catch(fitted, ICES) == approx(float(row["tac_ices"]), rel=0.005)


@pytest.mark.parametrize(("assumed", "catches"), [(None, (18.013, 13.594)), (20, (19.983, 14.703))])
def test_across_an_intermediate_year(reference, assumed, catches):
    fitted = fit(published(reference, "albacore", year=1991))
    fitted = with_catches(fitted, {23: assumed}) if assumed else fitted
    for fractile, catch in zip((0.5, 0.35), catches, strict=True):
        p = ICES | {"limit": 0, "biomass_fractile": fractile, "f_fractile": fractile}
        assert advised_catch(fitted, p) == approx(catch, rel=2e-4)


def test_robust_errors(reference):
    problem = published(reference, "albacore", robust_catch=True)
    tripled = problem.catch.copy()
    tripled[1976 - 1967] *= 3
    fitted = fit(replace(problem, catch=tripled))
    assert fitted.objective == approx(8.513369, abs=1e-4)
    assert parameter_estimates(fitted)["Bmsys"].value == approx(61.554, rel=1e-3)
    assert advised_catch(fitted, ICES) == approx(19.252, rel=1e-3)


def test_hindcast_skill(reference):
    assert hindcast_skill(fit(published(reference, "albacore"))) == {
        1: (approx(1.6396, abs=1e-4), 5)
    }


def test_blonde_ray_from_its_file_as_saved(reference):
    """The figures are those of ICES's benchmark WKBELASMO3 (2024)."""
    file = reference / "advice/real/rjh.27.9a/as-saved/rjh.27.9a_input.csv"
    priors = {"sdb": {"median": 0.15, "log_sd": 0.5}, "r": {"median": 0.22, "log_sd": 0.5}}
    spict = {"index_time": 0.5, "fixed": {"n": 2}, "catch_sd_factor": {"2000-2007": 2}}
    spict["priors"] = priors | {"alpha": "off", "beta": "off"}
    index = {"file": file, "columns": {"index": "LPUE"}}
    found = api.advise({"rule": "spict", "catch": file, "index": index, "spict": spict}).attrs[
        "facts"
    ]
    assert found["objective"] == approx(10.284109, abs=1e-4) and found["period"] == "2024"
    assert found["advice"] == approx(259.6, abs=0.05)
    expected = {  # catch, B/Bmsy in 2025, and F/Fmsy
        "F=0": (0, 1.05, 0),
        "F=Fsq": (305.8, 0.91, 1.1),
        "F=Fmsy": (280.8, 0.92, 1),
        "fractile 0.35": (259.6, 0.93, 0.92),
        "fractile 0.20": (236.5, 0.94, 0.83),
        "fractile 0.15": (227.3, 0.95, 0.8),
        "fractile 0.10": (216.2, 0.95, 0.76),
    }
    ours = {each["name"]: each for each in found["scenarios"]}
    for name, (catch, *ratios) in expected.items():
        assert ours[name]["catch"] == approx(catch, abs=0.06), name
        assert [ours[name]["b_over_bmsy"], ours[name]["f_over_fmsy"]] == approx(ratios, abs=0.006)


def silver_smelt(reference, stock, indices, **settings):
    """The data of ICES's benchmark WKGSS (2020), as they were saved."""
    (file,) = (reference / f"advice/real/{stock}/as-saved").iterdir()
    file = str(file)
    first, *more = ({"file": file} | index for index in indices)
    spict = {"index_time": first.pop("time"), "more_indices": more} | settings.pop("spict", {})
    catch = {"file": file, "columns": settings.pop("columns", {})}
    request = Request({"catch": catch, "index": first, "spict": spict} | settings, Path())
    return ProductionData(request, Sheet()).problem(2.0)


def index(column, time, **more):
    return {"columns": {"index": column}, "time": time} | more


def test_silver_smelt_west_of_scotland(reference):
    indices = [index("FO_DW", 9 / 12), index("FO_SS", 8 / 12), index("CPUE_comb", 0)]
    problem = silver_smelt(reference, "aru.27.5b6a", indices, first_year=1995)
    assert fit(problem).objective == approx(20.2237387, abs=1e-5)


def test_silver_smelt_in_the_north_east(reference):
    """Its first index comes in October, four years before the first catch."""
    acoustic, shape = index("norwegian_seaAC", 3.5 / 12), {"n": {"median": 2, "log_sd": 0.5}}
    columns = {"catch": ["catch1and2", "catch3", "catch4"]}
    shrimp = index("northsea_SA", 10 / 12, rows={"northsea_month": 10})
    spict = {"priors": shape | {"depletion": {"median": 0.5, "log_sd": 1}}}
    second = silver_smelt(
        reference, "aru.27.123a4", [shrimp, acoustic], columns=columns, spict=spict
    )
    assert fit(second).objective == approx(28.3888908, abs=1e-5)
    indices = [acoustic, index("Norwegian_seaAC_Monstad", 0.25)]
    fourth = silver_smelt(
        reference, "aru.27.123a4", indices, columns=columns, spict={"priors": shape}
    )
    with np.errstate(all="ignore"):
        fits = fits_from_other_starts(fourth, 8)
    assert min(each.objective for each in fits) == approx(12.9546007, abs=1e-5)
