"""The report on a study. It opens with the decision."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.report import findings
from mseopt.report.compact import compact
from mseopt.report.findings import Summary
from mseopt.report.page import Html, page, table, tag, warnings
from mseopt.report.store_page import provenance
from mseopt.report.study import decision
from mseopt.report.study.decision import Study, rows_over
from mseopt.report.study.series import QUANTITIES, series_of
from mseopt.report.tuning_data import tuning_data
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.objectives import AS_ONE
from mseopt.scoring.statistics import RISK_NAMES, STATISTICS

MOST_NUMBERS = 350_000  # with the plotting library, that keeps a page under 10 MB
HISTORY_SHOWN = 25  # years, unless the projection is longer
MOST_SIDE_BY_SIDE = 8  # procedures, whose names then still fit across a page
RISKS = (
    "Risk is the chance that SSB is below Blim. Prob3 is its highest value in any one year of the "
    "period, and Prob1 its mean over the years. Catch, SSB and F are medians. Fresh noise is a "
    "larger set of replicates, which played no part in any tuning."
)


def study_page(store: Path, summary: dict[str, Any]) -> str:
    study = Study(summary["searches"])
    body = [tag("h2", "The decision")]
    body += [tag("p", text, class_="lead") for text in decision.verdict(study)]
    body.append(warnings(decision.cautions(study)))
    stocks, data = study.searches[0]["job"]["stocks"], None
    described = study.searches[0].get("described", {}).get("models", {})
    stock = stocks[0] if any(described.values()) or len(stocks) == 1 else f"{len(stocks)} stocks"
    if study.finished:
        data = _data(store, study)
        body += _decision_tables(study) + _left_out(study, data) + [tag("div", id="plots")]
    return page(
        f"Management procedures for {stock}",
        [*body, provenance(store)],
        data,
        "tuning.js",
        "study.js",
    )


def _decision_tables(study: Study) -> list[Html]:
    rows: list[list[Any]] = list(decision.decision_rows(study))
    for row in rows[1:]:
        row[1] = tag("span", row[1], class_="kept" if row[1] == "yes" else "broken")
    several = len(study.models) > 1  # then a table of its own shows where each fails
    procedures = [row[:-1] for row in decision.procedure_rows(study)]
    return [
        table(rows, (0, 1), id="decision", class_="wrapped"),
        tag("p", RISKS, class_="note"),
        *(_where_each_fails(study) if several else ()),
        tag("h3", "The procedures"),
        table(procedures, range(4), id="procedures", class_="wrapped"),
        warnings(decision.notes(study)),
        tag("h3", "The operating models"),
        table(decision.model_rows(study), range(3), id="models", class_="wrapped"),
    ]


def _where_each_fails(study: Study) -> list[Html]:
    risk, ranked = study.objective.risk_limited().statistic, study.ranked()
    rows: list[list[Any]] = [["Operating model", *(search["name"] for search in ranked)]]
    is_as_one = study.objective.combine in AS_ONE  # or else the set as a whole is not judged
    for model in (name for name in study.models if is_as_one or name != REFERENCE_SET):
        kind = "whole" if model == REFERENCE_SET else "robustness" * (model in study.robustness)
        rows.append([tag("span", model, class_=kind)])
        for row in (study.judged(search)[model] for search in ranked):
            broken = study.breaks(row)
            others = [
                f"{findings.label(n)} {findings.figure(n, row[n])}" for n in broken if n != risk
            ]
            text = "; ".join([findings.figure(risk, row[risk]), *others])
            rows[-1].append(tag("span", text, class_="broken" * bool(broken)))
    note = f"Risk ({RISK_NAMES[risk]}) in {study.years_text(study.judged_years)}, marked where a "
    note += "limit is broken." + " Robustness models are in italics." * bool(study.robustness)
    return [
        tag("h3", "Where each fails"),
        table(
            rows, id="failures", class_="upright" if len(ranked) > MOST_SIDE_BY_SIDE else "wrapped"
        ),
        tag("p", note, class_="note"),
    ]


def _left_out(study: Study, data: dict[str, Any]) -> list[Html]:
    if len(data["models"]) == len(study.models):
        return []
    text = (
        f"To keep this page small, what follows has the first {len(data['models'])} of the "
        f"{len(study.models)} models. For more, choose fewer procedures with --search, or export."
    )
    return [tag("p", text, class_="note")]


def _columns(study: Study) -> list[dict[str, Any]]:
    """Of the shaded tables. `better` is +1 or -1, or 0 where neither more nor less is."""
    asked = [term.statistic for term in study.objective.terms]
    asked += [limit.statistic for limit in study.objective.limits]
    names = [*findings.risks_of(study.objective), "catch_rel", "catch", "ssb_rel", "ssb", "f_rel"]
    names += ["icv", "kobe_green", "risk_collapse", "failed_fits", *asked]
    rows = [row for search in study.finished for row in search["comparison"]["figures"]]
    silent = [n for n in ("risk_collapse", "failed_fits") if all(row[n] < 5e-4 for row in rows)]
    columns = []
    for name in (name for name in dict.fromkeys(names) if name not in silent):
        if known := STATISTICS.get(name):
            kind, better = (
                "percent" if known.as_percent else "ratio",
                2 * known.higher_is_better - 1,
            )
            columns.append({"name": name, "label": known.label, "kind": kind, "better": better})
        else:
            title = getattr(study.units, name)
            columns.append({"name": name, "label": title, "kind": "amount", "better": 1})
    return columns


def _data(store: Path, study: Study) -> dict[str, Any]:
    first, limit, columns = study.finished[0], study.objective.risk_limited(), _columns(study)
    compared, years = first["comparison"], first["job"]["model"]["years"]
    past = max(model["years"] for model in compared["models"]) - years
    past = min(past, study.units.years_shown or max(years, HISTORY_SHOWN))
    each_run = 30 * (years + 1) + 5 * past + 40 * len(study.periods)
    models = study.models[: max(1, MOST_NUMBERS // (len(study.finished) * each_run + 20 * past))]
    points = {model["name"]: model["reference_points"] for model in compared["models"]}
    ranking = [study.finished.index(search) for search in study.ranked()]
    rules = [findings.rule_of(study.finished[at]["job"]) for at in ranking]
    procedures = [_procedure(store, study, s, models, columns, past) for s in study.finished]
    histories = [procedure.pop("history") for procedure in procedures]
    return {
        "firstYear": compared["first_year"],
        "past": past,
        "units": study.units.for_axes(),
        "risk": {"label": findings.label(limit.statistic), "name": RISK_NAMES[limit.statistic]},
        "limit": limit.max,
        "scored": {"years": study.judged_years, "text": study.years_text(study.judged_years)},
        "periods": [p | {"text": study.years_text(p["years"])} for p in study.periods],
        "columns": columns,
        "combine": study.objective.combine,
        "models": [
            {"name": name, "isReference": name in study.reference, "points": points.get(name)}
            | {"history": history}
            for name, history in zip(models, histories[0], strict=True)
        ],
        "procedures": procedures,
        "ranking": ranking,
        # Where only a few are drawn, the best of each rule comes before the second best of any.
        "featured": [
            ranking[n]
            for n in np.argsort([rules[:n].count(x) for n, x in enumerate(rules)], kind="stable")
        ],
    }


def _procedure(
    store: Path, study: Study, search: Summary, models: list[str], columns: list, past: int
) -> dict[str, Any]:
    series, years = series_of(store, search, study.periods)[1], search["job"]["model"]["years"]
    risk = study.objective.risk_limited().statistic
    bounds = [f"{name}_{end}" for name in (risk, "catch_rel") for end in ("low", "high")]
    periods = [rows_over(search, period["years"]) for period in study.periods]
    runs, history = [], []
    for model in models:
        bands = series[model].bands[:, -past - years :].swapaxes(1, 2)
        with np.errstate(all="ignore"):  # surveys differ in their scale
            bands[-1] /= np.nansum(bands[-1, 2, :past]) / np.isfinite(bands[-1, 2, :past]).sum()
        rows = [period[model] for period in periods]
        history.append(compact(bands[: QUANTITIES.index("index"), :, :past]))
        runs.append(
            {
                "bands": compact(bands[..., past - 1 :]),
                "pastIndex": compact(bands[-1, :, :past], 3),
                "shares": compact(series[model].shares[:, -years - 1 :], 3),
                "boxes": compact(series[model].boxes, 3),
                "figures": [compact([row[c["name"]] for c in columns], 7) for row in rows],
                "intervals": [compact([row[name] for name in bounds]) for row in rows],
            }
        )
    return {"name": search["name"], "runs": runs, "history": history} | tuning_data(
        store, search, search["comparison"]
    )
