"""mseopt simulate"""

import logging
from argparse import Namespace
from contextlib import ExitStack
from typing import Any

from mseopt.api import _simulation
from mseopt.cli.arguments import pairs_of
from mseopt.cli.printing import print_json, print_table
from mseopt.errors import within
from mseopt.formats.yaml_file import parse_yaml
from mseopt.report.delimited import replacing, write_csv
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT
from mseopt.scoring.statistics import STATISTICS

log = logging.getLogger(__name__)


def _estimator(text: str | None) -> Any:
    """A name, or a mapping as a job file has it."""
    with within("--estimator"):
        return parse_yaml(text) if text and ":" in text else text


def command(arguments: Namespace) -> None:
    with ExitStack() as stack:
        file = arguments.trajectories and stack.enter_context(
            replacing(arguments.trajectories, ".csv")
        )
        chosen = {"estimator": _estimator(arguments.estimator), "history": arguments.history}
        chosen |= {key: pairs_of(getattr(arguments, key), f"--{key}") for key in ("set", "model")}
        period = arguments.period or "all"
        simulation = _simulation(arguments.stock, arguments.rule, chosen, period, bool(file))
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
