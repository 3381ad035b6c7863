"""Real stocks of ICES's Standard Graphs, of which 18 have a full assessment to compare with."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.conditioning.true_stocks import figures_of, with_errors
from mseopt.formats.in_memory import plain
from mseopt.operating_models.kinds import from_stock_file
from mseopt.run.scenarios import facts_of

YEARS, INDEX_SD = 30, 0.2


def table(name):
    folder = Path(os.environ["MSEOPT_REFERENCE"], "category-3", "standard-graphs")
    return pd.read_csv(folder / f"{name}.csv")


def cases(share):
    return list(table("stocks").itertuples(name=None))


def trial(case):
    number, name, category, like, fmsy, _ = case
    rows = table("summary").query("fishstock == @name").set_index("Year")
    caught = rows.catches.fillna(rows.landings).dropna()
    fields = figures_of(like) | {"catch": rows.reset_index(), "index": rows.reset_index()}
    fields["s50"] = max(fields["a50"] - 1.5, 0.5)
    if category == 1:
        rows = rows.loc[caught.index[-YEARS:]]
        index = with_errors(rows.SSB, INDEX_SD, np.random.default_rng([3, number]))
        fields["index"] = {"file": index.rename("index").reset_index(), "measures": "spawning"}
        fields |= {"first_year": int(rows.index[0]), "last_year": int(rows.index[-1])}
    elif (caught == 0).any():
        fields["first_year"] = int(caught.index[caught == 0].max()) + 1
    model = from_stock_file(plain(fields), name, Path())
    facts = facts_of(model)
    if category != 1:
        return {"converged": facts["converged"]}
    past, true = facts["past"], rows.SSB.loc[facts["past"]["years"]].to_numpy()
    plain_fit = np.median(model._fits()["fitted"].draws.ssb, axis=1)
    return {
        "converged": facts["converged"],
        "covers": past["ssb_low"][-1] <= true[-1] <= past["ssb_high"][-1],
        "ratio": past["ssb"][-1] / true[-1],
        "error": np.median(abs(plain_fit / plain_fit.mean() / (true / true.mean()) - 1)),
        "pressure": facts["status"]["f_over_fmsy"][1] / (rows.F.iloc[-1] / fmsy),
    }


def figures(results):
    assessed = pd.DataFrame([each for each in results if "ratio" in each])
    yield (
        f"stocks of {len(results)} whose fits both converge",
        sum(x["converged"] for x in results),
        28,
        31,
    )
    yield (
        f"of {len(assessed)}, those whose 90% interval covers the last SSB",
        assessed.covers.sum(),
        13,
        18,
    )
    yield "median of the last SSB over the assessment's", assessed.ratio.median(), 0.7, 1.5
    yield "  its lowest", assessed.ratio.min(), None, None
    yield "  its highest", assessed.ratio.max(), None, None
    yield (
        "the plain fit's error of relative SSB, median over stocks, %",
        100 * assessed.error.median(),
        0,
        12,
    )
    known = assessed.pressure.dropna()
    yield f"of {len(known)}, those with an F/Fmsy below ICES's", (known < 1).sum(), None, None
    yield "  the median of ours over ICES's", known.median(), None, None
