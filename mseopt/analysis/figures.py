"""The figures of a screening: Figures 6.1, 6.4 to 6.7 and 9.7 of Fischer (2022)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import dendrogram

from mseopt.analysis.clusters import CUTS, Tree
from mseopt.analysis.parameters import Along, number_of
from mseopt.analysis.regression import straight_line
from mseopt.analysis.screening import RESPONSES, Screening, matrix
from mseopt.analysis.sweep import Courses
from mseopt.analysis.words import FITS
from mseopt.charts import Chart, Trace, band, bars, crosses, labelled, line, points
from mseopt.scoring.statistics import STATISTICS

K = "k (per year)"
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY = range(7)
# The ICES guidance changes its rule or multiplier at these values of k.
BANDS = ((0.2, "k below 0.2", SKY), (0.32, "0.2 to 0.32", GREY), (math.inf, "0.32 or more", RED))
CLUSTER_COLOURS = (ORANGE, BLUE, GREEN, PINK)
COURSES = {"ssb": "SSB/Bmsy", "f": "F/Fmsy", "catch": "Catch/MSY"}
YEAR, HISTORY_SHOWN = "Years under the rule", 25
MAIN_RESPONSES, MOST_TICKS = ("catch_rel", "ssb_rel", "risk_blim"), 8
Ticks = tuple[tuple[float, str], ...]


def charts_of(screening: Screening) -> list[Chart]:
    charts = [_against_k(screening, name) for name in RESPONSES]
    charts += _cross_validation(screening)
    if screening.courses and screening.tree:
        charts += _trajectories(screening, screening.courses)
        charts += [_dendrogram(screening, screening.tree), _k_bars(screening, screening.tree)]
        charts += _clusters(screening, screening.courses, screening.tree)
    for along in screening.parameters:
        shown = RESPONSES if len(screening.parameters) <= 2 else MAIN_RESPONSES
        charts += [_along(screening, along, name) for name in shown]
        charts += _best_against_k(screening, along)
    return charts


def _scatter(screening: Screening, y: np.ndarray) -> tuple[list[Trace], str]:
    """Returns the stocks against k with a least-squares line, and a sentence on it."""
    k = screening.k
    traces = [labelled(points("stocks", k, y, BLUE), screening.stocks)]
    if not (fit := straight_line(k, y)):
        return traces, "No line can be fitted."
    ends = k[np.isfinite(y)][[0, -1]]
    traces.append(line("least squares", ends, fit.intercept + fit.slope * ends, GREY, True))
    some = f", in {fit.stocks} of the stocks" if fit.stocks < len(k) else ""
    return traces, f"The correlation with k is {fit.correlation:.2f}{some}."


def _against_k(screening: Screening, name: str) -> Chart:
    traces, said = _scatter(screening, screening.columns[name])
    for which, regression in screening.regressions.items():
        fit, at = regression.fit, RESPONSES.index(name)
        x = matrix(screening.columns, regression.predictors)
        fitted = screening.k, fit.intercepts[at] + x @ fit.slopes[:, at]
        if regression.selected == ["k"] and which != "elastic_net":
            traces.append(line(f"{which} lasso", *fitted, ORANGE if which == "full" else GREEN))
        elif regression.selected and which == "full":
            traces.append(labelled(crosses("full lasso", *fitted, ORANGE), screening.stocks))
    label, meaning = STATISTICS[name].label, STATISTICS[name].meaning
    caption = f"{meaning[0].upper()}{meaning[1:]}. {said}"
    section = "Performance against k"
    return Chart(section, f"k-{name}", caption, K, label, traces, scale=_scale(name))


def _scale(statistic: str) -> str:
    return "percent" if STATISTICS[statistic].as_percent else "from zero"


def _cross_validation(screening: Screening) -> Iterator[Chart]:
    for which, regression in screening.regressions.items():
        fit = regression.fit
        penalty, error, spread = np.array(fit.curve).T
        traces = [band(penalty, error - spread, error + spread), line("", penalty, error)]
        traces.append(points("lowest", [fit.best_penalty], [fit.mse], GREY))
        traces.append(points("chosen", [fit.penalty], error[penalty == fit.penalty], ORANGE))
        caption = f"{FITS[which]}: the error for a stock left out, with one standard error."
        head = "How the penalty was chosen", f"penalty-{which}", caption.capitalize()
        axes, top = ("Penalty", "Mean squared error"), 2 * float(error[0])
        yield Chart(*head, *axes, traces, size="medium", x_scale="log", top=top)


def _stock_line(screening: Screening, at: int, x: ArrayLike, y: ArrayLike) -> Trace:
    k = screening.k[at]
    name, colour = next((name, colour) for below, name, colour in BANDS if k < below)
    return labelled(line(name, x, y, colour, thin=True), f"{screening.stocks[at]} (k {k:.3g})")


def _trajectories(screening: Screening, courses: Courses) -> Iterator[Chart]:
    shown = courses.years > -HISTORY_SHOWN
    for name, title in COURSES.items():
        medians = enumerate(courses.medians[name][:, shown])
        traces = [_stock_line(screening, at, courses.years[shown], y) for at, y in medians]
        caption = f"Each stock's median {title}. The history ends in year 0."
        head = "Every stock's trajectory", f"trajectories-{name}", caption
        yield Chart(*head, YEAR, title, traces, size="wide tall")


def _dendrogram(screening: Screening, tree: Tree) -> Chart:
    count, labels = len(screening.stocks), tree.cuts[CUTS[-1]]
    cluster = dict(enumerate(labels.tolist()))  # of each node; -1 where it joins clusters
    for node, (left, right, *_) in enumerate(tree.merges.astype(int), count):
        cluster[node] = cluster[left] if cluster[left] == cluster[right] else -1
    drawn = dendrogram(tree.merges, no_plot=True, link_color_func=lambda node: str(cluster[node]))
    links = zip(map(int, drawn["color_list"]), drawn["icoord"], drawn["dcoord"], strict=True)
    traces = [line("", x, y, GREY if n < 0 else CLUSTER_COLOURS[n]) for n, x, y in links]
    places = 10 * np.argsort(drawn["leaves"]) + 5  # as SciPy lays them out
    for label, colour in enumerate(CLUSTER_COLOURS):
        own = places[labels == label]
        traces.append(points(f"cluster {label + 1}", own, np.zeros(len(own)), colour))
    caption = "Stocks join low in the tree if their median SSB/Bmsy takes a like course."
    ticks = tuple(zip(places.tolist(), screening.stocks, strict=True))
    return _by_stock("tree", caption, "Distance after time warping", traces, x_ticks=ticks)


def _k_bars(screening: Screening, tree: Tree) -> Chart:
    k, traces = screening.k, []
    for label, colour in enumerate(CLUSTER_COLOURS):
        own = np.flatnonzero(tree.cuts[CUTS[-1]] == label)
        traces.append(bars(f"cluster {label + 1}", own, k[own], colour))
    caption = "The stocks by rising k, in the colours of the four clusters."
    return _by_stock("k-by-cluster", caption, K, traces, tuple(enumerate(screening.stocks)))


def _by_stock(name: str, caption: str, y: str, traces: list[Trace], x_ticks: Ticks) -> Chart:
    head = "Stocks that behave alike", name, caption
    return Chart(*head, "", y, traces, size="wide", x_scale="free", x_ticks=x_ticks)


def _clusters(screening: Screening, courses: Courses, tree: Tree) -> Iterator[Chart]:
    """Yields a chart of each cluster of each cut. Stocks keep the colours of the finest cut."""
    years, ssb = courses.years[courses.years > 0], courses.ssb
    colours = [CLUSTER_COLOURS[label] for label in tree.cuts[CUTS[-1]]]
    for count, labels in {1: np.zeros(len(ssb), int), **tree.cuts}.items():
        section = f"Cut into {count} clusters" if count > 2 else "Together, and cut into 2 clusters"
        for label in range(count):
            own = np.flatnonzero(labels == label)
            names = [screening.stocks[at] for at in own]
            traces = [
                labelled(line("", years, ssb[at], colours[at], thin=True), name)
                for at, name in zip(own, names, strict=True)
            ]
            traces.append(line("mean", years, ssb[own].mean(axis=0), GREY))
            caption = f"{', '.join(names)}." if count > 1 else "All stocks."
            name, top = f"cluster-{label + 1}-of-{count}", 1.05 * float(ssb.max())
            yield Chart(section, name, caption, YEAR, COURSES["ssb"], traces, size="small", top=top)


def _places(along: Along) -> tuple[dict[str, float], Ticks]:
    """Returns each value's place on the axis, and ticks if any, like `none`, is not a number."""
    values = list(dict.fromkeys(value for each in along.lines for value in each))
    places = {v: number_of(v) for v in values if np.isfinite(number_of(v))}
    places = dict(sorted(places.items(), key=lambda pair: pair[1]))
    if not (names := [value for value in values if value not in places]):
        return places, ()
    low, high = min(places.values(), default=0), max(places.values(), default=0)
    beyond = {name: high + n * ((high - low) / 4 or 1) for n, name in enumerate(names, 1)}
    ticks = list(places)[:: len(places) // MOST_TICKS + 1] + names
    places |= beyond
    return places, tuple((places[value], value) for value in ticks)


def _along(screening: Screening, along: Along, name: str) -> Chart:
    (places, ticks), traces = _places(along), []
    for at, statistics in enumerate(along.lines):
        values = sorted(statistics, key=places.__getitem__)
        x, y = [places[v] for v in values], [statistics[v][name] for v in values]
        traces.append(_stock_line(screening, at, x, y))
    label = STATISTICS[name].label
    caption = f"{label}, with a line for each stock."
    head = f"The effect of {along.name}", f"{along.name}-{name}", caption, along.name, label
    return Chart(*head, traces, scale=_scale(name), x_scale="free", x_ticks=ticks)


def _best_against_k(screening: Screening, along: Along) -> Iterator[Chart]:
    if np.isnan(along.best_values()).all():
        return
    best, section = along.title, f"The best {along.name} against k"
    for name, title, y, caption in (
        ("best", along.name, along.best_values(), f"Each stock's {best}."),
        ("best-catch", COURSES["catch"], along.best_catches(), f"The catch at the {best}."),
    ):
        traces, said = _scatter(screening, y)
        yield Chart(section, f"{along.name}-{name}", f"{caption} {said}", K, title, traces)
