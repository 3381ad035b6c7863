"""Cod and herring beside the results of Fischer (2022), chapter 11.

MSEOPT_REFERENCE=... python -m benchmarks.assessed
"""

import os
import tempfile
from itertools import chain
from pathlib import Path

import pandas as pd

import mseopt
from benchmarks.measured import evaluator_for
from mseopt.run.scenarios import points_of

SETTINGS = {
    "cod": {
        **{
            "survey": "IBTS_Q3_gam",
            "fbar_min": 2,
            "fbar_max": 4,
            "lc": 20,
            "linf": 117,
            "k": 0.197,
        },
        **{"recruitment_years": "1998-2020", "recent_years": "2016-2020", "process_sd": 0.124},
        "breakpoint": 62734,  # the published one: fitted here, it falls to the lowest SSB
        "harvest_rate_years": ["2008-2013", "2015-2019"],
    },
    "herring": {
        **{"survey": "HERAS", "fbar_min": 2, "fbar_max": 6, "lc": 25, "linf": 31, "k": 0.49},
        **{"recruitment_years": "2002-2020", "recent_years": "2011-2020", "breakpoint": 874198},
        # Only the summary's bounds are published, which put the error of SSB near 0.1.
        **{"harvest_rate_years": "1989-2020", "sd_log_n": 0.15, "sd_log_f": 0.15},
    },
}
RENAMED = {
    "rfb": {"lag_idx": "index_lag", "range_idx_1": "recent_years", "range_idx_2": "earlier_years"}
    | {name: name for name in ("exp_r", "exp_f", "exp_b")},
    "hr": {
        "idxB_lag": "index_lag",
        "idxB_range_3": "recent_years",
        "comp_b_multiplier": "trigger_buffer",
    },
}


def stock_fields(reference, name):
    folder = reference / "conditioned" / name
    files = {key: str(folder / f"{key}.csv") for key in ("at_age", "surveys", "alk")}
    files |= {"covariance": str(folder / "sam_cov_2021.csv")} if name == "cod" else {}
    return {"name": name, "recruitment": "hockey-stick"} | files | SETTINGS[name]


def as_in_the_study(reference, name, scratch):
    """With the two choices without which its rows are not reproduced."""
    stock = stock_fields(reference, name)
    if name == "cod":  # SAM's own values, which are meant to be divided by the root of a weight
        return stock | {"survey_sd": [2.329, 1.545, 1.545, 1.545]}
    surveys = pd.read_csv(stock["surveys"])
    surveys["index"] = surveys["index"].clip(lower=0)  # a missing age counts as no fish
    surveys.to_csv(scratch / "surveys.csv", index=False)
    return stock | {"surveys": str(scratch / "surveys.csv")}


def published(reference, stock, file):
    table = pd.read_csv(reference / "conditioned" / file)
    return table[table.stock.str.startswith(stock["name"][:3]) & (table.OM == "baseline")]


def points_beside_published(reference, stock):
    """Rows of what, ours and theirs."""
    points = points_of(evaluator_for({"stocks": stock, "rule": "rfb"}).search.operating_models[0])
    theirs = published(reference, stock, "om_refpts.csv")
    for point in ("fmsy", "msy", "bmsy"):
        yield point, getattr(points, point), theirs[point.upper()].item()


def rules_beside_published(reference, stock):
    for _, row in published(reference, stock, "results_baseline.csv").iterrows():
        if row.MP in RENAMED:
            parameters = {ours: row[theirs] for theirs, ours in RENAMED[row.MP].items()}
            parameters |= {"cap_upper": 1.2, "cap_lower": 0.7, "conditional_cap": True}
            parameters["interval"] = row.interval
            parameters["multiplier"] = row.multiplier * (0.5 if row.MP == "hr" else 1)
            model = {"replicates": 1000, "years": 20}
            rule = "ices-rfb" if row.MP == "rfb" else "hr"  # here it starts from the last advice
            run = mseopt.simulate(stock, rule, set=parameters, model=model, period="11-20")
            what = f"{row.MP} {row.optimised}"
            yield f"{what}: catch/MSY", run.catch_rel.item(), row["11:20_Catch_rel"]
            yield f"{what}: worst risk", run.risk_blim_max.item(), row["11:20_risk_Blim_max"]


def show(title, *tables):
    print(title)
    for what, ours, theirs in chain(*tables):
        print(f"  {what:30} {ours:12.6g} {theirs:12.6g} {ours / theirs - 1:+7.0%}")


if __name__ == "__main__":
    folder = Path(os.environ["MSEOPT_REFERENCE"])
    for each in SETTINGS:
        with tempfile.TemporaryDirectory() as temporary:
            usual, study = (
                stock_fields(folder, each),
                as_in_the_study(folder, each, Path(temporary)),
            )
            show(
                each, points_beside_published(folder, usual), rules_beside_published(folder, usual)
            )
            show(f"{each}, as in the study", rules_beside_published(folder, study))
    unaided = {
        key: value for key, value in stock_fields(folder, "cod").items() if key != "breakpoint"
    }
    show("cod, with a fitted break", points_beside_published(folder, unaided))
