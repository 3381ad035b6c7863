"""The `stocks` of a job: from the catalogue, from a stock file, or from a table of stocks."""

from pathlib import Path
from typing import Any

from mseopt.errors import InputError, known_name, within
from mseopt.formats.yaml_file import read_yaml
from mseopt.operating_models.kinds import BUILT_IN, GROUPS, from_stock_file, from_table
from mseopt.operating_models.model import OperatingModel
from mseopt.settings import listed, without_repeats

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")


class StockReader:
    """Reads each file once, however many searches of a sweep name it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[Path, list[OperatingModel]] = {}

    def parse(self, given: object) -> list[OperatingModel]:
        stocks = [stock for entry in listed(given) for stock in self._entry(entry)]
        without_repeats([stock.name for stock in stocks])
        for other in [stock for stock in stocks if stock.histories != stocks[0].histories][:1]:
            raise InputError(
                f"{stocks[0].kind} and {other.kind} stock cannot share a search. Use `sweep`."
            )
        return stocks

    def each(self, entry: Any) -> list[Any]:
        """In a sweep: `each` is every catalogue stock, and `each FILE` every stock in a table."""
        word, _, file = str(entry).partition(" ")
        if word.lower() != "each":
            return [entry]
        return [f"{file}#{stock.name}" for stock in self._entry(file)] if file else GROUPS["all"]

    def _entry(self, entry: Any) -> list[OperatingModel]:
        if isinstance(entry, dict):
            return [from_stock_file(entry, "stock", self.folder)]
        if str(entry).lower().split()[:1] == ["each"]:
            raise InputError("`each` belongs under `sweep`. For one joint search, write `all`.")
        for file, _, name in ((str(entry), "", ""), str(entry).partition("#")):
            if file.lower().endswith((".yaml", ".yml", *TABLES)):
                stocks = {stock.name: stock for stock in self._file(self.folder / file)}
                return [stocks[known_name(name, stocks, "stock")]] if name else [*stocks.values()]
        name = known_name(entry, [*BUILT_IN, *GROUPS], "stock")
        return [BUILT_IN[member] for member in GROUPS.get(name, [name])]

    def _file(self, path: Path) -> list[OperatingModel]:
        if path not in self._files:
            with within(path):
                if path.suffix.lower() in TABLES:
                    self._files[path] = from_table(path)
                else:
                    self._files[path] = [from_stock_file(read_yaml(path), path.stem, path.parent)]
        return self._files[path]
