"""The built-in stocks, and their groups by growth rate."""

import math
import tomllib
from pathlib import Path
from typing import NamedTuple

from mseopt.operating_models.life_history.stock import Stock


class Entry(NamedTuple):
    stock: Stock
    group: str
    common_name: str
    scientific_name: str
    area: str


CATALOGUE = {
    name: Entry(Stock(name, **entry["figures"]), entry["group"], *entry["about"])
    for name, entry in tomllib.loads(
        Path(__file__).with_name("catalogue.toml").read_text("utf-8")
    ).items()
}

GROUPS = {
    group: [
        name for name, entry in CATALOGUE.items() if entry.group and group in (entry.group, "all")
    ]
    for group in ("low-k", "medium-k", "high-k", "all")
}
# The bands of k in the ICES guidance, each from its lower bound to just below its upper one.
ICES_BANDS = {
    "ices-low-k": (0, 0.2),
    "ices-medium-k": (0.2, 0.32),
    "ices-high-k": (0.32, 0.45),
    "ices-very-high-k": (0.45, math.inf),
}
GROUPS |= {
    band: [name for name in GROUPS["all"] if low <= CATALOGUE[name].stock.k < high]
    for band, (low, high) in ICES_BANDS.items()
}
