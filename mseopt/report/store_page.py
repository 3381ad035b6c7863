"""The report on a store."""

import json
import re

import yaml

from mseopt.report import caveats, findings
from mseopt.report.compact import Json
from mseopt.report.page import Html, page, table, tag, warnings
from mseopt.report.plain_words import in_plain_words
from mseopt.report.plot_data import plot_data
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.store.results import Row, Scores
from mseopt.store.root import Root
from mseopt.store.summary import StoreSummary, Summary
from mseopt.store.wire import to_json

# For the whole page, to keep it to a size that mail and phones can take.
MOST_POINTS, MOST_FOR_ONE_SEARCH, MOST_SCENARIOS = 60_000, 20_000, 250
PLAIN = re.compile(r"true|false|-?(0|[1-9]\d*)(\.\d*[1-9])?")
COMPARED = ("catch_rel", "ssb_rel", "icv")


def store_page(summary: StoreSummary) -> str:
    searches, is_sweep = summary.searches, len(summary.searches) > 1
    plotted = _plotted(searches)
    points = min(MOST_FOR_ONE_SEARCH, MOST_POINTS // len(plotted))
    data = {
        "searches": [plot_data(summary.path, search, points) for search in plotted],
        "sweep": _sweep_data(searches) if is_sweep else None,
    }
    body = _overview(searches) if is_sweep else []
    body += [_section(search, n, is_sweep, len(plotted)) for n, search in enumerate(searches)]
    body.append(provenance(summary.root))
    title = f"mseopt report: {summary.root.name}"
    return page(title, body, data, "tuning.js", "working.js", "store.js")


def _plotted(searches: list[Summary]) -> list[Summary]:
    scenarios = 0
    for count, search in enumerate(searches):
        scenarios += len(search.reference_points) or 1
        if count and scenarios > MOST_SCENARIOS:
            return searches[:count]
    return searches


def _swept(search: Summary) -> dict[str, str]:
    """Returns a search's place in the sweep, with a stock's or a rule's name for its file's."""
    job, swept = search.job, dict(search.swept)
    own = {"rule": job.rule} | ({"stocks": job.stocks[0]} if len(job.stocks) == 1 else {})
    return swept | {key: name for key, name in own.items() if key in swept}


def _title(search: Summary) -> str:
    """Returns a search's name in full. Its own must suit a folder, and may be cut short."""
    return ", ".join(
        f"{key.partition('.')[2]} {text}".strip().replace("=", " ").replace("+", ", ")
        if key != "stocks"
        else text
        for key, text in _swept(search).items()
    )


def _overview(searches: list[Summary]) -> list[Html]:
    rows = findings.overview_rows(searches)
    for number, row in enumerate(rows[1:]):
        row[0] = tag("a", _title(searches[number]), href=f"#search-{number}", data_search=number)
    finished = sum(search.state == "finished" for search in searches)
    checked = [(search.validation, search.objective) for search in searches if search.validation]
    holding = sum(caveats.holds_on_fresh_noise(*each) for each in checked)
    text = (
        f"A sweep of {len(searches)} searches over {', '.join(searches[0].swept)}; {finished} "
        "are finished."
    )
    if checked:
        text += f" On fresh noise the risk limit holds for {holding} of the {len(checked)} optima."
    hint = (
        "Choose a heading to sort, or a search to see it. Over several scenarios: the mean, and "
        "the highest risk."
    )
    return [
        tag("p", text, class_="lead"),
        tag("p", hint, class_="note"),
        table(rows, (0, 1), id="overview"),
        tag("div", id="sweep"),
    ]


def _section(search: Summary, number: int, in_sweep: bool, plotted: int) -> Html:
    beyond = (
        "To keep this page small, its plots are left out. Use: mseopt report STORE --search "
        f"{search.name}"
    )
    return tag(
        "section",
        tag("h2", _title(search) if in_sweep else "What was found"),
        *(tag("p", text, class_="lead") for text in in_plain_words(search)),
        warnings(caveats.cautions(search)),
        tag(
            "div",
            table(findings.parameter_rows(search)),
            table(findings.score_rows(search), (0, 1)),
            table(findings.front_rows(search), ()),
            class_="tables",
        ),
        *(tag("p", text, class_="note") for text in caveats.remarks(search)),
        tag("div", class_="plots") if number < plotted else tag("p", beyond, class_="note"),
        tag(
            "details",
            tag("summary", "This search, with every default"),
            tag("p", f"To choose it, use --search {search.name}"),
            tag("pre", json.dumps(to_json(search.job))),
        ),
        id=f"search-{number}",
        **({"hidden": ""} if number else {}),
    )


def _sweep_data(searches: list[Summary]) -> Json:
    limits = [x.objective.risk_limited() for x in searches if not x.objective.limits_added_risk]
    names = (*COMPARED, *findings.risks_of(searches[0].objective))
    rows = [
        {
            "search": search.name,
            "swept": _swept(search),
            "stock": row.stock,
            "k": search.job.stock_descriptions.get(row.stock, {}).get("k"),
            "values": [*(round(row[name], 4) for name in names), _own_fitness(search, best, row)],
        }
        for search in searches
        if (best := search.best)
        for row in findings.all_rows(search, best)[-len(best.judged) :]
    ]
    levels = {n: sorted({x.max or 0 for x in limits if x.statistic == n}) for n in names}
    labels = [
        findings.for_an_axis(n) | {"isRisk": n in RISK_NAMES, "limits": levels[n]} for n in names
    ]
    if all(search.job.objective == searches[0].job.objective for search in searches):
        labels.append({"label": "Fitness", "percent": False, "isFitness": True, "limits": []})
    return {"keys": list(searches[0].swept), "statistics": labels, "rows": rows}


def _own_fitness(search: Summary, best: Scores, scenario: Row) -> float | None:
    if len(best.judged) == 1:
        return round(best.fitness, 4)
    if search.objective.rescale:
        return None
    objective = search.objective.in_row(best.scenarios.index(scenario))
    return round(sum(findings.components_of([scenario], objective).values()), 4)


def provenance(root: Root) -> Html:
    written = yaml.safe_dump(
        _typed(root.written), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    versions = ", ".join(f"{name} {version}" for name, version in root.versions.items())
    return tag(
        "footer",
        tag("h2", "To run it again"),
        tag("p", "Save this as a job file, beside any files that it names, and use mseopt run."),
        tag("pre", written, id="job"),
        tag("p", f"Versions: {versions}.", class_="note"),
    )


def _typed(value: object) -> object:
    """Returns a job's text with its numbers as numbers, which read better without quotes."""
    if isinstance(value, dict):
        return {key: _typed(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    return json.loads(value) if isinstance(value, str) and PLAIN.fullmatch(value) else value
