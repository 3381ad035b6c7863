"""The layouts and the models of Stock Synthesis, as changes to one made-up report."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mseopt.formats.totals import totals_of
from tests.formats import report_sso
from tests.formats.test_assessments import read

PLAIN = report_sso.report()


def found(text):
    Path("Report.sso").write_text(text)
    return read("Report.sso")


def totals(text):
    return totals_of(found(text), (2, 4))


def in_section(text, name, change):
    """Changes the words of each of a section's lines, its header being the first."""
    start = text.index("\n", text.index(f"\n{name}") + 1) + 1
    end = text.index("\n\n", start)
    lines = [change(n, line.split()) for n, line in enumerate(text[start:end].split("\n"))]
    return text[:start] + "\n".join(" ".join(map(str, x)) for x in lines) + text[end:]


def with_own_ssb(factor, text=PLAIN):
    return in_section(text, "TIME_SERIES", lambda n, w: [*w[:4], float(w[4]) * factor] if n else w)


EARLY_FLEETS = (
    "#_rows are fleets; columns are: fleet_type, timing, area, survey_units\n 1 -1 1 1\n 3 1 1 1"
)
LAYOUTS = {
    "indented": re.sub(r"(?m)^([A-Z_]{7}|Natural)", r" \1", PLAIN),
    "3.30.11": re.sub("Fleet fleet_type.*\n.*", EARLY_FLEETS, PLAIN).replace(" Time ", " Yr.frac "),
    "unfished in year -1": PLAIN.replace(" 2000 ", " -1 "),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same(layout):
    assert totals(LAYOUTS[layout])["ssb"].tolist() == totals(PLAIN)["ssb"].tolist()
    assert found(LAYOUTS[layout]).surveys["Acoustic"].time == 0.5


def test_the_ssb_is_the_reports_own_with_one_sex_and_in_the_forecast():
    ssb = totals(PLAIN)["ssb"]
    assert totals(with_own_ssb(0.5))["ssb"][:-1] == approx(ssb[:-1] / 2)
    forecast = PLAIN.replace("1 2014 TIME 1", "1 2015 FORE 1 1234\n1 2014 TIME 1")
    assert totals(forecast)["ssb"] == approx([*ssb[:-1], 1234])


def test_a_time_of_spawning_that_is_not_stated_follows_from_the_ssb():
    n, alive = report_sso.numbers(), np.exp(-0.25 * (report_sso.F + 0.25))

    def later(at, words):
        return [*words[:4], n[1, int(words[1])] * alive @ report_sso.FECUNDITY] if at else words

    share = found(in_section(PLAIN, "TIME_SERIES", later)).grids["f_before_spawn"].values
    assert share == approx(0.25, abs=0.01)


def test_eggs_are_told_from_weight_and_change_no_risk(mseopt):
    def scaled(at, words):
        return [*words[:5], *np.array(words[5:], float) * 1e-6] if words[0] == "Fecund" else words

    statistics = []
    for text in (PLAIN, in_section(with_own_ssb(1e-6), "AGE_SELEX", scaled)):
        Path("Report.sso").write_text(text)
        done = mseopt("simulate", "--stock", "Report.sso", "--rule", "constant-f", "--json")
        statistics.append([done.json()[name] for name in ("risk_collapse", "ssb_rel", "catch_rel")])
    assert statistics[1] == approx(statistics[0], rel=1e-4) and "eggs" in done.json()["provisos"][0]
    biology = "BIOLOGY\nGP Bin Wt_F Mat Wt_M Fec\n1 1 0.5 1 0.5 {}\n\n"
    assert [found(PLAIN + biology.format(x)).spawning_output for x in (0.5, 0.7)] == [False, True]


def test_the_catch_is_the_reports_own_dead_biomass():
    catch = totals(PLAIN)["catch"]
    text = in_section(
        PLAIN, "TIME_SERIES", lambda n, w: [*w, catch[n - 1] * 1.05 if n else "dead(B):_1"]
    )
    assert totals(text)["catch"][:-1] == approx(1.05 * catch[:-1])


def test_a_predator_takes_no_catch():
    rows = "".join(re.findall(r"1 1 dead .*\n", PLAIN))
    text = PLAIN.replace(rows, rows + rows.replace("1 1 dead", "1 3 dead"))
    text = text.replace("2 3 1 1 1\n", "2 3 1 1 1\n3 4 1 1 1\n")
    assert totals(text)["catch"][:-1] == approx(totals(PLAIN)["catch"][:-1])


def test_m_is_listed_for_one_platoon_only():
    text = in_section(
        PLAIN,
        "Natural_Mortality",
        lambda n, w: [w[0], 9, w[1], *w[2:]] if n else [*w[:2], "Sex", *w[2:]],
    )
    assert np.array_equal(found(text).grids["m"].values, found(PLAIN).grids["m"].values)


def test_the_ages_of_mean_f_are_read_and_its_f_is_compared():
    text = (
        PLAIN
        + "F_report_basis: _abs_F;_with_F=Z-M;_for_ages_unweighted_1_3\nF_2003 0.2\nF_2004 0.3\n"
    )
    assert found(text).settings == {"fbar_min": 1, "fbar_max": 3}
    assert "another mean F than it states in 2004:" in found(text).notes[-1]


def test_an_index_in_numbers_has_its_fleets_selectivity(mseopt):
    counted = "".join(f"Asel2 2 2000 1 {sex} 0 0.5 1 1 1 1\n" for sex in (1, 2))
    text = PLAIN.replace("2 3 1 1 1\n", "2 3 1 1 0\n").replace("bodywt", counted + "bodywt", 1)
    assert found(text).surveys["Acoustic"].weights.values[3] == approx([0, 0.5, 1, 1, 1, 1])
    assert mseopt("stocks", "Report.sso", "--json").json()["survey_measures"] == "numbers"
    assert mseopt("simulate", "--stock", "Report.sso", "--rule", "2-over-3").status == 0
