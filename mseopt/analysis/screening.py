"""What explains a rule's performance across stocks, and which stocks behave alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mseopt.analysis.clusters import Tree, tree_of
from mseopt.analysis.parameters import Along, parameters_of
from mseopt.analysis.regression import Fit, StraightLine, elastic_net, lasso, straight_line, varies
from mseopt.analysis.sweep import Courses, Sweep, courses_of
from mseopt.store.wire import to_json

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

    @property
    def terms(self) -> dict[str, np.ndarray]:
        """The intercept and the slope of each selected predictor, by response."""
        slopes = {name: self.fit.slopes[self.predictors.index(name)] for name in self.selected}
        return {"intercept": self.fit.intercepts} | slopes


class Screening(NamedTuple):
    sweep: Sweep
    stocks: list[str]
    k: np.ndarray  # by stock
    columns: dict[str, np.ndarray]  # each predictor and response, by stock
    against_k: dict[str, StraightLine | None]  # by response
    regressions: dict[str, Regression]  # those of full, primary and elastic_net that can be made
    courses: Courses | None
    tree: Tree | None
    parameters: list[Along]


def screen(sweep: Sweep, warnings: list[str]) -> Screening:
    rows = [
        case.model.facts() | to_json(case.points) | case.model.derived() | case.outcome.statistics
        for case in sweep.rows
    ]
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
    stocks, k = [case.outcome.stock for case in sweep.rows], columns["k"]
    lines, along = {n: straight_line(k, columns[n]) for n in RESPONSES}, parameters_of(sweep)
    return Screening(sweep, stocks, k, columns, lines, regressions, courses, tree, along)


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


def facts_of(screening: Screening) -> dict[str, object]:
    """Returns what `mseopt analyse --json` prints."""

    def against_k(y: np.ndarray) -> dict[str, float] | None:
        return line._asdict() if (line := straight_line(screening.k, y)) else None

    sweep = screening.sweep
    fits = {name: _regression_facts(each) for name, each in screening.regressions.items()}
    unwarped = tree_of(screening.courses.ssb, warping=False) if screening.courses else None
    return {
        "rule": sweep.job.rule,
        "history": sweep.history,
        "histories": sweep.histories,
        "period": sweep.job.objective.period,
        "held": sweep.held,
        "regression": fits.pop("full") | fits if fits else None,
        "clusters": _members(screening.stocks, screening.tree),
        "clusters_without_warping": _members(screening.stocks, unwarped),
        "against_k": {name: against_k(screening.columns[name]) for name in RESPONSES},
        "parameters": {
            along.name: {
                "tuned": along.is_tuned,
                "best": dict(zip(screening.stocks, along.best, strict=True)),
                "best_against_k": against_k(along.best_values()),
                "catch_against_k": against_k(along.best_catches()),
            }
            for along in screening.parameters
        },
        "stocks": [_row(screening, at) for at in range(len(sweep.rows))],
    }


def _regression_facts(regression: Regression) -> dict[str, object]:
    fit = regression.fit
    return {
        "selected": regression.selected,
        "coefficients": {
            response: {term: float(values[at]) for term, values in regression.terms.items()}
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


def _row(screening: Screening, at: int) -> dict[str, object]:
    row: dict[str, object] = {"stock": screening.stocks[at]}
    row |= {name: float(column[at]) for name, column in screening.columns.items()}
    if screening.courses and screening.tree:
        row["last_ssb_rel"] = float(screening.courses.ssb[at, -1])
        row |= {f"cluster_of_{n}": int(labels[at]) + 1 for n, labels in screening.tree.cuts.items()}
    return row
