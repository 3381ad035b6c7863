"""A page of figures, under a few words, and above some tables."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from mseopt.charts import Chart
from mseopt.report.delimited import replacing
from mseopt.report.page import page, table, tag, warnings


def write_chart_page(
    path: Path,
    title: str,
    lead: str,
    cautions: Iterable[str],
    charts: Iterable[Chart],
    tables: Mapping[str, Sequence[Sequence[object]]],
) -> None:
    """Writes the page. Each line of `lead` is a paragraph. `tables` are keyed by their headings,
    whose further lines are notes."""
    body = [tag("p", text, class_="lead") for text in lead.split("\n")]
    body += [warnings(cautions), tag("div", id="plots")]
    for heading, rows in tables.items():
        if len(rows) > 1:
            name, *notes = heading.split("\n")
            body += [tag("h2", name), *(tag("p", note, class_="note") for note in notes)]
            body.append(table(rows, _text_columns(rows)))
    with replacing(path, ".html", ".htm") as file:
        file.write(page(title, body, [chart._asdict() for chart in charts], "charts.js"))


def _text_columns(rows: Sequence[Sequence[object]]) -> list[int]:
    columns = enumerate(zip(*rows[1:], strict=False))
    return [at for at, cells in columns if not at or all(str(c)[:1].isalpha() for c in cells)]
