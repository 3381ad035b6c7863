"""mseopt advise"""

import sys
from argparse import Namespace

from mseopt.api import advise
from mseopt.cli.printing import print_json, print_table
from mseopt.report.advice_page import advice_page, advice_title
from mseopt.report.delimited import markdown, replacing, write_csv


def command(arguments: Namespace) -> None:
    sheet = advise(arguments.advice)
    facts = sheet.attrs["facts"]
    rows = sheet[["label", "shown", "detail"]].values.tolist()
    if arguments.output:
        with replacing(arguments.output, ".html", ".htm") as file:
            file.write(advice_page(arguments.advice.stem, sheet))
    if arguments.json:
        print_json(facts)
    elif arguments.csv:
        write_csv([sheet.reset_index()], sys.stdout)
    elif arguments.markdown:
        notes = [["Warning", "", text] for text in facts["warnings"]]
        print(
            markdown(
                [
                    ["Quantity", "Value", "Basis"],
                    ["Rule", facts["rule"], facts.get("why", "")],
                    *rows,
                    *notes,
                ]
            )
        )
    else:
        print(advice_title(facts), end="\n\n")
        print_table(rows, "<><")
