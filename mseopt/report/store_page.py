"""The report on a store."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from mseopt.report import caveats, findings
from mseopt.report.findings import Summary
from mseopt.report.page import Html, page, table, tag, warnings
from mseopt.report.plain_words import in_plain_words
from mseopt.report.plot_data import plot_data
from mseopt.scoring.objectives import judged_rows
from mseopt.scoring.statistics import RISK_NAMES, STATISTICS
from mseopt.store.root import read_root

# For the whole page, to keep it to a size that mail and phones can take.
MOST_POINTS, MOST_FOR_ONE_SEARCH, MOST_SCENARIOS = 60_000, 20_000, 250
COMPARED = ("catch_rel", "ssb_rel", "icv")


def store_page(store: Path, summary: dict[str, Any]) -> str:
    searches = summary["searches"]
    plotted = _plotted(searches)
    points = min(MOST_FOR_ONE_SEARCH, MOST_POINTS // len(plotted))
    data = {
        "searches": [plot_data(store, search, points) for search in plotted],
        "sweep": _sweep_data(searches) if len(searches) > 1 else None,
    }
    body = _overview(searches) if len(searches) > 1 else []
    body += [
        _section(search, number, len(searches) > 1, len(plotted))
        for number, search in enumerate(searches)
    ]
    return page(
        f"mseopt report: {summary['name']}",
        [*body, provenance(store)],
        data,
        "tuning.js",
        "working.js",
        "store.js",
    )


def _plotted(searches: list[Summary]) -> list[Summary]:
    scenarios = 0
    for count, search in enumerate(searches):
        scenarios += len(search.get("reference_points", [None]))
        if count and scenarios > MOST_SCENARIOS:
            return searches[:count]
    return searches


def _swept(search: Summary) -> dict[str, str]:
    """Its place in the sweep, with a stock's and a rule's own names in place of their files'."""
    job, swept = search["job"], dict(search["swept"])
    own = {"rule": job["rule"]} | ({"stocks": job["stocks"][0]} if len(job["stocks"]) == 1 else {})
    return swept | {key: name for key, name in own.items() if key in swept}


def _title(search: Summary) -> str:
    """A search's own name must suit a folder, so it may be cut short and end in a checksum."""
    return ", ".join(
        f"{key.partition('.')[2]} {text}".strip().replace("=", " ").replace("+", ", ")
        if key != "stocks"
        else text
        for key, text in _swept(search).items()
    )


def _overview(searches: list[Summary]) -> list[Html]:
    rows: list[list[Any]] = list(findings.overview_rows(searches))
    for number, row in enumerate(rows[1:]):
        row[0] = tag("a", _title(searches[number]), href=f"#search-{number}", data_search=number)
    finished = sum(search["state"] == "finished" for search in searches)
    checked = [search for search in searches if "validation" in search]
    holding = sum(caveats.holds_on_fresh_noise(search) for search in checked)
    text = (
        f"A sweep of {len(searches)} searches over {', '.join(searches[0]['swept'])}; {finished} "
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
        f"{search['name']}"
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
            tag("p", f"To choose it, use --search {search['name']}"),
            tag("pre", json.dumps(search["job"])),
        ),
        id=f"search-{number}",
        **({"hidden": ""} if number else {}),
    )


def _sweep_data(searches: list[Summary]) -> dict[str, Any]:
    limits = [findings.objective_of(search).risk_limited() for search in searches]
    names = (*COMPARED, *findings.risks_of(findings.objective_of(searches[0])))
    rows = [
        {
            "search": search["name"],
            "swept": _swept(search),
            "stock": scenario["stock"],
            "k": search["job"]["life_history"].get(scenario["stock"], {}).get("k"),
            "values": [round(scenario[name], 4) for name in names]
            + [_own_fitness(search, scenario)],
        }
        for search in searches
        if (best := search["best"])
        for scenario in findings.all_rows(search, best)[-len(judged_rows(best)) :]
    ]
    labels = [
        {"label": STATISTICS[n].label, "percent": STATISTICS[n].as_percent}
        | {
            "isRisk": n in RISK_NAMES,
            "limits": sorted({x.max or 0 for x in limits if x.statistic == n}),
        }
        for n in names
    ]
    if len({str(search["job"]["objective"]) for search in searches}) == 1:  # or else they differ
        labels.append({"label": "Fitness", "percent": False, "isFitness": True, "limits": []})
    return {"keys": list(searches[0]["swept"]), "statistics": labels, "rows": rows}


def _own_fitness(search: Summary, scenario: dict[str, Any]) -> float | None:
    objective = findings.objective_of(search)
    if len(judged_rows(search["best"])) == 1:
        return round(search["best"]["fitness"], 4)
    if objective.rescale:
        return None
    return round(sum(findings.components_of({"scenarios": [scenario]}, objective).values()), 4)


def provenance(store: Path) -> Html:
    root = read_root(store)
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


def _typed(value: Any) -> Any:
    """A job is read as text. Its numbers read better without quotes."""
    if isinstance(value, dict):
        return {key: _typed(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    is_plain = isinstance(value, str) and re.fullmatch(
        r"true|false|-?(0|[1-9]\d*)(\.\d*[1-9])?", value
    )
    return json.loads(value) if is_plain else value
