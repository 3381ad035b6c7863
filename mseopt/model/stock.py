"""A stock as a user describes it: a handful of life-history figures."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stock:
    name: str
    linf: float
    k: float
    a: float
    b: float
    fbar_min: int
    fbar_max: int
    t0: float = -0.1
    l50: float | None = None
    a50: float | None = None
    lc: float | None = None
    steepness: float = 0.75
