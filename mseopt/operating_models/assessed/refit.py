"""The stock that the same assessment gives under another M, or if some discards survive."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.at_age import Assessment
from mseopt.operating_models.assessed.building import build_stock
from mseopt.operating_models.assessed.stock import AssessedStock


@lru_cache(maxsize=64)
def refitted(
    stock: AssessedStock, mortality_factor: float | None, survival: float
) -> AssessedStock:
    origin = stock.origin
    if not origin.request:
        raise InputError(
            f"refit: {stock.name} was not fitted here. "
            f"Give it `assessment: {{fit: sam, data: ...}}`."
        )
    data = origin.request.data
    m, caught = data.grids["m"], data.grids["catch_n"]
    changed = {
        "m": m._replace(values=m.values * (mortality_factor or 1)),
        "catch_n": caught._replace(values=caught.values * (1 - survival * _discard_share(data))),
    }
    data = replace(data, grids=data.grids | changed, notes=[])
    request = replace(origin.request, data=data, reported_catch=caught)
    with within(f"refit of {stock.name}"):
        again = build_stock(replace(origin, data=data, request=request), quietly=True)
    return replace(again, refitted=True)


def _discard_share(data: Assessment) -> np.ndarray:
    years, ages, caught = data.grids["catch_n"]
    landed, discarded = (
        data.table(n, np.array(years), np.array(ages)) for n in ("landings_n", "discards_n")
    )
    with np.errstate(all="ignore"):
        share = np.where(np.isnan(discarded), caught - landed, discarded) / caught
    return np.nan_to_num(share, posinf=0).clip(0, 1)
