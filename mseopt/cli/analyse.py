"""mseopt analyse"""

import textwrap
from argparse import Namespace

from mseopt.api import _analysis
from mseopt.cli.printing import print_json, print_table


def command(arguments: Namespace) -> None:
    found = _analysis(arguments.store, arguments.history, arguments.output)
    if arguments.json:
        return print_json(found.facts)
    paragraphs = (textwrap.fill(text, 100, break_on_hyphens=False) for text in found.paragraphs)
    print(*paragraphs, sep="\n\n")
    for heading, rows in found.tables.items():
        print(f"\n{heading}")
        print_table(rows)
