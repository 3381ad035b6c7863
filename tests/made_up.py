"""Edits to the made-up stock, once the fixture `made_up_data` has copied it."""

from pathlib import Path

import numpy as np
import pandas as pd

from mseopt.job.stocks import StockReader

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
