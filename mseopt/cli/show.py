"""mseopt show"""

import logging
import sys
import textwrap
from argparse import Namespace

from mseopt.cli.printing import print_json, print_table
from mseopt.report import caveats, findings
from mseopt.report.study import decision
from mseopt.store.records import RECORD
from mseopt.store.summary import Summary, read_summary

MOST_WARNINGS = 10
log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    if arguments.stored:
        return _print_stored(arguments)
    summary = read_summary(arguments.store, arguments.search)
    if arguments.json:
        print_json(summary.as_json())
    else:
        print_summary(summary.searches)
        for warning in summary.warnings:
            log.warning("%s", warning)


def _print_stored(arguments: Namespace) -> None:
    """One line, which changes whenever work is saved. A store that is yet to be made holds none."""
    is_made = (arguments.store / RECORD).exists()
    searches = read_summary(arguments.store, arguments.search).searches if is_made else []
    counts = {
        "finished": sum(search.state == "finished" for search in searches),
        "evaluations": sum(search.evaluations for search in searches),
        "parts_done": sum(search.parts_done for search in searches),
    }
    if arguments.json:
        print_json(counts)
    else:
        print(", ".join(f"{key} {count}" for key, count in counts.items()))


def print_summary(searches: list[Summary]) -> None:
    if study := decision.study_of(searches):
        _print_study(study)
    elif len(searches) == 1:
        _print_search(searches[0])
    else:
        print_table(findings.overview_rows(searches), "<<")
    sys.stdout.flush()
    warn_of_cautions(searches)


def warn_of_cautions(searches: list[Summary]) -> None:
    if study := decision.study_of(searches):
        warnings = decision.cautions(study)
    elif len(searches) == 1:
        warnings = caveats.cautions(searches[0])
    else:
        warnings = [f"{s.name}: {text}" for s in searches for text in caveats.cautions(s)]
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


def _print_search(search: Summary) -> None:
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
