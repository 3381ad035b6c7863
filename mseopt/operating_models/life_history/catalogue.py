"""The built-in stocks, and their groups by growth rate."""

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
