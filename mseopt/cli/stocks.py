"""mseopt stocks"""

from argparse import Namespace
from pathlib import Path
from typing import Any

from mseopt.cli.printing import print_json, print_table
from mseopt.errors import InputError
from mseopt.job.stocks import AnyStock, StockReader
from mseopt.model import biology
from mseopt.model.catalogue import CATALOGUE
from mseopt.model.elasticity import POINTS, elasticities
from mseopt.model.options import ModelOptions
from mseopt.model.scenario import Recipe
from mseopt.model.stock import Stock
from mseopt.run.scenarios import points_of
from mseopt.settings import years_text

COLUMNS = ("name", "common_name", "area", "group", "linf", "k", "fmsy", "msy")


def command(arguments: Namespace) -> None:
    stocks = StockReader(Path()).parse(arguments.name or list(CATALOGUE))
    facts = list(map(_facts, stocks))
    if arguments.elasticity:
        if len(stocks) > 1 or not isinstance(stocks[0], Stock):
            raise InputError("--elasticity: name one stock that is known by its life history.")
        facts[0]["elasticity"] = elasticities(stocks[0])
    if arguments.json:
        print_json(facts[0] if len(facts) == 1 else {"stocks": facts})
    elif len(facts) == 1:
        _print_one(facts[0])
    else:
        rows = [[_shown(each.get(column, "")) for column in COLUMNS] for each in facts]
        print_table([COLUMNS, *rows], "<<<<")


def _facts(stock: AnyStock) -> dict[str, Any]:
    entry = CATALOGUE.get(stock.name)
    facts = {"name": stock.name} | (entry._asdict() if entry and entry.stock == stock else {})
    facts.pop("stock", None)
    facts |= stock.resolved()
    if isinstance(stock, Stock):
        facts |= dict(zip(("fbar_min", "fbar_max"), biology.fbar_ages(stock), strict=True))
        facts |= {"a50": biology.age_at_maturity(stock), "plus_group": biology.plus_group(stock)}
        facts["l50"] = stock.l50 if stock.a50 else biology.length_at_maturity(stock)
    return facts | vars(points_of(Recipe(stock, "one-way", ModelOptions())))


def _print_one(facts: dict[str, Any]) -> None:
    table = facts.pop("elasticity", None)
    print_table(
        [(key, _shown(value)) for key, value in facts.items() if value not in (None, ())], "<<"
    )
    if table:
        print("\nElasticity: the % change in each reference point when a figure grows by 1%")
        rows = [
            (name, *(f"{round(row[p], 2) + 0:.2f}" for p in POINTS)) for name, row in table.items()
        ]
        print_table([("", *POINTS), *rows])


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return years_text(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)
