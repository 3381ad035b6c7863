"""The `stocks` of a job: from the catalogue, from a stock file, or from a table of stocks."""

import logging
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mseopt.errors import Incomplete, InputError, known_name, quoted, within
from mseopt.formats.assessments import is_assessment
from mseopt.formats.in_memory import spelt_out
from mseopt.formats.r_files import stocks_in
from mseopt.formats.source import R_ENDINGS, Source, names_a_file, source_of
from mseopt.formats.yaml_file import read_yaml
from mseopt.operating_models.kinds import BUILT_IN, GROUPS, each_in, from_stock_file, from_table
from mseopt.operating_models.model import OperatingModel
from mseopt.settings import listed, without_repeats

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
ICES_CODE = r"[a-z]{3}\.(2[17]|34)\.[\w.-]+"  # such as ple.27.7e


log = logging.getLogger(__name__)


class ByName(str):
    """FILE#NAME, in a sweep that goes by the name alone."""


class StockReader:
    """Reads each file once, however many searches of a sweep name it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[Source, list[OperatingModel]] = {}
        self.left_out: dict[str, Incomplete] = {}  # of a list of assessments, by name
        self._inline: dict[str, list[OperatingModel]] = {}

    def parse(self, given: object) -> list[OperatingModel]:
        stocks = [stock for entry in listed(given) for stock in self._entry(entry)]
        without_repeats([stock.name for stock in stocks])
        for other in [stock for stock in stocks if stock.histories != stocks[0].histories][:1]:
            raise InputError(
                f"{stocks[0].kind} and {other.kind} stock cannot share a search. Use `sweep`."
            )
        return stocks

    def changed(
        self, given: object, changes: dict[str, Any], other_keys: Iterable[str]
    ) -> OperatingModel:
        """One stock, as if its stock file had these keys. `other_keys` serve to explain a slip."""
        stock, *more = self.parse(given)
        if more:
            raise InputError("stock: give one stock.")
        if not changes:
            return stock
        for key in changes:
            known_name(key, dict.fromkeys((*other_keys, *stock.file_keys())), "key")
        fields, folder = self._fields_of(listed(given)[0], stock)
        kept = {key: value for key, value in fields.items() if str(key).lower() not in changes}
        return from_stock_file(kept | changes, stock.name, folder)

    def _fields_of(self, entry: Any, stock: OperatingModel) -> tuple[dict[str, Any], Path]:
        """What its stock file says, and where that is."""
        if isinstance(entry, dict) and not names_a_file(entry):
            return each_in(entry, self.folder)[0], self.folder
        for path in (self.folder / x for x in (str(entry), str(entry).partition("#")[0])):
            if path.suffix.lower() in (".yaml", ".yml"):
                each = each_in(read_yaml(path), path.parent)
                return next((x for x in each if x.get("name") == stock.name), each[0]), path.parent
        source = next((s for s, found in self._files.items() if found[0] is stock), None)
        if source and is_assessment(source):
            return {"assessment": source}, self.folder
        return {key: x for key, x in stock.resolved().items() if x not in (None, ())}, self.folder

    def each(self, entry: Any) -> list[Any]:
        """Expands a sweep's entry: `each` is every catalogue stock, and `each FILE` every stock in
        a table.
        """
        if isinstance(entry, dict) and list(map(str.lower, entry)) == ["each"]:
            (table,) = entry.values()
            if not isinstance(table, dict):
                return self.each(f"each {table}")
            return [table | {"name": stock.name} for stock in self._entry(table)]
        word, _, file = str(entry).partition(" ")
        if word.lower() != "each":
            return [entry]
        if not file:
            return GROUPS["all"]
        stocks = self._entry(file)
        has_rows = len(stocks) > 1 and file.lower().endswith((".yaml", ".yml", *R_ENDINGS))
        return [(ByName if has_rows else str)(f"{file}#{stock.name}") for stock in stocks]

    def _entry(self, entry: Any) -> list[OperatingModel]:
        if names_a_file(entry):
            table = {key: value for key, value in entry.items() if key.lower() != "name"}
            name = next((entry[key] for key in entry.keys() - table.keys()), None)
            return self._from_file(source_of(table, self.folder), name)
        if isinstance(entry, dict):  # one record for all the searches, which then share its fit
            if (key := repr(spelt_out(entry))) not in self._inline:
                self._inline[key] = self._from_fields(entry, "stock", self.folder)
            return self._inline[key]
        if str(entry).lower().split()[:1] == ["each"]:
            raise InputError("`each` belongs under `sweep`. For one joint search, write `all`.")
        for file, _, name in ((str(entry), "", ""), str(entry).partition("#")):
            if file.lower().endswith((".yaml", ".yml", *TABLES, *R_ENDINGS, ".sso", ".dat")):
                return self._from_file(Source(self.folder / file), name)
        is_built_in = str(entry).strip().lower() in (*BUILT_IN, *GROUPS, "")
        if not is_built_in and os.path.isdir(self.folder / str(entry)):
            return self._from_file(Source(self.folder / str(entry)), None)
        if re.fullmatch(ICES_CODE, str(entry).strip().lower()):
            raise InputError(
                f"{quoted(entry)} is an ICES stock code, and the built-in stocks are only generic "
                "life histories. To bring in a real stock, write a stock file with its linf and k, "
                "or with its assessment, and give that file's name. The manual's pages on stocks "
                "and on assessed stocks show how."
            )
        name = known_name(entry, [*BUILT_IN, *GROUPS], "stock")
        return [BUILT_IN[member] for member in GROUPS.get(name, [name])]

    def _from_file(self, source: Source, name: str | None) -> list[OperatingModel]:
        """The stock of that name, or else all."""
        if objects := _objects_in(source):
            wanted = [known_name(name, objects, "stock")] if name else objects
            each = [partial(self._from_file, replace(source, sheet=x), None) for x in wanted]
            return self._those_complete(each)
        if source not in self._files:
            with within(source):
                self._files[source] = self._read(source)
        stocks = {stock.name: stock for stock in self._files[source]}
        return [stocks[known_name(name, stocks, "stock")]] if name else [*stocks.values()]

    def _those_complete(
        self, reads: Iterable[Callable[[], list[OperatingModel]]]
    ) -> list[OperatingModel]:
        """Of a list of assessments, leaves out those that cannot be simulated, and says why."""
        stocks, faults = [], []
        for read in reads:
            try:
                stocks += read()
            except Incomplete as fault:
                faults.append(fault)
        if not stocks:
            raise faults[0]
        for each in faults:
            if self.left_out.setdefault(each.facts["name"], each) is each:
                log.warning("%s is left out: %s", each.facts["name"], each)
        return stocks

    def _read(self, source: Source) -> list[OperatingModel]:
        path = source.path
        if path.suffix.lower() not in (".yaml", ".yml") and is_assessment(source):
            is_one_of_several = source.sheet and _objects_in(replace(source, sheet=None))
            name = str(source.sheet) if is_one_of_several else path.absolute().stem
            return [from_stock_file({"assessment": source}, name, Path())]
        if path.suffix.lower() in TABLES or not source.is_whole_file:
            return from_table(source)
        return self._from_fields(read_yaml(path), path.stem, path.parent)

    def _from_fields(self, fields: dict[str, Any], name: str, folder: Path) -> list[OperatingModel]:
        def read(own: dict[str, Any]) -> list[OperatingModel]:
            with within(None if own is fields else own["name"]):
                return [from_stock_file(own, name, folder)]

        return self._those_complete([partial(read, own) for own in each_in(fields, folder)])


def _objects_in(source: Source) -> list[str]:
    """Returns the names of the stocks in an R file, if it has several."""
    with within(source):
        names = stocks_in(source) if source.is_from_r else []
    return names if len(names) > 1 else []
