"""mseopt stocks"""

import logging
import textwrap
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mseopt.cli.printing import print_json, print_table
from mseopt.errors import Incomplete, InputError, within
from mseopt.job.stocks import StockReader
from mseopt.operating_models.kinds import BUILT_IN
from mseopt.operating_models.model import OperatingModel
from mseopt.report.chart_page import write_chart_page
from mseopt.report.stock import DERIVED, PRIORS, past_charts, shown, tables_of
from mseopt.run.scenarios import charts_of, facts_of

COLUMNS = ("name", "common_name", "area", "group", "linf", "k", "fmsy", "msy", "converged")

log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    if arguments.hold and not arguments.elasticity:
        raise InputError("--hold: has no effect without --elasticity.")
    with _warnings_kept() as warnings:
        stocks, facts = _read(arguments.name)
    for flag in ("--elasticity",) * arguments.elasticity + ("-o",) * bool(arguments.output):
        if len(facts) > 1 or (flag != "-o" and not stocks):
            kind = "" if flag == "-o" else " that is known by its life history"
            raise InputError(f"{flag}: name one stock{kind}.")
    if arguments.json or len(facts) == 1:  # the table of several has no room for them
        for stock, known in zip(stocks, facts, strict=False):
            known |= stock.derived()
    if arguments.elasticity:
        with within("--elasticity"):
            facts[0]["elasticity"] = stocks[0].elasticities(arguments.hold)
        facts[0]["elasticity_holds"] = "a50" if "a50" in facts[0]["elasticity"] else "l50"
    if arguments.output:
        _write_page(arguments.output, stocks, facts[0], warnings)
    if arguments.json:
        return print_json(facts[0] if len(facts) == 1 else {"stocks": facts})
    if len(facts) == 1:
        _print_one(facts[0])
    else:
        columns = [name for name in COLUMNS if any(name in each for each in facts)]
        rows = [[shown(each.get(column, "")) for column in columns] for each in facts]
        print_table([columns, *rows], "<" * columns.index("linf"))
    _print_defaults({name: text for s in stocks for name, text in s.defaults_taken().items()})


def _read(name: str | None) -> tuple[list[OperatingModel], list[dict[str, Any]]]:
    """An assessment that is too little to simulate from has facts, but no model."""
    reader = StockReader(Path())
    try:
        stocks = reader.parse(name or list(BUILT_IN))
    except Incomplete as lacking:
        for note in lacking.facts["notes"]:
            log.warning("%s", note)
        return [], [lacking.facts]
    for text in [text for stock in stocks for text in stock.cautions()]:  # before any long fit
        log.warning("%s", text)
    facts = [facts_of(stock) for stock in stocks]
    for known in facts:
        for text in known.get("warnings", ()):
            log.warning("stock %s: %s", known["name"], text)
    return stocks, facts + [each.facts for each in reader.left_out.values()]


@contextmanager
def _warnings_kept() -> Iterator[list[str]]:
    """Collects the warnings that are logged, so that a page can repeat them."""
    texts: list[str] = []
    handler, logger = logging.Handler(logging.WARNING), logging.getLogger("mseopt")
    handler.emit = lambda record: texts.append(record.getMessage())  # type: ignore[method-assign]
    logger.addHandler(handler)
    try:
        yield texts
    finally:
        logger.removeHandler(handler)


def _write_page(
    path: Path, stocks: list[OperatingModel], facts: dict[str, Any], warnings: list[str]
) -> None:
    lead = "This is the operating model that rules are tested on. Look at it before you trust it."
    lead = "\n".join(facts.get("in_words", [lead]))
    if not stocks:
        lead = f"This is what was read. A simulation still needs {' '.join(facts['needs'])}"
    charts = charts_of(stocks[0]) if stocks else past_charts(facts["past"])
    write_chart_page(path, f"Stock: {facts['name']}", lead, warnings, charts, tables_of(facts))


def _print_one(facts: dict[str, Any]) -> None:
    for paragraph in facts.get("in_words", ()):
        print(textwrap.fill(paragraph, 100), end="\n\n")
    for number, (heading, rows) in enumerate(tables_of(facts).items()):
        if number == 0:
            print_table(rows[1:], "<<")
        elif len(rows) > 1:
            print(f"\n{heading}")
            usual = "<<" if len(rows[0]) == 2 else "<"
            print_table(rows, {DERIVED: "<><", PRIORS: "<>><"}.get(heading, usual))
    if facts.get("needs"):
        print("\nA simulation still needs, in a stock file:", *facts["needs"], sep="\n  ")


def _print_defaults(sources: Mapping[str, str]) -> None:
    if sources:
        print("\nWhat the file leaves out takes these defaults:")
        print_table(list(sources.items()), "<<")
