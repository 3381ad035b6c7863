"""mseopt advise"""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from mseopt.api import advise
from mseopt.cli.printing import print_json, print_table
from mseopt.report.advice_page import NEXT_YEAR, advice_page, advice_title
from mseopt.report.delimited import markdown, replacing, write_csv

Rows = list[list[str]]


def command(arguments: Namespace) -> None:
    sheet = advise(arguments.advice)
    if arguments.output:
        write_page(arguments.output, arguments.advice.stem, sheet)
    if arguments.json:
        print_json(sheet.attrs["facts"])
    elif arguments.csv:
        write_csv([sheet.reset_index()], sys.stdout)
    else:
        show = _print_markdown if arguments.markdown else _print_text
        rows = sheet[["label", "shown", "detail"]].values.tolist()
        show(sheet.attrs["facts"], rows, sheet.attrs["scenario_table"])


def write_page(path: Path, name: str, sheet: Any) -> None:
    with replacing(path, ".html", ".htm") as file:
        file.write(advice_page(name, sheet))


def _print_text(facts: dict[str, Any], rows: Rows, scenarios: Rows) -> None:
    print(advice_title(facts), end="\n\n")
    print_table(rows, "<><")
    if scenarios:
        print()
        print_table(scenarios)
    if facts["next_year"]:
        print("", NEXT_YEAR, *facts["next_year"], sep="\n")


def _print_markdown(facts: dict[str, Any], rows: Rows, scenarios: Rows) -> None:
    head = [["Quantity", "Value", "Basis"], ["Rule", facts["rule"], facts.get("why", "")]]
    notes = [["Next year", "", line] for line in facts["next_year"]]
    notes += [["Warning", "", text] for text in facts["warnings"]]
    print(markdown([*head, *rows, *notes]))
    if scenarios:
        print("", markdown(scenarios), sep="\n")
