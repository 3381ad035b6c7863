"""A stock file with life-history figures, or a table of such stocks."""

import logging
import math
from typing import Any

from mseopt.errors import InputError, within
from mseopt.formats.source import Source
from mseopt.formats.table import read_table
from mseopt.operating_models.life_history.biology import k_from_linf, seasons_of
from mseopt.operating_models.life_history.figures import FIGURES, FROM_LINF, left_out
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.model import DESCRIPTIONS
from mseopt.operating_models.reference_points import GIVEN_KEY, given_points
from mseopt.settings import Setting, checked, keyed

NAME = Setting("name", None, "how results refer to it; by default the file's name", str)
LONGEST_FISH = 450  # in cm, but for a few sharks

log = logging.getLogger(__name__)


def file_keys() -> list[str]:
    return [*(setting.name for setting in (NAME, *FIGURES)), *GIVEN_KEY]


def read_stock(fields: dict[str, Any], name: str, in_a_table: bool = False) -> Stock:
    optional = [setting.name for setting in FIGURES[2:]]
    filled = {k: v for k, v in fields.items() if v is not None or k.lower() not in optional}
    filled = keyed(filled, file_keys())
    points = given_points(filled.pop("reference_points", None))
    if guesses_k := str(filled.get("k")).lower() == FROM_LINF:
        del filled["k"]
    given: dict[str, Any] = {"name": name} | checked(filled, (NAME, *FIGURES))
    if guesses_k and "linf" in given:
        given["k"] = k_from_linf(given["linf"])
    for needed in ("linf", "k"):
        if needed not in given:
            raise InputError(
                f"{needed}: is missing. A stock needs linf and k. In a stock file, "
                f"`k: {FROM_LINF}` makes a rough guess at k."
            )
    stock = Stock(**given, reference_points=points, left_out=left_out(given))
    seasons_of(stock)  # refuses impossible biology while we still know the file
    if stock.left_out:
        log.info(
            "Stock %s takes the defaults for %s. `mseopt stocks` gives their values.",
            *(stock.name, ", ".join(stock.left_out)),
        )
    if stock.a50 and stock.l50 and not in_a_table:
        log.warning("stock %s: l50 has no effect beside a50.", stock.name)
    if stock.linf > LONGEST_FISH:
        log.warning(
            "stock %s: is its linf of %g in cm? The model's M needs cm.", stock.name, stock.linf
        )
    return stock


def read_stock_table(source: Source) -> list[Stock]:
    aliases = dict.fromkeys((*(figure.name for figure in FIGURES), *DESCRIPTIONS), ())
    table = read_table(
        source, aliases | {"name": ("stock", "id"), "linf": ("l_inf",)}, {"linf", "k"}
    )
    table.refuse_misspelt([NAME.name, *aliases])
    table.warn_of_unused(source)
    table.require_unit(("linf", "l50", "lc"), "cm")
    table.require_unit(("a50", "t0"), "years", "year", "yr", "y")
    if "name" not in table and len(table.rows) > 1:
        raise InputError("has several stocks, so it needs a `name` column.")
    cells = table.cells("name") if "name" in table else [source.path.stem]
    names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    if "" in names:
        raise InputError(f"row {table.rows[names.index('')][0]}: has no name.")
    table.refuse_repeats([name.lower() for name in names], lambda name: f"the stock {name}")
    figures = {f.name: table.numbers(f.name, -math.inf) for f in FIGURES if f.name in table}
    stocks = []
    for row, name in enumerate(names):
        with within(f"row {table.rows[row][0]}"):
            given = {key: float(v[row]) for key, v in figures.items() if not math.isnan(v[row])}
            stocks.append(read_stock(given, name, in_a_table=True))
    if both := [stock.name for stock in stocks if stock.a50 and stock.l50]:
        log.warning("%s: l50 has no effect beside a50, as in the row of %s.", source, both[0])
    return stocks
