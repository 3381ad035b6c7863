"""What a reader must know before relying on a search's result."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from mseopt.report.findings import (
    RISK_WORDS,
    compared,
    exactly,
    fitness_text,
    highest_risk,
    mean_of,
    scored_years,
    watched_limits_text,
)
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT, Limit, Objective
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.settings import counted
from mseopt.store.results import Row, Scores, Validation
from mseopt.store.summary import Summary

NOT_TO_CLOSE = (
    "That tells how little a catch and an index determine, and is not advice to close the fishery."
)


def holds_on_fresh_noise(fresh: Validation, objective: Objective) -> bool:
    return not breaches(fresh.judged, objective.watched_limits(), objective)


def remarks(search: Summary) -> list[str]:
    """Returns what is worth knowing, and no cause for alarm."""
    found, objective = [], search.objective
    if compared(search):
        limit = objective.risk_limited()
        limited = RISK_NAMES[limit.statistic] if objective.sets(limit) else "neither"
        found.append(
            "Risk is the chance of SSB below Blim. Prob1 is the mean over years, and Prob3 the "
            f"worst year. Here the limit is on {limited}."
        )
    found += [*_about_the_objective(objective), *search.doubts[:1]]
    if search.doubts:
        found.append(
            "Each replicate is judged by its own reference points. Plots show their medians."
        )
    if search.processors[1:]:
        found.append(
            f"It ran on several types of processor ({', '.join(search.processors)}), so a new run "
            "may differ in its last digits."
        )
    if search.validation:
        found += _about_fresh_noise(search.validation, objective)
    if search.best and (passed := search.passed_over):
        found.append(
            f"A parameter set with a higher fitness ({fitness_text(passed)}) was passed over, "
            "because on fresh noise its 95% interval was not wholly within the limits."
        )
    found += [
        f"{edge.parameter} is as {'high' if edge.end == 'max' else 'low'} as the rule "
        "allows. That is no fault, and there is no wider range to try."
        for edge in search.edges
        if not edge.can_widen
    ]
    if (front := search.front) and front.size:
        found.append(
            f"The Pareto front has {counted(front.size, 'parameter set')}. Export gives all."
        )
    return found


def _about_fresh_noise(fresh: Validation, objective: Objective) -> Iterator[str]:
    yield (
        f"Fresh noise is the tuned rule on {fresh.replicates:,} replicates that it was not "
        f"tuned on (model seed {fresh.seed})."
    )
    if holds_on_fresh_noise(fresh, objective):
        is_sure = all(
            limit.excess(bound) <= 0
            for number, row in enumerate(fresh.judged)
            for limit in objective.in_row(number).watched_limits()
            for bound in row.intervals[limit.statistic]
        )
        doubt = "" if is_sure else ", though the interval reaches past it"
        yield f"The limit holds there ({watched_limits_text(objective)}){doubt}."


def _about_the_objective(objective: Objective) -> Iterator[str]:
    limit = objective.risk_limited()
    if unfished := dict(objective.no_fishing):
        risk = limit.statistic
        yield (
            f"With no fishing, {RISK_WORDS[risk]} is {exactly(risk, unfished[risk])}. The limit "
            f"counts from there, and so is {exactly(risk, limit.max or 0)}. That is not ICES's "
            "criterion."
        )
    if objective.no_fishing_each:
        risks = ", ".join(
            exactly(limit.statistic, x[limit.statistic]) for x in objective.no_fishing_each
        )
        yield (
            f"The limit is on the risk that fishing adds in each scenario, which is not ICES's "
            f"criterion. With no fishing, {RISK_WORDS[limit.statistic]} is {risks} in turn."
        )
    if objective.rescale:
        yield "Each term of the fitness runs from 0 for the worst tried to 1 for the best."


def faults(search: Summary) -> list[str]:
    torn = "files of this search are torn or missing. Run the job again to mend it."
    found = [torn] if search.damaged else []
    return [*found, f"it failed: {search.error}"] if search.error else found


def cautions(search: Summary) -> list[str]:
    """Returns all that a reader must know before relying on the result."""
    found = [*faults(search), *_cannot_show_it(search), *search.doubts[1:], *search.provisos]
    if not search.best:
        return found + _why_no_optimum(search)
    objective = search.objective
    limits = objective.watched_limits()
    if not any(w.statistic.startswith("risk_blim") and (w.max or 0) <= 0.05 for w in limits):
        limits = (Limit("risk_blim", max=DEFAULT_RISK_LIMIT), *limits)
    found += breaches(search.best.judged, limits, objective)
    found += _over_the_usual_risk(search.best, objective)
    if failed := mean_of(search.best, "failed_fits"):
        found.append(f"{failed:.1%} of the model's fits failed, and kept the last advice.")
    if fresh := search.validation:
        found += [f"on fresh noise, {x}" for x in breaches(fresh.judged, limits, objective)]
    return found + edge_warnings(search)


def _over_the_usual_risk(best: Scores, objective: Objective) -> list[str]:
    """A limit on the added risk can hold while the risk itself is over ICES's 5%."""
    limit = Limit(objective.risk_limited().statistic, max=DEFAULT_RISK_LIMIT)
    plain = replace(objective, no_fishing_each=(), penalty=0.0, limits=())
    return breaches(best.judged, (limit,), plain) if objective.no_fishing_each else []


