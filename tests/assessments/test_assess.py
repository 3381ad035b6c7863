"""mseopt assess, on the made-up stock."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.assessments import methods
from mseopt.assessments.sam import fitting
from tests.made_up import edit

pytestmark = pytest.mark.usefixtures("made_up_data")
FOLDER, STOCK = "made-up/sam", "made-up/fitted.yaml"
XSA = ("--method", "xsa", "--set", "maxit=200", "--set", "qage=3")


def test_sam_finds_the_errors_that_the_data_were_made_with(mseopt):
    facts = mseopt("assess", FOLDER, "--json").json()
    assert facts["converged"] and facts["years"] == list(range(2005, 2026))
    found = {(each["name"], each["key"]): each for each in facts["parameters"]}
    made_with = {("logSdLogObs", 0): 0.15, ("logSdLogObs", 1): 0.2, ("logSdLogObs", 2): 0.3}
    for name, value in (made_with | {("logSdLogN", 1): 0.12, ("logFpar", 0): 0.01}).items():
        assert abs(found[name]["estimate"] - np.log(value)) < 2.5 * found[name]["se"], name
    assert np.all(np.diff([facts[f"ssb{end}"] for end in ("_low", "", "_high")], axis=0) > 0)


def test_a_stock_file_python_and_the_text_agree(mseopt):
    facts, table = mseopt("assess", FOLDER, "--json").json(), api.assess(STOCK)
    assert table.attrs["facts"] == facts and list(table.ssb) == facts["ssb"]
    assert f" {facts['ssb'][-1]:.0f} " in mseopt("assess", STOCK).out.splitlines()[-1]


def test_xsa_is_near_sam(mseopt):
    xsa = mseopt("assess", STOCK, *XSA, "--json").json()
    assert xsa["converged"] and xsa["objective"] is None and "ssb_low" not in xsa
    # Before that, XSA's guess at the oldest F still tells.
    assert xsa["ssb"][-5:] == approx(api.assess(FOLDER).ssb.values[-5:], rel=0.2)


def test_settings_come_before_the_configuration():
    Path("other.cfg").write_text("$fbarRange 2 2\n$corFlag 0")
    other = api.assess(STOCK, config="other.cfg", set={"fbar_max": 3, "surveys": "autumn"})
    facts = other.attrs["facts"]
    assert facts["surveys"] == ["Autumn"] and "itrans_rho" not in str(facts["parameters"])
    assert facts["fbar"] == approx(np.array(facts["f"])[:, 1:3].mean(axis=1))


def test_mohns_rho_is_that_of_fits_to_shorter_files():
    whole, ratios = api.assess(FOLDER, page="page.html"), []
    for last in range(2024, 2019, -1):
        for file in Path(FOLDER).glob("*.dat"):
            file.write_text(file.read_text().replace(f" {last + 1}\n", f" {last}\n"))
        lines = Path(FOLDER, "survey.dat").read_text().splitlines()
        del lines[lines.index("Autumn") - 1], lines[-1]
        Path(FOLDER, "survey.dat").write_text("\n".join(lines))
        ratios.append(api.assess(FOLDER).ssb.iloc[-1] / whole.ssb[last] - 1)
    assert whole.attrs["facts"]["mohns_rho"]["ssb"] == approx(np.mean(ratios), abs=1e-4)


def test_a_fit_that_does_not_converge_says_so_and_conditions_nothing(mseopt, monkeypatch):
    monkeypatch.setattr(fitting, "MOST_STEPS", 3)
    methods._sam_fit.cache_clear()  # another test may have fitted these data
    done = mseopt("assess", FOLDER, "--json", "-o", "page.html")
    assert done.json()["converged"] is False and done.json()["ssb"] == []
    assert "did not converge" in done.err and "NOT converge" in Path("page.html").read_text("utf-8")
    mseopt("stocks", STOCK).refused("conditions nothing")
    edit("fitted.yaml", "fit: sam", "fit: xsa, set: {maxit: 3}")
    assert mseopt("assess", STOCK, "--json").json()["converged"] is False
    mseopt("stocks", STOCK).refused("Raise maxit", "conditions nothing")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("made-up/sam --set fse=1", "fse: does not apply to SAM"),
        ("made-up/sam --method xsa --config made-up/sam/model.cfg", "does not apply to XSA"),
        ("made-up/sam --method vpa", "unknown method"),
        ("made-up/sam --set fbar_max=9", "within 1 to 7"),
        ("made-up/sam --set surveys=Winter", "Spring, Autumn"),
        ("made-up/sam --config none.cfg", "none.cfg: cannot be read"),
        ("made-up/sam/cn.dat", "a fit needs m, mat, stock_wt, a survey"),
        ("nowhere", "nowhere: cannot be read"),
        ("made-up/sam -o page.txt", "must end in .html"),
    ],
)
def test_bad_input(mseopt, words, named):
    mseopt("assess", *words.split()).refused(named)


def test_a_survey_is_left_out_with_its_rows_of_the_configuration():
    def config(*rows):
        Path("keys.cfg").write_text("$fbarRange 3 6\n$keyVarObs\n" + "\n".join(rows))
        return api.assess(FOLDER, config="keys.cfg", set={"surveys": "Autumn"}).ssb.tolist()

    catch, spring, autumn = "0 1 1 1 1 1 1", "2 2 2 2 2 -1 -1", "3 3 4 4 -1 -1 -1"
    assert config(catch, spring, autumn) == config(catch, autumn) != config(catch, spring)


def test_a_row_beyond_a_surveys_years_loses_no_later_survey(mseopt):
    file = Path(FOLDER, "survey.dat")
    text = file.read_text().replace("102", "101", 1)
    file.write_text(text.replace("2005 2025", "2005 2024", 1))
    done = mseopt("assess", FOLDER, "--json")
    assert done.json()["surveys"] == ["Spring", "Autumn"] and "are not used" in done.err
    file.write_text(text.replace("Autumn", "a remark\nAutumn"))
    mseopt("assess", FOLDER).refused("'a remark' stands between two surveys")


def test_it_says_when_it_has_no_configuration_and_when_weights_are_in_grams(mseopt):
    Path(FOLDER, "model.cfg").rename(f"{FOLDER}/cod.cfg")
    mseopt("assess", FOLDER).refused("cod.cfg", "no model.cfg")
    Path(FOLDER, "cod.cfg").unlink()
    Path(FOLDER, "sw.dat").write_text("Weights\n1 4\n2005 2025\n1 7\n3\n900\n")
    warnings = mseopt("assess", FOLDER).err
    assert "default configuration" in warnings and "not grams" in warnings


def test_a_number_in_a_stock_file_stands_for_a_constant(mseopt):
    Path("n.csv").write_text("year,1,2\n2001,10,5\n2002,20,10\n")
    Path("cod.yaml").write_text("assessment: {stock_n: n.csv, mat: 1, stock_wt: 0.5}")
    assert mseopt("stocks", "cod.yaml", "--json").json()["past"]["ssb"] == [7.5, 15]
