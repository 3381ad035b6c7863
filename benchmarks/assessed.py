"""Cod and herring beside the results of Fischer (2022), chapter 11.

MSEOPT_REFERENCE=... python -m benchmarks.assessed
"""

import os
from pathlib import Path

import pandas as pd

import mseopt
from benchmarks.measured import bench_for
from mseopt.run.scenarios import points_of

SETTINGS = {
    "cod": {
        **{"survey": "IBTS_Q1_gam", "fbar_min": 2, "fbar_max": 4, "lc": 20, "linf": 117},
        **{"recruitment_years": "1998-2020", "recent_years": "2016-2020", "process_sd": 0.124},
        "breakpoint": 62734,  # the published one: fitted here, it falls to the lowest SSB
        "harvest_rate_years": ["2008-2013", "2015-2019"],
    },
    "herring": {
        **{"survey": "HERAS", "fbar_min": 2, "fbar_max": 6, "lc": 25, "linf": 31},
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


def beside_published(reference, name, with_rules=True):
    """Rows of what, ours and theirs."""
    stock = stock_fields(reference, name)

    def published(file):
        table = pd.read_csv(reference / "conditioned" / file)
        return table[table.stock.str.startswith(name[:3]) & (table.OM == "baseline")]

    points = points_of(bench_for({"stocks": stock, "rule": "rfb"}).search.recipes[0])
    for point in ("fmsy", "msy", "bmsy"):
        yield point, getattr(points, point), published("om_refpts.csv")[point.upper()].item()
    for _, row in published("results_baseline.csv").iterrows() if with_rules else ():
        if row.MP in RENAMED:
            parameters = {ours: row[theirs] for theirs, ours in RENAMED[row.MP].items()}
            parameters |= {
                "interval": row.interval,
                "cap_upper": 1.2,
                "cap_lower": 0.7,
                "conditional_cap": True,
            }
            parameters["multiplier"] = row.multiplier * (0.5 if row.MP == "hr" else 1)
            model = {"replicates": 1000, "years": 20}
            rule = "ices-rfb" if row.MP == "rfb" else "hr"  # here it starts from the last advice
            run = mseopt.simulate(stock, rule, set=parameters, model=model, period="11-20")
            yield (
                f"{row.MP} {row.optimised}: catch/MSY",
                run.catch_rel.item(),
                row["11:20_Catch_rel"],
            )
            yield (
                f"{row.MP} {row.optimised}: worst risk",
                run.risk_blim_max.item(),
                row["11:20_risk_Blim_max"],
            )


if __name__ == "__main__":
    for each in SETTINGS:
        for what, ours, theirs in beside_published(Path(os.environ["MSEOPT_REFERENCE"]), each):
            print(f"{each:8} {what:30} {ours:12.6g} {theirs:12.6g} {ours / theirs - 1:+7.0%}")
