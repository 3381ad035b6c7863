"""The commands and their arguments."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

import mseopt
from mseopt.api import TABLES
from mseopt.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a like-named flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


class Once(argparse.Action):
    """argparse would let a repeated option silently replace the first."""

    def __call__(self, parser: Any, found: Any, value: Any, flag: str | None = None) -> None:
        if getattr(found, self.dest) is not self.default:
            parser.error(f"{flag} is given twice")
        setattr(found, self.dest, value)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text!r}")
    return int(text)


def build_parser() -> Parser:
    parser = Parser(prog="mseopt", description=mseopt.__doc__)
    parser.add_argument("--version", action="version", version=f"mseopt {mseopt.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *formats: str) -> Any:
        added = commands.add_parser(name, help=summary, description=summary)
        added.register("action", None, Once)
        one_of = added.add_mutually_exclusive_group() if formats else added
        for kind in formats:
            one_of.add_argument(f"--{kind}", action="store_true", help=f"print {kind}")
        return added.add_argument

    store_help = "where results go (default: the job's name with .zarr, in this folder)"
    search_help = "only these searches or procedures: names, or numbers from 1, with commas between"

    add = command("run", "run a job or a study, or resume it; the same under mpirun and srun")
    add("job", type=Path, metavar="JOB.yaml")
    add("--store", type=Path, metavar="PATH", help=store_help)
    add("--threads", type=positive, metavar="N", help="default: every core, or 1 for an MPI rank")
    add("--search", metavar="WHICH", help=search_help)

    add = command("show", "state, progress and best result, also while it runs", "json")
    add("store", type=Path, metavar="STORE")
    add("--search", metavar="WHICH", help=search_help)
    add("--stored", action="store_true", help="print only how much work it holds, for a script")

    add = command("simulate", "project one stock under a rule", "json")
    add("--stock", help="an id from `mseopt stocks`, or a stock file")
    add(
        "--history",
        help="one-way (the default), roller-coaster, random, depleted or rebuilt; for a stock "
        "with a catch, fitted (the default), heavy-fishing or recent-recruitment",
    )
    add("--rule", action="append", help="a name or a .py file; repeat it to compare")
    add("--tuned", metavar="STORE", help="in place of a rule: the one that was tuned there")
    add("--estimator", help="sam, xsa, spict or shortcut; or such as '{name: xsa, qage: 6}'")
    pairs = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    add("--set", **pairs, help="a parameter of the rule")
    add("--model", **pairs, help="a model setting, such as replicates=1000")
    add("--period", help="all (the default), first10, last10, or such as 11-20, 2035-2044, 2037")
    add("--trajectories", type=Path, metavar="FILE.csv", help="also keep every year and replicate")
    add("--study", type=Path, metavar="JOB.yaml", help="in place of all these: a study, unstored")

    add = command("submit", "send what is unfinished to Slurm")
    add("job", type=Path, metavar="JOB.yaml")
    add("--site", type=Path, required=True, metavar="SITE.yaml", help="the cluster's settings")
    add("--store", type=Path, metavar="PATH", help=store_help)
    add("--dry-run", action="store_true", help="print the batch script, and do nothing else")

    add = command("report", "write the results as one HTML page")
    add("store", type=Path, metavar="STORE")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.html",
        help="default: the store's name with .html",
    )
    add("--search", metavar="WHICH", help=search_help)

    add = command("export", "write the results as tidy CSV")
    add("store", type=Path, metavar="STORE")
    add("-o", "--output", type=Path, required=True, metavar="FILE.csv")
    add(
        "--what",
        choices=TABLES,
        default="optima",
        help="default: optima",
    )
    add("--search", metavar="WHICH", help=search_help)

    add = command("analyse", "which stocks suit a rule, from a sweep over stocks", "json")
    add("store", type=Path, metavar="STORE")
    add("--history", metavar="NAME", help="one of the store's histories (default: its first)")
    add("-o", "--output", type=Path, metavar="PAGE.html", help="also write a page with plots")

    add = command("advise", "catch advice from real data", "json", "csv", "markdown")
    add("advice", type=Path, metavar="ADVICE.yaml")
    add("-o", "--output", type=Path, metavar="FILE.html", help="also write a page with plots")

    add = command("assess", "fit SAM or XSA to catches and surveys at age", "json")
    add("data", metavar="DATA", help="a folder of Lowestoft files, or a stock file")
    add("--method", help="sam (the default) or xsa")
    add(
        "--config", metavar="model.cfg", help="SAM's; default: the folder's, or else SAM's defaults"
    )
    add("--set", **pairs, help="a setting, such as fbar_min=3")
    add("-o", "--output", type=Path, metavar="PAGE.html", help="also write a page with plots")

    add = command("stocks", "the catalogue, or one stock with its reference points", "json")
    add("name", nargs="?", metavar="NAME", help="an id, a group, a stock file or an assessment")
    add("-o", "--output", type=Path, metavar="PAGE.html", help="also draw the operating model")
    add("--elasticity", action="store_true", help="how the reference points respond to each figure")
    add("--hold", choices=("a50", "l50"), help="with --elasticity: which stays as growth changes")

    add = command("rules", "the rules, or one with its parameters and ranges")
    add("name", nargs="?", metavar="NAME")

    add = command("call", "for the R package, and not for use by hand")
    add("function", metavar="FUNCTION")
    add("folder", type=Path, metavar="FOLDER")
    return parser


def pairs_of(words: list[str], flag: str) -> dict[str, str]:
    """Turns repeated NAME=VALUE arguments into a mapping."""
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"{flag}: write NAME=VALUE, not {word!r}.")
        if name in pairs:
            raise InputError(f"{flag}: {name} is given twice. Keep one.")
        pairs[name] = value
    return pairs
