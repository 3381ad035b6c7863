"""mseopt rules"""

from argparse import Namespace
from pathlib import Path

from mseopt.cli.printing import print_table
from mseopt.procedures.choosing import rule_named
from mseopt.procedures.procedure import PROCEDURES
from mseopt.settings import as_typed


def command(arguments: Namespace) -> None:
    if arguments.name is None:
        print_table([(name, each.rule.summary) for name, each in PROCEDURES.items()], "<<")
        return
    rule = rule_named(arguments.name, Path())
    parameters = rule.parameters if rule.is_users else PROCEDURES[rule.name].own_parameters.values()
    print(f"{rule.name}: {rule.summary}\n")
    if not parameters:
        print("It has no parameters.")
        return
    rows = [(p.name, as_typed(p.default), p.search_range(), p.meaning) for p in parameters]
    print_table([("parameter", "default", "search range", "meaning"), *rows], "<<<<")
