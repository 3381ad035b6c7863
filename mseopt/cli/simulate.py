"""mseopt simulate"""

import logging
from argparse import Namespace
from pathlib import Path

from mseopt.cli.arguments import pairs_of
from mseopt.cli.printing import print_json, print_table
from mseopt.errors import InputError
from mseopt.job.search import parse_search
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT
from mseopt.scoring.statistics import STATISTICS

log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    fields = {
        "stocks": arguments.stock,
        "history": arguments.history or "one-way",
        "rule": arguments.rule,
        "set": pairs_of(arguments.set, "--set"),
        "model": pairs_of(arguments.model, "--model"),
        "objective": {"period": arguments.period or "all"},
    }
    search = parse_search(fields, Path(), [])
    if len(search.recipes) > 1:
        raise InputError("--stock: give one stock, not a group.")
    from mseopt.run.bench import Bench

    bench = Bench(search)
    values = dict(
        zip(STATISTICS, bench.statistics(bench.projector(0), search.default), strict=True)
    )
    if arguments.json:
        print_json(search.scenario_labels()[0] | {"parameters": search.default} | values)
    else:
        print_table(
            [(s.name, f"{values[s.name]:.4f}", s.meaning) for s in STATISTICS.values()], "<><"
        )
    if values["risk_blim"] > DEFAULT_RISK_LIMIT:
        log.warning("the risk of SSB below Blim is %.1f%%, over 5%%.", 100 * values["risk_blim"])
