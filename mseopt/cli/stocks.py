"""mseopt stocks"""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mseopt.cli.printing import print_json, print_table
from mseopt.job.scenarios import parse_stocks
from mseopt.model.catalogue import CATALOGUE
from mseopt.model.scenario import operating_model
from mseopt.model.stock import Stock

COLUMNS = ("name", "common_name", "area", "group", "linf", "k")


def command(arguments: Namespace) -> None:
    stocks = [_facts(stock) for stock in parse_stocks(arguments.name or "all", Path())]
    if arguments.json:
        print_json(stocks[0] if len(stocks) == 1 else {"stocks": stocks})
    elif len(stocks) == 1:
        print_table([(key, _shown(v)) for key, v in stocks[0].items() if v is not None], "<<")
    else:
        rows = [[_shown(facts.get(column, "")) for column in COLUMNS] for facts in stocks]
        print_table([COLUMNS, *rows], "<<<<")


def _facts(stock: Stock) -> dict[str, Any]:
    biology, points = operating_model(stock)
    entry = CATALOGUE.get(stock.name)
    about = entry._asdict() if entry and entry.stock == stock else {}
    about.pop("stock", None)
    return {
        "name": stock.name,
        **about,
        **asdict(stock),
        "ages": len(biology.ages),
        **asdict(points),
    }


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
