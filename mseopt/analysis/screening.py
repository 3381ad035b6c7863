"""What explains a rule's performance across stocks, and which stocks behave alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mseopt.analysis.clusters import Tree, tree_of
from mseopt.analysis.parameters import Along, parameters_of
from mseopt.analysis.regression import Fit, elastic_net, lasso, straight_line, varies
from mseopt.analysis.sweep import Case, Courses, Sweep, courses_of

RESPONSES = ("f_rel", "ssb_rel", "risk_collapse", "risk_blim", "catch_rel", "icv")
PRIMARY = ("a", "b", "linf", "k", "t0", "a50")
FULL = (*PRIMARY, "alpha", "beta", "spr0", "lopt", "r", "rc", "m", "mk", "fmsym", "bmsyb0")
FEW_STOCKS = 15


class Regression(NamedTuple):
    predictors: list[str]  # those that differ between the stocks
    fit: Fit

    @property
    def selected(self) -> list[str]:
        return [n for n, row in zip(self.predictors, self.fit.slopes, strict=True) if row.any()]


class Screening(NamedTuple):
    sweep: Sweep
    stocks: list[str]
    columns: dict[str, np.ndarray]  # each predictor and response, by stock
    regressions: dict[str, Regression]  # those of full, primary and elastic_net that can be made
    courses: Courses | None
    tree: Tree | None
    parameters: list[Along]


def screen(sweep: Sweep, warnings: list[str]) -> Screening:
    rows = [_figures(case) | case.outcome for case in sweep.rows]
    columns = {name: np.array([row[name] for row in rows], float) for name in (*FULL, *RESPONSES)}
    if len(rows) < FEW_STOCKS:
        warnings.append(
            f"With only {len(rows)} stocks, one more or less can change which figures are selected."
        )
    if not (regressions := _regressions(columns)):
        warnings.append("There is no regression: the stocks' figures or results are all the same.")
    if not (courses := courses_of(sweep.rows)):
        warnings.append(
            "There are no clusters or trajectories, because the job has `trajectories: 0`. For "
            "those, run it without that line, into a new store."
        )
    tree = tree_of(courses.ssb) if courses else None
    stocks = [case.stock for case in sweep.rows]
    return Screening(sweep, stocks, columns, regressions, courses, tree, parameters_of(sweep))


def _figures(case: Case) -> dict[str, Any]:
    return case.model.facts() | case.points | case.model.derived()


def matrix(columns: dict[str, np.ndarray], names: Sequence[str]) -> np.ndarray:
    return np.array([columns[name] for name in names]).T


def _regressions(columns: dict[str, np.ndarray]) -> dict[str, Regression]:
    y, found = matrix(columns, RESPONSES), {}
    for name, offered in (("full", FULL), ("primary", PRIMARY)):
        predictors = [each for each in offered if varies(columns[each])]
        if predictors and varies(y).any():
            found[name] = Regression(predictors, lasso(matrix(columns, predictors), y))
    if full := found.get("full"):
        net = elastic_net(matrix(columns, full.predictors), y, full.fit)
        found["elastic_net"] = Regression(full.predictors, net)
    return found


def facts_of(screening: Screening) -> dict[str, Any]:
    sweep, k = screening.sweep, screening.columns["k"]
    job = sweep.rows[0].search["job"]
    fits = {name: _regression_facts(each) for name, each in screening.regressions.items()}
    unwarped = tree_of(screening.courses.ssb, warping=False) if screening.courses else None
    return {
        "rule": job["rule"],
        "history": sweep.history,
        "histories": sweep.histories,
        "period": job["objective"]["period"],
        "held": sweep.held,
        "regression": fits.pop("full") | fits if fits else None,
        "clusters": _members(screening.stocks, screening.tree),
        "clusters_without_warping": _members(screening.stocks, unwarped),
        "against_k": {name: straight_line(k, screening.columns[name]) for name in RESPONSES},
        "parameters": {
            along.name: {
                "tuned": along.is_tuned,
                "best": dict(zip(screening.stocks, along.best, strict=True)),
                "best_against_k": straight_line(k, along.best_values()),
                "catch_against_k": straight_line(k, along.best_catches()),
            }
            for along in screening.parameters
        },
        "stocks": [_row(screening, at) for at in range(len(k))],
    }


def _regression_facts(regression: Regression) -> dict[str, Any]:
    fit, selected = regression.fit, regression.selected
    slopes = dict(zip(regression.predictors, fit.slopes.tolist(), strict=True))
    return {
        "selected": selected,
        "coefficients": {
            response: {"intercept": float(fit.intercepts[at])}
            | {name: slopes[name][at] for name in selected}
            for at, response in enumerate(RESPONSES)
        },
        "lambda": fit.penalty,
        "mse": fit.mse,
        "mse_standard_error": fit.standard_error,
        "mse_at_lambda_max": fit.curve[0][1],
        "lambda_min": fit.best_penalty,
        "lambda_max": fit.largest_penalty,
        "mix": fit.mix,
        "predictors": regression.predictors,
    }


def _members(stocks: list[str], tree: Tree | None) -> dict[str, list[list[str]]] | None:
    if not tree:
        return None
    names = np.array(stocks)
    return {
        str(count): [names[labels == label].tolist() for label in range(count)]
        for count, labels in tree.cuts.items()
    }


def _row(screening: Screening, at: int) -> dict[str, Any]:
    cuts = screening.tree.cuts if screening.tree else {}
    return (
        {"stock": screening.stocks[at]}
        | {name: float(column[at]) for name, column in screening.columns.items()}
        | ({"last_ssb_rel": float(screening.courses.ssb[at, -1])} if screening.courses else {})
        | {f"cluster_of_{count}": int(labels[at]) + 1 for count, labels in cuts.items()}
    )
