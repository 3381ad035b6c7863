"""Options that the ICES guidance (2022) mentions beside its rules."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from mseopt.advice.request import Request
from mseopt.errors import InputError
from mseopt.procedures.decision_tree import empirical_rule
from tests.advice.helpers import EXAMPLE, facts, table, warned

pytestmark = pytest.mark.usefixtures("made_up_data")


def test_smoothing_passes_over_a_spike_and_leaves_the_mean_alone():
    numbers = {20: 60, 21: 3, 22: 6, 23: 30, 24: 60, 25: 90, 26: 100, 27: 90, 28: 40, 30: 10}
    rows = [(table("lengths").year.max(), *each) for each in numbers.items()]
    pd.DataFrame(rows, columns=["year", "length", "numbers"]).to_csv("l.csv", index=False)
    smooth, given = facts(lengths="l.csv", lc_smoothing=3), facts(lengths="l.csv", lc=24)
    assert (facts(lengths="l.csv")["lc"], smooth["lc"]) == (20, 24)
    assert smooth["advice"] == given["advice"]
    for width in (1, 30):
        with pytest.raises(InputError, match=r"lc_smoothing: .* three classes"):
            facts(lengths="l.csv", lc_smoothing=width)


def test_the_first_buffer_of_1_over_2():
    buffered = facts(rule="1-over-2", set={"first_buffer": 0.8})
    assert buffered["advice"] == approx(0.8 * facts(rule="1-over-2")["advice"])
    assert warned(buffered, "applies once")


def test_auto_says_what_to_do_without_k():
    assert "rule: ices-rfb" in empirical_rule(Request(EXAMPLE | {"stock": {"linf": 60}}, Path()))[1]


def test_rfb_reads_the_index_of_the_advised_year():
    index = table("index")
    year = int(index.year.max())
    index.assign(year=index.year + 2).to_csv("later.csv", index=False)
    usual = facts(rule="rfb")
    ahead = facts(rule="rfb", set={"in_year": True, "index_lag": 0}, index="later.csv")
    assert (ahead["advice"], ahead["first_advice_year"]) == approx((usual["advice"], year + 2))
