"""mseopt show"""

import logging
import sys
import textwrap
from argparse import Namespace
from typing import Any

from mseopt.api import open_store
from mseopt.cli.printing import print_json, print_table
from mseopt.report import caveats, findings
from mseopt.report.study import decision
from mseopt.store.records import RECORD

MOST_WARNINGS = 10
log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    if arguments.stored:
        return _print_stored(arguments)
    store = open_store(arguments.store, arguments.search)
    summary = store.summary()
    if arguments.json:
        print_json(summary)
    else:
        print_summary(summary)
        for warning in store._stored.warnings:
            log.warning("%s", warning)


def _print_stored(arguments: Namespace) -> None:
    """One line, which changes whenever work is saved. A store that is yet to be made holds none."""
    is_made = (arguments.store / RECORD).exists()
    searches = (
        open_store(arguments.store, arguments.search).summary()["searches"] if is_made else []
    )
    counts = {"finished": sum(search["state"] == "finished" for search in searches)}
    counts |= {key: sum(s.get(key, 0) for s in searches) for key in ("evaluations", "parts_done")}
    if arguments.json:
        print_json(counts)
    else:
        print(", ".join(f"{key} {count}" for key, count in counts.items()))


def print_summary(summary: dict[str, Any]) -> None:
    searches = summary["searches"]
    if decision.is_study(searches):
        _print_study(decision.Study(searches))
    elif len(searches) == 1:
        _print_search(searches[0])
    else:
        print_table(findings.overview_rows(searches), "<<")
    sys.stdout.flush()
    warn_of_cautions(searches)


def warn_of_cautions(searches: list[dict[str, Any]]) -> None:
    if decision.is_study(searches):
        warnings = decision.cautions(decision.Study(searches))
    elif len(searches) == 1:
        warnings = caveats.cautions(searches[0])
    else:
        warnings = [f"{s['name']}: {text}" for s in searches for text in caveats.cautions(s)]
    for warning in warnings[:MOST_WARNINGS]:
        log.warning("%s", warning)
    if len(warnings) > MOST_WARNINGS:
        log.warning(
            "and %d more. `mseopt show STORE --search NAME` gives those of one search.",
            len(warnings) - MOST_WARNINGS,
        )


def _print_study(study: decision.Study) -> None:
    print(*(textwrap.fill(text, 100) for text in decision.verdict(study)), sep="\n")
    if study.finished:
        for rows, align in (decision.decision_rows, "<<"), (decision.procedure_rows, "<" * 5):
            print()
            print_table(rows(study), align)


def _print_search(search: dict[str, Any]) -> None:
    print(findings.headline(search))
    tables = (
        (findings.parameter_rows, "<"),
        (findings.score_rows, "<<"),
        (findings.front_rows, ">"),
    )
    for rows_of, align in tables:
        if len(rows := rows_of(search)) > 1:
            print()
            print_table(rows, align)
    if remarks := caveats.remarks(search):
        print("", *remarks, sep="\n")