def _cannot_show_it(search: Summary) -> list[str]:
    if not (search.state == "finished" and search.would_close and search.no_fishing):
        return []
    limit = search.objective.risk_limited()
    unfished = highest_risk(search.no_fishing, limit.statistic)
    fix = " To judge a rule by the risk that it adds, give the objective `above_no_fishing: true`."
    return [
        f"the data cannot show a risk of {exactly(limit.statistic, limit.max or 0)} under any rule "
        f"that fishes. With no fishing at all it is {unfished}. "
        f"{NOT_TO_CLOSE}{fix * (not search.objective.above_no_fishing)}"
    ]


def edge_warnings(search: Summary) -> list[str]:
    return [
        f"{edge.parameter} is on the edge of its range, so a better value may lie beyond it. "
        f"Try a {'higher max' if edge.end == 'max' else 'lower min'} under `tune`."
        for edge in search.edges
        if edge.can_widen
    ]


def _why_no_optimum(search: Summary) -> list[str]:
    objective = search.objective
    if miss := search.nearest_miss:
        so_far = "" if search.state == "finished" else " so far"
        return [
            f"no parameter set{so_far} meets the limits, so there is no optimum. In the nearest "
            "miss, " + " And ".join(breaches(miss.judged, objective.limits, objective)),
            *_starts_below_blim(search, objective),
        ]
    if search.passed_over:
        return [
            "on fresh noise, no parameter set has its whole 95% interval within the limits "
            f"({watched_limits_text(objective)}), so there is no optimum."
        ]
    return []


def _starts_below_blim(search: Summary, objective: Objective) -> list[str]:
    if not (share := max(search.starts_below_blim, default=0)):
        return []
    limits = [limit.max or 0 for limit in objective.limits if limit.statistic in RISK_WORDS]
    first, _ = scored_years(search)
    if share <= min(limits, default=1) or first > 5:
        return []
    return [
        f"the stock starts below Blim in {share:.0%} of the replicates, and no rule can undo "
        "that at once. To judge the rule after a recovery, give the objective a later `period`, "
        "such as last10."
    ]


def breaches(
    scenarios: Sequence[Row], limits: tuple[Limit, ...], objective: Objective
) -> list[str]:
    """Returns a sentence for each limit that is broken, about the scenario where it is worst."""
    found = []
    for limit in limits:
        name, own = limit.statistic, _in_each_row(limit, objective, len(scenarios))
        if not (
            broken := [x for x in zip(scenarios, own, strict=True) if x[1].excess(x[0][name]) > 0]
        ):
            continue
        worst, its = max(broken, key=lambda pair: pair[1].excess(pair[0][name]))
        is_over = its.max is not None and worst[name] > its.max
        bound = exactly(name, (its.max if is_over else its.min) or 0)
        bound += f", as in {counted(len(broken) - 1, 'more scenario')}" if broken[1:] else ""
        standard = f"the limit of {bound}"
        if not objective.sets(limit):
            own_limit = (
                "limits the added risk" if objective.above_no_fishing else "sets no such limit"
            )
            standard = f"the usual {bound}. The job {own_limit}"
        place = f" for {worst.name}" if len(scenarios) > 1 else ""
        meaning = f", {RISK_WORDS[name]}," if name in RISK_WORDS else ""
        found.append(
            f"{name}{meaning} is {exactly(name, worst[name])}{place}, "
            f"{'over' if is_over else 'under'} {standard}."
        )
    return found


def _in_each_row(limit: Limit, objective: Objective, rows: int) -> list[Limit]:
    return [limit.raised_by(risks) for risks in objective.no_fishing_each] or [limit] * rows
