"""Edits to the made-up stock, once the fixture `made_up_data` has copied it."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from mseopt.job.stocks import StockReader
from tests.helpers import ROOT

STOCK = "made-up/assessed.yaml"
MODEL = {"replicates": 20, "years": 8}


def read(entry=STOCK):
    return StockReader(Path()).parse(entry)[0].stock


def edit(file, old, new, every=False):
    text = Path("made-up", file).read_text()
    assert old in text
    Path("made-up", file).write_text(text.replace(old, new, -1 if every else 1))


def rewrite(change):
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    change(table).to_csv("made-up/at-age.csv", index=False)


def with_2026(table, **columns):
    return pd.concat(
        [table, table[table.year == 2025].assign(year=2026, catch_n=np.nan, **columns)]
    )


DATA_LIMITED = str(ROOT / "jobs/made-up/data-limited.yaml")


def data_limited(**changes):
    """Returns the keys of that stock file, for use from any folder."""
    fields = yaml.safe_load(Path(DATA_LIMITED).read_text())
    tables = {x: str(ROOT / "jobs/made-up" / fields[x]) for x in ("catch", "index", "lengths")}
    return {key: x for key, x in (fields | tables | changes).items() if x is not None}


def made_up_table(key):
    return pd.read_csv(data_limited()[key], comment="#", index_col="year")


def with_two_indices():
    """The second is an autumn survey of the spawners, which is shorter and has a gap."""
    first = data_limited()["index"]
    second = made_up_table("index").reset_index().iloc[3:].drop(index=6)
    second["index"] = (3 * second["index"] * np.resize([1.1, 0.9, 1.0], len(second))).round(1)
    second.to_csv("autumn.csv", index=False)
    autumn = {"file": "autumn.csv", "weight": 1, "time": 0.75, "measures": "spawning"}
    return data_limited(index=[{"file": first, "weight": 3}, autumn])
