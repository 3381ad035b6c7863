"""The `stocks` of a job: from the catalogue, from a stock file, or from a table of stocks."""

import logging
import math
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.files.table import read_table
from mseopt.files.yaml_file import read_yaml
from mseopt.job.assessed import assessed_stock
from mseopt.model.assessed.stock import AssessedStock
from mseopt.model.biology import seasons_of
from mseopt.model.catalogue import CATALOGUE, GROUPS
from mseopt.model.figures import FIGURES, defaults_used
from mseopt.model.stock import Stock
from mseopt.settings import Setting, checked, listed, without_repeats

NAME = Setting("name", None, "how results refer to it; by default the file's name", str)
# What a table of stocks may say about them, without effect.
DESCRIPTIONS = ("common_name", "scientific_name", "area", "group")
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
LONGEST_FISH = 450  # in cm, but for a few sharks

log = logging.getLogger(__name__)
AnyStock = Stock | AssessedStock


class StockReader:
    """Reads each file once, however many searches of a sweep name it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[Path, list[AnyStock]] = {}

    def parse(self, given: object) -> list[AnyStock]:
        stocks = [stock for entry in listed(given) for stock in self._entry(entry)]
        without_repeats([stock.name for stock in stocks])
        if len({type(stock) for stock in stocks}) > 1:
            raise InputError("assessed and life-history stocks cannot share a search. Use `sweep`.")
        return stocks

    def each(self, entry: Any) -> list[Any]:
        """In a sweep: `each` is every catalogue stock, and `each FILE` every stock in a table."""
        word, _, file = str(entry).partition(" ")
        if word.lower() != "each":
            return [entry]
        return [f"{file}#{stock.name}" for stock in self._entry(file)] if file else GROUPS["all"]

    def _entry(self, entry: Any) -> list[AnyStock]:
        if isinstance(entry, dict):
            return [_stock_of(entry, "stock", self.folder)]
        if str(entry).lower().split()[:1] == ["each"]:
            raise InputError("`each` belongs under `sweep`. For one joint search, write `all`.")
        for file, _, name in ((str(entry), "", ""), str(entry).partition("#")):
            if file.lower().endswith((".yaml", ".yml", *TABLES)):
                stocks = {stock.name: stock for stock in self._file(self.folder / file)}
                return [stocks[known_name(name, stocks, "stock")]] if name else [*stocks.values()]
        name = known_name(entry, [*CATALOGUE, *GROUPS], "stock")
        return [CATALOGUE[member].stock for member in GROUPS.get(name, [name])]

    def _file(self, path: Path) -> list[AnyStock]:
        if path not in self._files:
            with within(path):
                if path.suffix.lower() in TABLES:
                    self._files[path] = _table_of_stocks(path)
                else:
                    self._files[path] = [_stock_of(read_yaml(path), path.stem, path.parent)]
        return self._files[path]


def _stock_of(fields: dict[str, Any], name: str, folder: Path) -> AnyStock:
    fields = {key: value for key, value in fields.items() if str(key).lower() not in DESCRIPTIONS}
    if "at_age" in map(str.lower, fields):
        return assessed_stock(fields, name, folder)
    optional = [setting.name for setting in FIGURES[2:]]
    filled = {k: v for k, v in fields.items() if v is not None or k.lower() not in optional}
    given: dict[str, Any] = {"name": name} | checked(filled, (NAME, *FIGURES))
    for needed in ("linf", "k"):
        if needed not in given:
            raise InputError(f"{needed}: is missing. A stock needs linf and k.")
    stock = Stock(**given)
    seasons_of(stock)  # refuses impossible biology while we still know the file
    sources = "".join(f"\n  {figure}: {source}" for figure, source in defaults_used(given).items())
    log.info("Stock %s takes these defaults:%s", stock.name, sources or " none")
    if stock.linf > LONGEST_FISH:
        log.warning(
            "stock %s: is its linf of %g in cm? The model's M needs cm.", stock.name, stock.linf
        )
    return stock


def _table_of_stocks(path: Path) -> list[AnyStock]:
    aliases = dict.fromkeys((*(figure.name for figure in FIGURES), *DESCRIPTIONS), ())
    table = read_table(path, aliases | {"name": ("stock", "id"), "linf": ("l_inf",)}, {"linf", "k"})
    table.refuse_misspelt([NAME.name, *aliases])
    table.warn_of_unused(path)
    table.require_unit(("linf", "l50", "lc"), "cm")
    table.require_unit(("a50", "t0"), "years", "year", "yr", "y")
    if "name" not in table and len(table.rows) > 1:
        raise InputError("has several stocks, so it needs a `name` column.")
    cells = table.cells("name") if "name" in table else [path.stem]
    names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    if "" in names:
        raise InputError(f"row {table.rows[names.index('')][0]}: has no name.")
    table.refuse_repeats([name.lower() for name in names], lambda name: f"the stock {name}")
    figures = {f.name: table.numbers(f.name, -math.inf) for f in FIGURES if f.name in table}
    stocks = []
    for row, name in enumerate(names):
        with within(f"row {table.rows[row][0]}"):
            given = {key: float(v[row]) for key, v in figures.items() if not math.isnan(v[row])}
            stocks.append(_stock_of(given, name, path.parent))
    return stocks
