"""The analysis of a sweep over stocks, in words and tables."""

from collections.abc import Iterator

import numpy as np

from mseopt.analysis.clusters import tree_of
from mseopt.analysis.regression import straight_line
from mseopt.analysis.screening import RESPONSES, Regression, Screening
from mseopt.operating_models.kinds import MEANINGS
from mseopt.scoring.statistics import STATISTICS

STRONG = 0.5  # a correlation that is worth a sentence
FITS = {"full": "full lasso", "primary": "primary lasso", "elastic_net": "elastic net"}
Rows = list[list[str]]


def paragraphs_of(screening: Screening) -> list[str]:
    parts = _scope, _trends, _regression, _clusters, _parameters
    return [text for part in parts if (text := " ".join(part(screening)))]


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _scope(screening: Screening) -> Iterator[str]:
    sweep, tuned = screening.sweep, list(screening.sweep.job.tune)
    how = f", with {_listed(tuned)} as tuned," if tuned else ""
    yield (
        f"This compares {len(screening.stocks)} stocks under {sweep.job.rule}{how} after the "
        f"{sweep.history} history."
    )
    if sweep.job.objective.period != "all":
        yield f"The statistics are of the period {sweep.job.objective.period}."
    if others := [name for name in sweep.histories if name != sweep.history]:
        yield f"The store also has {_listed(others)}, which --history picks."
    if held := [f"{key} is {value}" for key, value in sweep.held.items()]:
        yield f"Of what else the job varies, the first value is taken: {_listed(held)}."


def _regression(screening: Screening) -> Iterator[str]:
    def kept(names: list[str]) -> str:
        return f"{names[0]} alone" if len(names) == 1 else _listed(names) or "none"

    if not (full := screening.regressions.get("full")):
        return
    yield "A lasso looks for the life-history figures that explain six statistics together."
    if primary := screening.regressions.get("primary"):
        offered = ", ".join(primary.predictors)
        yield f"Of the primary figures ({offered}), it keeps {kept(primary.selected)}."
    yield (
        f"Of the full set, which adds those that follow from them, it keeps {kept(full.selected)}. "
        f"Its mean squared error for a stock left out is {full.fit.mse:.3g} at best, against "
        f"{full.fit.curve[0][1]:.3g} at the penalty that keeps none."
    )


def _trends(screening: Screening) -> Iterator[str]:
    lines = {STATISTICS[name].label: line for name, line in screening.against_k.items() if line}
    for sign, verb in ((1, "rise"), (-1, "fall")):
        if names := [name for name, line in lines.items() if sign * line.correlation >= STRONG]:
            yield f"These statistics {verb} with k: {_listed(names)}."


def _clusters(screening: Screening) -> Iterator[str]:
    if not (screening.courses and screening.tree):
        return
    last, cuts = screening.courses.ssb[:, -1], screening.tree.cuts
    if collapsed := [screening.stocks[at] for at in np.flatnonzero(last == 0)]:
        yield f"By the last year, most replicates have collapsed in {_listed(collapsed)}."
    levels = [f"{last[cuts[4] == label].mean():.1f}" for label in range(4)]
    yield f"Cut into four by the course of their SSB, the clusters end at {_listed(levels)} Bmsy."
    unwarped = tree_of(screening.courses.ssb, warping=False).cuts
    if doubtful := [str(n) for n in cuts if (cuts[n] != unwarped[n]).any()]:
        yield (
            f"Take the cut into {' or '.join(doubtful)} clusters with care: the members change if "
            "the series are compared without time warping."
        )


def _parameters(screening: Screening) -> Iterator[str]:
    for along in screening.parameters:
        if line := straight_line(screening.k, along.best_values()):
            some = f", in the {line.stocks} stocks where it is a number"
            yield (
                f"The {along.title} has a correlation with k of {line.correlation:.2f}"
                f"{some if line.stocks < len(screening.stocks) else ''}."
            )


def tables_of(screening: Screening) -> dict[str, Rows]:
    """Returns the tables under their headings. The first row of each is its header."""
    tables = {"The stocks": _stocks(screening)}
    if full := screening.regressions.get("full"):
        tables["The regressions"] = [["Fit", "Mix", "Penalty", "Lowest error", "Keeps"]] + [
            [FITS[name], *(f"{x:.3g}" for x in (r.fit.mix, r.fit.penalty, r.fit.mse)), _keeps(r)]
            for name, r in screening.regressions.items()
        ]
        notes = "; ".join(f"{n} is {MEANINGS[n]}" for n in full.selected if n in MEANINGS)
        rows = [[term, *(f"{x:.3g}" for x in values)] for term, values in full.terms.items()]
        header = ["", *(STATISTICS[name].label for name in RESPONSES)]
        tables[f"Coefficients of the full lasso\n{notes}".strip()] = [header, *rows]
    return tables


def _keeps(regression: Regression) -> str:
    kept = regression.selected
    return "all" if kept == regression.predictors else ", ".join(kept) or "none"


def _stocks(screening: Screening) -> Rows:
    """Returns a row for each stock, and a last with each statistic's correlation with k."""
    columns = [["Stock", *screening.stocks, "Correlation with k"]]
    columns.append(["k", *(f"{k:.3g}" for k in screening.k), ""])
    for name, line in screening.against_k.items():
        style = ".1%" if STATISTICS[name].as_percent else ".2f"
        cells = (format(value, style) for value in screening.columns[name])
        columns.append([STATISTICS[name].label, *cells, f"{line.correlation:.2f}" if line else "-"])
    if screening.tree:
        columns.append(["Cluster of 4", *map(str, screening.tree.cuts[4] + 1), ""])
    columns += [[f"Best {x.name}", *(v or "-" for v in x.best), ""] for x in screening.parameters]
    return list(map(list, zip(*columns, strict=True)))
