"""mseopt stocks"""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.cli.printing import print_json, print_table
from mseopt.errors import InputError, within
from mseopt.job.stocks import StockReader
from mseopt.operating_models.kinds import BUILT_IN
from mseopt.run.scenarios import points_of
from mseopt.settings import years_text

COLUMNS = ("name", "common_name", "area", "group", "linf", "k", "fmsy", "msy")


def command(arguments: Namespace) -> None:
    stocks = StockReader(Path()).parse(arguments.name or list(BUILT_IN))
    facts = [stock.facts() | vars(points_of(stock)) for stock in stocks]
    if arguments.elasticity:
        with within("--elasticity"):
            if len(stocks) > 1:
                raise InputError("name one stock that is known by its life history.")
            facts[0]["elasticity"] = stocks[0].elasticities()
    if arguments.json:
        print_json(facts[0] if len(facts) == 1 else {"stocks": facts})
    elif len(facts) == 1:
        _print_one(facts[0])
        _print_defaults(stocks[0].defaults_taken())
    else:
        rows = [[_shown(each.get(column, "")) for column in COLUMNS] for each in facts]
        print_table([COLUMNS, *rows], "<<<<")
        _print_defaults({name: text for s in stocks for name, text in s.defaults_taken().items()})


def _print_one(facts: dict[str, Any]) -> None:
    table = facts.pop("elasticity", None)
    print_table(
        [(key, _shown(value)) for key, value in facts.items() if value not in (None, ())], "<<"
    )
    if table:
        print("\nElasticity: the % change in each reference point when a figure grows by 1%")
        points = list(next(iter(table.values())))
        rows = [
            (name, *(f"{round(row[p], 2) + 0:.2f}" for p in points)) for name, row in table.items()
        ]
        print_table([("", *points), *rows])


def _print_defaults(sources: Mapping[str, str]) -> None:
    if sources:
        print("\nWhat the file leaves out takes these defaults:")
        print_table(list(sources.items()), "<<")


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        are_years = all(isinstance(each, int) for each in value)
        return years_text(value) if are_years else ", ".join(map(_shown, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
