"""mseopt rules"""

from argparse import Namespace
from pathlib import Path

from mseopt.cli.printing import print_table
from mseopt.rules import RULES
from mseopt.rules.user import rule_named
from mseopt.settings import as_typed


def command(arguments: Namespace) -> None:
    if arguments.name is None:
        print_table([(rule.name, rule.summary) for rule in RULES.values()], "<<")
        return
    rule = rule_named(arguments.name, Path())
    print(f"{rule.name}: {rule.summary}\n")
    if not rule.parameters:
        print("It has no parameters.")
        return
    rows = [(p.name, as_typed(p.default), p.search_range(), p.meaning) for p in rule.parameters]
    print_table([("parameter", "default", "search range", "meaning"), *rows], "<<<<")
