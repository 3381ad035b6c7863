"""The report on a study. It opens with the decision."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.report import findings
from mseopt.report.compact import Json, compact
from mseopt.report.page import Html, page, table, tag, warnings
from mseopt.report.store_page import provenance
from mseopt.report.study import decision
from mseopt.report.study.decision import Finished, Study
from mseopt.report.study.series import QUANTITIES, series_of
from mseopt.report.tuning_data import tuning_data
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.objectives import AS_ONE
from mseopt.scoring.statistics import RISK_NAMES, STATISTICS
from mseopt.store.summary import StoreSummary
from mseopt.store.wire import to_json

MOST_NUMBERS = 350_000  # with the plotting library, that keeps a page under 10 MB
HISTORY_SHOWN = 25  # years, unless the projection is longer
MOST_SIDE_BY_SIDE = 8  # procedures, whose names then still fit across a page
RISKS = (
    "Risk is the chance that SSB is below Blim. Prob3 is its highest value in any one year of the "
    "period, and Prob1 its mean over the years. Catch, SSB and F are medians. Fresh noise is a "
    "larger set of replicates, which played no part in any tuning."
)


class Column(NamedTuple):
    """A column of the shaded tables."""

    name: str
    label: str
    kind: str  # percent, ratio or amount
    better: int  # +1 if more is, and -1 if less is


def study_page(summary: StoreSummary, study: Study) -> str:
    body = [tag("h2", "The decision")]
    body += [tag("p", text, class_="lead") for text in decision.verdict(study)]
    body.append(warnings(summary.warnings + decision.cautions(study)))
    stocks, described, data = study.job.stocks, study.searches[0].described, None
    has_one_stock = len(stocks) == 1 or (described and any(described.models.values()))
    title = "Management procedures for " + (stocks[0] if has_one_stock else f"{len(stocks)} stocks")
    if study.finished:
        models, past = _what_is_drawn(study)
        data = _data(summary.path, study, models, past)
        body += [*_decision_tables(study), *_left_out(study, models), tag("div", id="plots")]
    return page(title, [*body, provenance(summary.root)], data, "tuning.js", "study.js")


def _decision_tables(study: Study) -> list[Html]:
    rows = decision.decision_rows(study)
    for row in rows[1 : 1 + len(study.finished)]:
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
    risk = study.objective.risk_limited().statistic
    rows = [["Operating model", *(each.name for each in study.ranked)]]
    is_as_one = study.objective.combine in AS_ONE  # or else the set as a whole is not judged
    kinds = {REFERENCE_SET: "whole"} | dict.fromkeys(study.robustness, "robustness")
    for model in (name for name in study.models if is_as_one or name != REFERENCE_SET):
        cells = (_risk_cell(each, model, risk) for each in study.ranked)
        rows.append([tag("span", model, class_=kinds.get(model, "")), *cells])
        if study.objective.above_no_fishing:
            unfished = study.finished[0].judged[model][f"no_fishing_{risk}"]
            rows[-1].append(findings.figure(risk, unfished))
    rows[0] += ["with no fishing"] * study.objective.above_no_fishing
    note = f"Risk ({RISK_NAMES[risk]}) in {study.years_text(study.judged_years)}, marked where a "
    note += "limit is broken." + (" Robustness models are in italics." if study.robustness else "")
    style = "upright" if len(study.ranked) > MOST_SIDE_BY_SIDE else "wrapped"
    failures = table(rows, id="failures", class_=style)
    return [tag("h3", "Where each fails"), failures, tag("p", note, class_="note")]


def _risk_cell(procedure: Finished, model: str, risk: str) -> Html:
    row, broken = procedure.judged[model], procedure.breaks(model)
    others = [f"{findings.label(n)} {findings.figure(n, row[n])}" for n in broken if n != risk]
    text = "; ".join([findings.figure(risk, row[risk]), *others])
    return tag("span", text, class_="broken" if broken else "")


def _what_is_drawn(study: Study) -> tuple[list[str], int]:
    """Returns the models that there is room for, and the number of years of their history."""
    years = study.job.years
    past = max(model.years for model in study.finished[0].compared.models) - years
    past = min(past, study.units.years_shown or max(years, HISTORY_SHOWN))
    each_run = 30 * (years + 1) + 5 * past + 40 * len(study.periods)
    room = MOST_NUMBERS // (len(study.finished) * each_run + 20 * past)
    return study.models[: max(1, room)], past


def _left_out(study: Study, models: list[str]) -> list[Html]:
    text = (
        f"To keep this page small, what follows has the first {len(models)} of the "
        f"{len(study.models)} models. For more, choose fewer procedures with --search, or export."
    )
    return [tag("p", text, class_="note")] if models != study.models else []


def _columns(study: Study) -> Iterator[Column]:
    asked = [term.statistic for term in study.objective.terms]
    asked += [limit.statistic for limit in study.objective.limits]
    names = [*findings.risks_of(study.objective), "catch_rel", "catch", "ssb_rel", "ssb", "f_rel"]
    names += ["icv", "kobe_green", "risk_collapse", "failed_fits", *asked]
    rows = [row for each in study.finished for row in each.compared.figures]
    silent = [n for n in ("risk_collapse", "failed_fits") if all(row[n] < 5e-4 for row in rows)]
    for name in (name for name in dict.fromkeys(names) if name not in silent):
        if known := STATISTICS.get(name):
            kind = "percent" if known.as_percent else "ratio"
            yield Column(name, known.label, kind, 1 if known.higher_is_better else -1)
        else:
            yield Column(name, getattr(study.units, name), "amount", 1)


def _data(store: Path, study: Study, models: list[str], past: int) -> Json:
    compared, limit = study.finished[0].compared, study.objective.risk_limited()
    points = {model.name: to_json(model.reference_points) for model in compared.models}
    ranking = [study.finished.index(each) for each in study.ranked]
    rules = [findings.rule_of(each.search.job) for each in study.ranked]
    # Where only a few are drawn, the best of each rule comes before the second best of any.
    featured = np.argsort([rules[:n].count(x) for n, x in enumerate(rules)], kind="stable")
    drawn = [_procedure(store, study, each, models, past) for each in study.finished]
    return {
        "firstYear": compared.first_year,
        "past": past,
        "units": study.units.for_axes(),
        "risk": {"label": findings.label(limit.statistic), "name": RISK_NAMES[limit.statistic]},
        "scored": {"years": study.judged_years, "text": study.years_text(study.judged_years)},
        "periods": [to_json(p) | {"text": study.years_text(p.years)} for p in study.periods],
        "columns": [column._asdict() for column in _columns(study)],
        "combine": study.objective.combine,
        "models": [
            {"name": name, "isReference": name in study.reference, "points": points.get(name)}
            | {"history": history, "limit": study.finished[0].objective_in(name).risk_limited().max}
            for name, history in zip(models, drawn[0][1], strict=True)
        ],
        "procedures": [procedure for procedure, _ in drawn],
        "ranking": ranking,
        "featured": [ranking[n] for n in featured],
    }


def _procedure(
    store: Path, study: Study, procedure: Finished, models: list[str], past: int
) -> tuple[Json, list[list]]:
    """Returns what is drawn of a procedure, and each model's history, which all of them share."""
    series, years = series_of(store, procedure, study.periods), study.job.years
    risk, names = study.objective.risk_limited().statistic, [x.name for x in _columns(study)]
    bounds = [f"{name}_{end}" for name in (risk, "catch_rel") for end in ("low", "high")]
    periods = [procedure.compared.over(period.years) for period in study.periods]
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
                "figures": [compact([row[name] for name in names], 7) for row in rows],
                "intervals": [compact([row[name] for name in bounds]) for row in rows],
            }
        )
    tuning = tuning_data(store, procedure.search, procedure.compared.parameters)
    return {"name": procedure.name, "runs": runs, **tuning}, history
