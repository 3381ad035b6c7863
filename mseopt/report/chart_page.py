"""A page of figures, under a few words, and above some tables."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mseopt.charts import Chart
from mseopt.report.delimited import replacing
from mseopt.report.page import page, table, tag, warnings


def write_chart_page(
    path: Path,
    title: str,
    lead: str,
    cautions: Iterable[str],
    charts: Iterable[Chart],
    tables: Mapping[str, Sequence[Sequence[Any]]],
) -> None:
    """`tables` are by their headings."""
    body = [tag("p", lead, class_="lead"), warnings(cautions), tag("div", id="plots")]
    for heading, rows in tables.items():
        body += [tag("h2", heading), table(rows)] if len(rows) > 1 else []
    with replacing(path, ".html", ".htm") as file:
        file.write(page(title, body, [chart._asdict() for chart in charts], "charts.js"))
