"""One HTML file that needs nothing else. Text is escaped unless it is already `Html`."""

import html
import json
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path

ASSETS = Path(__file__).with_name("assets")
# The page can make no request, whatever gets into it.
POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


class Html(str):
    """Markup that we built."""


def tag(name: str, *children: object, **attributes: object) -> Html:
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    inside = "".join(c if isinstance(c, Html) else html.escape(str(c)) for c in children)
    return Html(f"<{name}{listed}>{inside}</{name}>")


def table(
    rows: Sequence[Sequence[object]], text_columns: Iterable[int] = (0,), **attributes: object
) -> Html:
    """Returns a table whose first row is the header, or nothing if it has no other."""
    if len(rows) < 2:
        return Html()
    left = set(text_columns)

    def line(cells: Sequence[object], kind: str) -> Html:
        styles = [{"class_": "text"} if at in left else {} for at in range(len(cells))]
        return tag("tr", *(tag(kind, cell, **styles[at]) for at, cell in enumerate(cells)))

    head = tag("thead", line(rows[0], "th"))
    body = tag("tbody", *(line(row, "td") for row in rows[1:]))
    return tag("div", tag("table", head, body, **attributes), class_="scroll")


def warnings(texts: Iterable[str]) -> Html:
    return Html(
        "".join(tag("p", tag("strong", "Warning: "), text, class_="warning") for text in texts)
    )


def page(title: str, body: Iterable[Html], data: object, *scripts: str) -> str:
    # Only plotly's JavaScript is wanted, so its slow Python package is found but not imported.
    spec = find_spec("plotly")
    assert spec and spec.origin
    plotly = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    own = (ASSETS / name for name in ("figures.js", *scripts))
    code = [file.read_text("utf-8") for file in (plotly, *own)]
    figures = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            '<link rel="icon" href="data:,">',
            tag("title", title),
            tag("style", Html((ASSETS / "style.css").read_text("utf-8"))),
            tag("main", tag("h1", title), *body),
            tag("script", Html(figures), id="data", type="application/json"),
            *(tag("script", Html(text)) for text in code),
            "</html>\n",
        ]
    )
