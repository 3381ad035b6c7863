"""The stock that the same assessment gives under another M, or if some discards survive."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.at_age import Assessment
from mseopt.operating_models.assessed.building import build_stock
from mseopt.operating_models.assessed.discards import with_dead_catch
from mseopt.operating_models.assessed.stock import AssessedStock


@lru_cache(maxsize=64)
def refitted(
    stock: AssessedStock, mortality_factor: float | None, survival: float | None
) -> AssessedStock:
    origin = stock.origin
    if not origin.request:
        raise InputError(
            f"refit: {stock.name} was not fitted here. "
            f"Give it `assessment: {{fit: sam, data: ...}}`."
        )
    data, reported = origin.request.data, None
    m, caught = data.grids["m"], data.grids["catch_n"]
    if stock.true_mortality:
        true = np.broadcast_to(stock.true_mortality, stock.tables.ages.shape)
        m = m._replace(
            values=np.tile(np.interp(m.ages, stock.tables.ages, true), (len(m.years), 1))
        )
    changed = {"m": m._replace(values=m.values * (mortality_factor or 1))}
    if not origin.discarding:
        dead = caught.values * (1 - (survival or 0) * _discard_share(data))
        changed["catch_n"], reported = caught._replace(values=dead), caught
    elif survival is not None:
        data = with_dead_catch(data, origin.discarding, survival)
    data = replace(data, grids=data.grids | changed, notes=[], objective=None)
    request = replace(origin.request, data=data, reported_catch=reported)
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
