"""mseopt simulate"""

import logging
import re
from argparse import Namespace
from contextlib import ExitStack

from mseopt.api import _simulation, _without_a_store
from mseopt.cli.arguments import pairs_of
from mseopt.cli.printing import print_json, print_table
from mseopt.cli.show import print_summary
from mseopt.errors import InputError, within
from mseopt.formats.yaml_file import parse_yaml
from mseopt.report.delimited import replacing, write_csv
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT
from mseopt.scoring.statistics import STATISTICS

log = logging.getLogger(__name__)


def _name_or_mapping(text: str | None, flag: str) -> object:
    """Reads a flag's value: a name, or a mapping that is written as in a job file."""
    with within(flag):
        return parse_yaml(text) if text and re.search(r"^\s*\{|:\s", text) else text


def _study(arguments: Namespace) -> None:
    others = {k for k, v in vars(arguments).items() if v} - {"command", "study", "json"}
    if others:
        raise InputError(f"--{min(others)}: a study says all that in its file. Remove it.")
    summary = _without_a_store(arguments.study, None, lambda store: store._stored)
    if arguments.json:
        print_json(summary.as_json())
    else:
        print_summary(summary.searches)


def command(arguments: Namespace) -> None:
    if arguments.study:
        return _study(arguments)
    if not (arguments.stock and (arguments.rule or arguments.tuned)):
        raise InputError("--stock and --rule are required. See `mseopt simulate --help`.")
    with ExitStack() as stack:
        file = arguments.trajectories and stack.enter_context(
            replacing(arguments.trajectories, ".csv")
        )
        chosen = {"estimator": _name_or_mapping(arguments.estimator, "--estimator")}
        chosen["history"] = arguments.history
        chosen |= {key: pairs_of(getattr(arguments, key), f"--{key}") for key in ("set", "model")}
        chosen["tuned"] = _name_or_mapping(arguments.tuned, "--tuned")
        period = arguments.period or "all"
        simulation = _simulation(arguments.stock, arguments.rule, chosen, period, bool(file))
        if file:
            write_csv([simulation.trajectory_table()], file)
    runs = simulation.results
    if arguments.json:
        print_json(runs[0].as_json() if len(runs) == 1 else {"rules": [x.as_json() for x in runs]})
    else:
        columns = {run.rule: run.row for run in runs}
        if generic := runs[0].generic:
            columns[f"ICES generic ({generic.rule})"] = generic.row
        rows = [
            (s.name, *(f"{row[s.name]:.4f}" for row in columns.values()), s.meaning)
            for s in STATISTICS.values()
        ]
        print_table([("", *columns, ""), *rows], "<" + ">" * len(columns) + "<")
    for run in runs:
        if run.row["risk_blim_max"] > DEFAULT_RISK_LIMIT:
            log.warning(
                "under %s the worst year's risk (Prob3) is %.4g%%, over 5%%. The mean risk (Prob1) "
                "is %.4g%%.",
                *(run.rule, 100 * run.row["risk_blim_max"], 100 * run.row["risk_blim"]),
            )
