"""Plaice, cod and herring beside the results of Fischer (2022), chapter 11, from the raw inputs.

MSEOPT_REFERENCE=... python -m benchmarks.assessed
"""

import logging
import os
import tempfile
from itertools import chain
from pathlib import Path

import pandas as pd

import mseopt
from benchmarks.measured import evaluator_for
from mseopt.run.scenarios import points_of

SETTINGS = {
    "plaice": {
        **{"survey": "FSP-7e", "lc": 26, "linf": 66, "k": 0.1},
        **{"recent_years": "2016-2020", "harvest_rate_years": 2014},
    },
    "cod": {
        **{"survey": "IBTS_Q3_gam", "lc": 20, "linf": 117, "k": 0.197},
        **{"recruitment": "hockey-stick", "recruitment_years": "1998-2020"},
        **{"recent_years": "2016-2020", "harvest_rate_years": ["2008-2013", "2015-2019"]},
        "breakpoint": 62734,  # the published one: fitted here, it falls to the lowest SSB
    },
    "herring": {
        **{"survey": "HERAS", "lc": 25, "linf": 31, "k": 0.49},
        **{"recruitment": "hockey-stick", "recruitment_years": "2002-2020", "breakpoint": 874198},
        **{"recent_years": "2011-2020", "harvest_rate_years": "1989-2020"},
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


def fitted_fields(reference, name):
    """SAM is fitted to the inputs. The index takes its weights at age from the study's table."""
    folder = reference / "conditioned" / name
    files = {"alk": str(folder / "alk.csv")}
    files |= {} if name == "plaice" else {"surveys": str(folder / "surveys.csv")}
    assessment = {"fit": "sam", "data": str(reference / "sam" / name)}
    return {"name": name, "assessment": assessment} | files | SETTINGS[name]


def stock_fields(reference, name):
    """From the published estimates of cod or herring instead."""
    folder = reference / "conditioned" / name
    files = {key: str(folder / f"{key}.csv") for key in ("at_age", "surveys", "alk")}
    cod = {"fbar_max": 4, "process_sd": 0.124, "covariance": str(folder / "sam_cov_2021.csv")}
    # Only the summary's bounds are published, which put the error of SSB near 0.1.
    herring = {"fbar_max": 6, "sd_log_n": 0.15, "sd_log_f": 0.15}
    own = cod if name == "cod" else herring
    return {"name": name, "fbar_min": 2} | files | SETTINGS[name] | own


def as_in_the_study(stock, scratch):
    """With the study's own choices, without which its rows are not reproduced."""
    if stock["name"] == "cod":  # SAM's own values, which are meant to go with weights
        plain = {"survey_sd": [2.329, 1.545, 1.545, 1.545]}
        return stock | ({"weighted_errors": False} if "assessment" in stock else plain)
    if stock["name"] == "herring":
        surveys = pd.read_csv(stock["surveys"])
        surveys["index"] = surveys["index"].clip(lower=0)  # a missing age counts as no fish
        surveys.to_csv(scratch / "surveys.csv", index=False)
        return stock | {"surveys": str(scratch / "surveys.csv")}
    return stock


def published(reference, stock, file, model="baseline"):
    table = pd.read_csv(reference / "conditioned" / file)
    return table[table.stock.str.startswith(stock["name"][:2]) & (model == table.OM)]


def points_beside_published(reference, stock, theirs="baseline", **model):
    """Rows of what, ours and theirs."""
    search = evaluator_for({"stocks": stock, "rule": "rfb", "model": model}).search
    points, row = (
        points_of(search.operating_models[0]),
        published(reference, stock, "om_refpts.csv", theirs),
    )
    for point in ("b0", "msy", "fmsy", "bmsy"):
        yield point, getattr(points, point), row[point.upper()].item()


def rule_of(row):
    if row.MP == "2over3":
        return "2-over-3", {}
    parameters = {ours: row[theirs] for theirs, ours in RENAMED[row.MP].items()}
    parameters |= {"cap_upper": 1.2, "cap_lower": 0.7, "conditional_cap": True}
    parameters["interval"] = row.interval
    parameters["multiplier"] = row.multiplier * (0.5 if row.MP == "hr" else 1)
    return "ices-rfb" if row.MP == "rfb" else "hr", parameters  # it starts from the last advice


def rules_beside_published(reference, stock):
    for _, row in published(reference, stock, "results_baseline.csv").iterrows():
        if row.MP in (*RENAMED, "2over3"):
            (rule, parameters), model = rule_of(row), {"replicates": 1000, "years": 20}
            run = mseopt.simulate(stock, rule, set=parameters, model=model, period="11-20")
            what = f"{row.MP} {row.optimised}"
            yield f"{what}: catch/MSY", run.catch_rel.item(), row["11:20_Catch_rel"]
            yield f"{what}: worst risk", run.risk_blim_max.item(), row["11:20_risk_Blim_max"]


def show(title, *tables):
    print(title)
    for what, ours, theirs in chain(*tables):
        miss = (
            f"{100 * (ours - theirs):+6.1f} points"
            if "risk" in what
            else f"{ours / theirs - 1:+7.1%}"
        )
        print(f"  {what:30} {ours:12.6g} {theirs:12.6g} {miss}", flush=True)


def other_models(reference):
    plaice, cod = fitted_fields(reference, "plaice"), fitted_fields(reference, "cod")
    for theirs, model in {
        "M_low": {"mortality_factor": 0.5},
        "M_high": {"mortality_factor": 1.5},
    }.items():
        show(
            f"plaice, {theirs}",
            points_beside_published(reference, plaice, theirs, refit=True, **model),
        )
    cod["predation"] = str(reference / "conditioned/cod/predation.csv")
    cod["other_mortality"] = [0.2, 0.2, *[0.3625] * 4]
    show("cod, M_dd", points_beside_published(reference, cod, "M_dd"))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    folder = Path(os.environ["MSEOPT_REFERENCE"])
    for each in SETTINGS:
        with tempfile.TemporaryDirectory() as temporary:
            study = as_in_the_study(fitted_fields(folder, each), Path(temporary))
            show(
                each, points_beside_published(folder, study), rules_beside_published(folder, study)
            )
    other_models(folder)
