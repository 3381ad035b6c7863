"""A stock as a user describes it: a handful of life-history figures."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import GivenPoints

MORTALITY = ("natural_mortality", "mortality_factor")
# The model settings that override a stock's own figure of the same name.
ASSUMPTIONS = (
    *("steepness", *MORTALITY),
    *("selectivity_shift", "selectivity_left", "selectivity_right"),
)


@dataclass(frozen=True)
class Stock:
    """`figures.py` says what each figure means, and where the defaults come from."""

    name: str
    linf: float
    k: float
    t0: float = -0.1
    a: float = 0.01
    b: float = 3.0
    l50: float | None = None
    a50: float | None = None
    fbar_min: int | None = None
    fbar_max: int | None = None
    lc: float | None = None
    steepness: float = 0.75
    natural_mortality: float | None = None
    mortality_factor: float = 1.0
    selectivity_shift: float | None = None
    selectivity_left: float | None = None
    selectivity_right: float = 5000.0
    seasons: int = 1
    plus_group: int | None = None
    r0: float | None = None
    maturity_width: float = 1.0
    reference_points: GivenPoints = ()  # stores list them only where there are any
    priors: tuple[tuple[str, float], ...] = ()  # a figure, and the sd of its logarithm
    left_out: tuple[str, ...] = field(default=(), compare=False)  # of its stock file

    def assuming(self, options: ModelOptions) -> "Stock":
        chosen = {name: getattr(options, name) for name in ASSUMPTIONS}
        stock = replace(self, **{name: v for name, v in chosen.items() if v is not None})
        # A given r0 belongs to the stock's own M. With another, it would shrink or swell the stock.
        same_m = all(getattr(stock, name) == getattr(self, name) for name in MORTALITY)
        return stock if same_m else replace(stock, r0=None)

    def resolved(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.compare}
        if self.maturity_width == Stock.maturity_width:  # which the first stores do not list
            del values["maturity_width"]
        return {name: value for name, value in values.items() if value != ()}
