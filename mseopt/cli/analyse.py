"""mseopt analyse"""

import textwrap
from argparse import Namespace

from mseopt.api import _analysis
from mseopt.cli.printing import print_json, print_table
from mseopt.report.analysis import findings_of, tables_of


def command(arguments: Namespace) -> None:
    facts = _analysis(arguments.store, arguments.history, arguments.output)
    if arguments.json:
        return print_json(facts)
    paragraphs = (textwrap.fill(text, 100, break_on_hyphens=False) for text in findings_of(facts))
    print(*paragraphs, sep="\n\n")
    for heading, rows in tables_of(facts).items():
        print(f"\n{heading}")
        print_table(rows)
