"""The commands that need no store."""

from pathlib import Path

import numpy as np
import pandas as pd

import mseopt as api


def test_simulate_compares_rules_and_keeps_trajectories(mseopt):
    words = ["simulate", "--stock", "pol", "--rule", "rfb", "--rule", "hr", "--set", "exp_r=0.5"]
    rfb, hr = mseopt(*words, "--model", "replicates=4", "--trajectories", "t.csv", "--json").json()[
        "rules"
    ]
    assert rfb["parameters"]["exp_r"] == 0.5
    assert hr["icv"] == api.simulate("pol", "hr", model={"replicates": np.int64(4)}).icv.item()
    table = pd.read_csv("t.csv")
    assert len(table) == 2 * 151 * 4
    assert " ".join(table.columns[:9]) == "rule year replicate ssb f catch recruits index advice"
    assert set(table.columns[9:]) == {"mean_length", "rule_r", "rule_f", "rule_b", "rule_index"}


def test_listing_stocks_and_rules(mseopt):
    assert len(mseopt("stocks", "--json").json()["stocks"]) == 30
    assert "Pollack" in mseopt("stocks").out and "2-over-3" in mseopt("rules").out
    assert "1 to 5 by 0.01, or none" in mseopt("rules", "rfb").out
    assert not any(Path().iterdir())
