"""mseopt assess"""

from argparse import Namespace

from mseopt.api import _assessment
from mseopt.cli.arguments import pairs_of
from mseopt.cli.printing import print_json, print_table
from mseopt.report.assessment import outcome_of, yearly_table


def command(arguments: Namespace) -> None:
    settings = pairs_of(arguments.set, "--set")
    facts = _assessment(
        arguments.data, arguments.method, arguments.config, settings, arguments.output
    )
    if arguments.json:
        return print_json(facts)
    print(outcome_of(facts))
    if facts["years"]:
        print()
        print_table(yearly_table(facts))
