"""mseopt simulate"""

import logging
from argparse import Namespace
from contextlib import ExitStack

from mseopt.api import _simulation
from mseopt.cli.arguments import pairs_of
from mseopt.cli.printing import print_json, print_table
from mseopt.report.delimited import replacing, write_csv
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT
from mseopt.scoring.statistics import STATISTICS

log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    with ExitStack() as stack:
        file = arguments.trajectories and stack.enter_context(
            replacing(arguments.trajectories, ".csv")
        )
        settings = pairs_of(arguments.set, "--set"), pairs_of(arguments.model, "--model")
        simulation = _simulation(
            arguments.stock,
            arguments.rule,
            arguments.history,
            *settings,
            arguments.period or "all",
            bool(file),
        )
        if file:
            table = (
                simulation.dataset()
                .drop_vars(STATISTICS)
                .to_dataframe(["rule", "year", "replicate"])
                .reset_index()
            )
            write_csv([table.assign(replicate=table["replicate"] + 1)], file)
    runs = simulation.results
    if arguments.json:
        print_json(runs[0] if len(runs) == 1 else {"rules": runs})
    else:
        rows = [
            (s.name, *(f"{run[s.name]:.4f}" for run in runs), s.meaning)
            for s in STATISTICS.values()
        ]
        print_table([("", *(run["rule"] for run in runs), ""), *rows], "<" + ">" * len(runs) + "<")
    for run in runs:
        if run["risk_blim"] > DEFAULT_RISK_LIMIT:
            log.warning(
                "under %s the risk is %.4g%%, over 5%%.", run["rule"], 100 * run["risk_blim"]
            )
