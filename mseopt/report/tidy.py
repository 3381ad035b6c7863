"""The shapes of table that a search and a study share."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mseopt.store.layout import PERCENTILE_COLUMNS

if TYPE_CHECKING:
    import xarray as xr

Columns = dict[str, object]  # each is one value for all the rows, or an array


def with_percentiles(head: Columns, values: np.ndarray) -> pd.DataFrame:
    """Returns the leading columns and one for each percentile, from values by row and line."""
    return pd.DataFrame(head | dict(zip(PERCENTILE_COLUMNS, values.T, strict=False)))


def by_replicate(head: Columns, run: "xr.Dataset") -> pd.DataFrame:
    """Returns the leading columns and a run's trajectories, by year and replicate."""
    table = run.to_dataframe(["year", "replicate"]).reset_index().dropna(subset="ssb")
    table["replicate"] += 1
    return pd.concat([pd.DataFrame(head, index=table.index), table], axis=1)
