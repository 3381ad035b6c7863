"""The analyses of a sweep, as facts and as figures."""

import logging
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mseopt.analysis.sweep import read_sweep
from mseopt.charts import Chart
from mseopt.errors import MseoptError

log = logging.getLogger(__name__)


def analyse(store: Path, history: str | None) -> tuple[dict[str, Any], list[Chart]]:
    if not (find_spec("sklearn") and find_spec("scipy")):
        raise MseoptError(
            "the analysis needs scikit-learn and SciPy, which are the extra `analysis`. In "
            'mseopt\'s folder, run `pip install ".[analysis]"`.'
        )
    warnings: list[str] = []
    sweep = read_sweep(store, history, warnings)

    from mseopt.analysis.figures import charts_of
    from mseopt.analysis.screening import facts_of, screen

    screening = screen(sweep, warnings)
    for text in warnings:
        log.warning("%s", text)
    return facts_of(screening) | {"warnings": warnings}, charts_of(screening)
