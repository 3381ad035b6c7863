"""The analyses of a sweep, as facts, words and figures."""

import logging
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from mseopt.analysis.sweep import sweep_of
from mseopt.charts import Chart
from mseopt.errors import MseoptError, within
from mseopt.store.summary import read_summary

log = logging.getLogger(__name__)


class Analysis(NamedTuple):
    facts: dict[str, Any]  # what `mseopt analyse --json` prints
    paragraphs: list[str]
    tables: dict[str, list[list[str]]]  # under their headings
    charts: list[Chart]


def analyse(store: Path, history: str | None) -> Analysis:
    if not (find_spec("sklearn") and find_spec("scipy")):
        raise MseoptError(
            "the analysis needs scikit-learn and SciPy, which are the extra `analysis`. In "
            'mseopt\'s folder, run `pip install ".[analysis]"`.'
        )
    warnings: list[str] = []
    summary = read_summary(store)
    with within(store):
        sweep = sweep_of(summary, history, warnings)

    from mseopt.analysis.figures import charts_of
    from mseopt.analysis.screening import facts_of, screen
    from mseopt.analysis.words import paragraphs_of, tables_of

    screening = screen(sweep, warnings)
    for text in warnings:
        log.warning("%s", text)
    facts = facts_of(screening) | {"warnings": warnings}
    return Analysis(facts, paragraphs_of(screening), tables_of(screening), charts_of(screening))
