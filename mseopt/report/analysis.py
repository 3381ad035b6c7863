"""The analysis of a sweep over stocks, in words and tables."""

from collections.abc import Iterator
from typing import Any

from mseopt.operating_models.kinds import MEANINGS
from mseopt.scoring.statistics import STATISTICS

STRONG = 0.5  # a correlation that is worth a sentence
Facts = dict[str, Any]
Rows = list[list[str]]


def findings_of(facts: Facts) -> list[str]:
    """A paragraph each."""
    parts = [_scope(facts), _trends(facts), _regression(facts["regression"])]
    parts += [_clusters(facts), _parameters(facts)]
    return [text for text in map(" ".join, parts) if text]


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _scope(facts: Facts) -> Iterator[str]:
    tuned = [name for name, each in facts["parameters"].items() if each["tuned"]]
    how = f", with {_listed(tuned)} as tuned," if tuned else ""
    yield (
        f"This compares {len(facts['stocks'])} stocks under {facts['rule']}{how} after the "
        f"{facts['history']} history."
    )
    if facts["period"] != "all":
        yield f"The statistics are of the period {facts['period']}."
    if others := [name for name in facts["histories"] if name != facts["history"]]:
        yield f"The store also has {_listed(others)}, which --history picks."
    if held := [f"{key} is {value}" for key, value in facts["held"].items()]:
        yield f"Of what else the job varies, the first value is taken: {_listed(held)}."


def _regression(full: Facts | None) -> Iterator[str]:
    if not full:
        return

    def kept(fit: Facts) -> str:
        alone = " alone" * (len(fit["selected"]) == 1)
        return _listed(fit["selected"]) + alone or "none"

    yield "A lasso looks for the life-history figures that explain six statistics together."
    if primary := full.get("primary"):
        offered = ", ".join(primary["predictors"])
        yield f"Of the primary figures ({offered}), it keeps {kept(primary)}."
    yield f"Of the full set, which adds those that follow from them, it keeps {kept(full)}."
    yield (
        f"Its mean squared error for a stock left out is {full['mse']:.3g} at best, against "
        f"{full['mse_at_lambda_max']:.3g} at the penalty that keeps none."
    )


def _trends(facts: Facts) -> Iterator[str]:
    for sign, verb in ((1, "rise"), (-1, "fall")):
        if names := [
            STATISTICS[name].label
            for name, line in facts["against_k"].items()
            if line and sign * line["correlation"] >= STRONG
        ]:
            yield f"These statistics {verb} with k: {_listed(names)}."


def _clusters(facts: Facts) -> Iterator[str]:
    if not (clusters := facts["clusters"]):
        return
    last = {row["stock"]: row["last_ssb_rel"] for row in facts["stocks"]}
    if collapsed := [name for name, ssb in last.items() if ssb == 0]:
        yield f"By the last year, most replicates have collapsed in {_listed(collapsed)}."
    levels = [f"{sum(map(last.__getitem__, names)) / len(names):.1f}" for names in clusters["4"]]
    yield f"Cut into four by the course of their SSB, the clusters end at {_listed(levels)} Bmsy."
    if cuts := [n for n in clusters if clusters[n] != facts["clusters_without_warping"][n]]:
        yield (
            f"Take the cut into {' or '.join(cuts)} clusters with care: the members change if "
            "the series are compared without time warping."
        )


def _parameters(facts: Facts) -> Iterator[str]:
    for name, each in facts["parameters"].items():
        if line := each["best_against_k"]:
            best = f"tuned {name}" if each["tuned"] else f"{name} with most catch"
            some = f", in the {line['stocks']} stocks where it is a number"
            yield (
                f"The {best} has a correlation with k of {line['correlation']:.2f}"
                f"{some * (line['stocks'] < len(facts['stocks']))}."
            )


def _cell(statistic: str, value: float) -> str:
    return f"{value:.1%}" if STATISTICS[statistic].as_percent else f"{value:.2f}"


def tables_of(facts: Facts) -> dict[str, Rows]:
    """By their headings. The first row of each is its header."""
    tables = {"The stocks": _stocks(facts)}
    if full := facts["regression"]:
        fits = {"full lasso": full, "primary lasso": full.get("primary")}
        fits["elastic net"] = full["elastic_net"]
        tables["The regressions"] = [["Fit", "Mix", "Penalty", "Lowest error", "Keeps"]] + [
            [name, *(f"{fit[key]:.3g}" for key in ("mix", "lambda", "mse")), _keeps(fit)]
            for name, fit in fits.items()
            if fit
        ]
        notes = [f"{name} is {MEANINGS[name]}" for name in full["selected"] if name in MEANINGS]
        tables[f"Coefficients of the full lasso\n{'; '.join(notes)}".strip()] = _coefficients(full)
    return tables


def _keeps(fit: Facts) -> str:
    return "all" if fit["selected"] == fit["predictors"] else ", ".join(fit["selected"]) or "none"


def _coefficients(fit: Facts) -> Rows:
    by_response = fit["coefficients"]
    return [["", *(STATISTICS[name].label for name in by_response)]] + [
        [term, *(f"{terms[term]:.3g}" for terms in by_response.values())]
        for term in ("intercept", *fit["selected"])
    ]


def _stocks(facts: Facts) -> Rows:
    statistics, parameters = facts["against_k"], facts["parameters"]
    cuts = ["cluster_of_4"] * bool(facts["clusters"])
    header = ["Stock", "k", *(STATISTICS[name].label for name in statistics)]
    rows = [header + ["Cluster of 4"] * len(cuts) + [f"Best {name}" for name in parameters]]
    for row in facts["stocks"]:
        cells = [row["stock"], f"{row['k']:.3g}", *(_cell(name, row[name]) for name in statistics)]
        best = [each["best"][row["stock"]] or "-" for each in parameters.values()]
        rows.append(cells + [str(row[cut]) for cut in cuts] + best)
    lines = (f"{line['correlation']:.2f}" if line else "-" for line in statistics.values())
    last = ["Correlation with k", "", *lines]
    return [*rows, last + [""] * (len(rows[0]) - len(last))]
