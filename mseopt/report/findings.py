"""What a search found, in the words and tables that the terminal and the report share."""

from collections.abc import Sequence

import numpy as np

from mseopt.procedures.choosing import estimator_of
from mseopt.procedures.estimators.estimator import Estimator
from mseopt.procedures.procedure import PROCEDURES
from mseopt.scoring.labels import REFERENCE_SET, period_years
from mseopt.scoring.objectives import BROKEN, Limit, Objective
from mseopt.scoring.statistics import RISK_NAMES, STATISTICS
from mseopt.settings import FIRST_CALENDAR_YEAR, Values, as_typed, counted
from mseopt.store.jobs import StoredJob
from mseopt.store.results import Result, Row, Scores
from mseopt.store.summary import Summary

Rows = list[list[str]]  # a table, whose first row is its header

STOPPED_BY = {
    "generations": "it reached its limit of generations",
    "stall": "it had stopped improving",
    "evaluations": "it had spent its budget of evaluations",
    "budget": "it had spent its budget",
    "agreement": "three independent climbs had reached the same fitness",
    "exhausted": "it had tried every parameter set",
}
AIMS = {
    "msy": "keep catch and stock near MSY, with low risk and steady catches",
    "msy-pa": "keep catch and stock near MSY, with steady catches and a penalty on the mean risk",
    "catch-pa": "give the highest long-term catch, with a penalty on the worst year's risk",
}
RISK_WORDS = {
    "risk_blim": "the mean risk (Prob1)",
    "risk_blim_max": "the worst year's risk (Prob3)",
}
COMBINED = {"pooled": "pooled", "median": "median scenario"}
PERIODS = {"all": "all years", "first10": "the first ten years", "last10": "the last ten years"}


def aim_of(objective: Objective) -> str:
    """Returns what the objective asks for, to follow the word "to"."""
    own = ", ".join(
        f"{term.aim} {term.statistic}"
        if term.target is None
        else f"hold {term.statistic} at {term.target:g}"
        for term in objective.terms
    )
    return AIMS.get(objective.name, own)


def period_of(objective: Objective) -> str:
    if objective.period[:4].isdecimal() and int(objective.period[:4]) >= FIRST_CALENDAR_YEAR:
        return objective.period
    years = f"{'year' if objective.period.isdecimal() else 'years'} {objective.period}"
    return f"{PERIODS.get(objective.period, years)} of the projection"


def scored_years(search: Summary) -> tuple[int, int]:
    """Returns the first and last year that are scored, counted from 1. The search has ended."""
    first_year = search.reference_points[0].first_year
    return period_years(search.objective.period, search.job.years, first_year)


def label(statistic: str) -> str:
    return STATISTICS[statistic].label


def risks_of(objective: Objective) -> list[str]:
    """Returns both measures of risk, with the one that the objective limits first."""
    return list(dict.fromkeys([objective.risk_limited().statistic, *RISK_NAMES]))


def all_rows(search: Summary, result: Scores) -> Sequence[Row]:
    """Returns a row for each scenario, and a last for them all if they are judged as one."""
    if not result.combined or len(result.scenarios) == 1:
        return result.scenarios
    labels: Values = {"model": REFERENCE_SET}
    if not search.job.reference_set:
        labels = {"stock": COMBINED[search.objective.combine], "history": ""}
    return [*result.scenarios, Row(labels, result.combined.statistics, result.combined.intervals)]


def estimator_in(job: StoredJob) -> Estimator:
    return estimator_of(job.rule, job.estimator.name if job.estimator else None)


def rule_of(job: StoredJob) -> str:
    return f"{job.rule} on {job.estimator.name}" if job.estimator else job.rule


def changed_parameters(job: StoredJob) -> Values:
    """Returns the fixed parameters that are not at a built-in procedure's defaults."""
    built_in = None if job.rule_file else PROCEDURES.get(job.rule)
    declared = (*(built_in.parameters if built_in else ()), *estimator_in(job).parameters)
    usual = {p.name: p.default for p in declared}
    return {name: x for name, x in job.fixed.items() if name not in usual or x != usual[name]}


def limits_text(limits: tuple[Limit, ...]) -> str:
    def told(limit: Limit) -> str:
        name, bounds = limit.statistic, (("at least", limit.min), ("at most", limit.max))
        sides = (f"{side} {exactly(name, value)}" for side, value in bounds if value is not None)
        return f"{RISK_WORDS.get(name, label(name))} must be {' and '.join(sides)}"

    return "; ".join(map(told, limits))


def watched_limits_text(objective: Objective) -> str:
    limits = objective.watched_limits()
    usual = "" if all(map(objective.sets, limits)) else ", as is usual where a job sets none"
    added = " above that with no fishing" * objective.limits_added_risk
    first, *others = (limits_text((x,)) + added * (x.statistic in RISK_WORDS) for x in limits)
    return "; ".join([first + usual, *others])


def limited_risk_label(objective: Objective) -> str:
    risk = objective.risk_limited().statistic
    return f"{RISK_NAMES[risk]} above no fishing" if objective.limits_added_risk else label(risk)


def state_of(search: Summary) -> str:
    return "damaged" if search.damaged else "failed" if search.error else search.state


def headline(search: Summary) -> str:
    job, objective = search.job, search.objective
    text = f"{search.name}: {state_of(search)}"
    if job.tune:
        text += f", {counted(search.generations, 'generation')}"
        text += f", {counted(search.evaluations, 'evaluation')}"
        if search.state == "finished" and search.stopped_by:
            text += f"; {STOPPED_BY[search.stopped_by]}"
    named = f" ({objective.name})" if objective.name in AIMS else ""
    return (
        f"{text}.\nThe rule is {rule_of(job)}, and the figures are for {period_of(objective)}.\n"
        f"Fitness is the score on the objective{named}, which is to {aim_of(objective)}."
    )


def compared(search: Summary) -> dict[str, Result]:
    """Returns the results to set side by side, under their titles."""
    results = {"default": search.default}
    if search.job.tune:
        results["tuned" if search.state == "finished" else "best so far"] = search.best
    return {name: result for name, result in results.items() if result}


def parameter_rows(search: Summary) -> Rows:
    results, tuned = compared(search), search.job.tune
    if not results:
        return []
    rows = [
        [name + (" (fixed)" if tuned and name not in tuned else "")]
        + [as_typed(result.parameters[name]) for result in results.values()]
        for name in next(iter(results.values())).parameters
    ]
    fitness = ["Fitness (higher is better)", *map(fitness_text, results.values())]
    return [["Parameter", *results], *rows, fitness]


def fitness_text(result: Scores) -> str:
    return f"{result.fitness:.4f}" if result.fitness > BROKEN else "breaks a limit"


def shown_statistics(search: Summary) -> list[str]:
    objective = search.objective
    used = [limit.statistic for limit in objective.watched_limits()]
    used += [term.statistic for term in objective.terms]
    if estimator_in(search.job).fitted_to:
        used.append("failed_fits")
    return list(dict.fromkeys(["catch_rel", "ssb_rel", "icv", *risks_of(objective), *used]))


def figure(statistic: str, value: float) -> str:
    return f"{value:.1%}" if STATISTICS[statistic].as_percent else f"{value:.3f}"


def score_rows(search: Summary) -> Rows:
    names, results = shown_statistics(search), dict[str, Scores](compared(search))
    if search.validation:
        results["fresh noise"] = search.validation
    if search.generic and search.no_fishing:
        others = {"no fishing": search.no_fishing, f"generic {search.generic.rule}": search.generic}
        results = {**others, **results}
    rows = [["Scenario", "", *map(label, names)]]
    for scenarios in zip(*(all_rows(search, each) for each in results.values()), strict=True):
        title = scenarios[0].name.strip()
        for which, scenario in zip(results, scenarios, strict=True):
            rows.append([title, which, *(figure(name, scenario[name]) for name in names)])
            title = ""
        if bounds := scenarios[-1].intervals:
            spans = ("-".join(figure(name, bound) for bound in bounds[name]) for name in names)
            rows.append(["", "95% interval", *(span.replace("%-", "-") for span in spans)])
    return rows


def front_rows(search: Summary) -> Rows:
    """Returns a sample of the Pareto front, with each statistic's mean over the scenarios."""
    if not search.front:
        return []
    names, tuned = search.job.search.statistics, search.job.tune
    rows = [[*map(label, names), *tuned]]
    for result in search.front.sample:
        scores = [figure(name, mean_of(result, name)) for name in names]
        rows.append([*scores, *(as_typed(result.parameters[name]) for name in tuned)])
    return rows


def mean_of(result: Scores, statistic: str) -> float:
    return sum(row[statistic] for row in result.judged) / len(result.judged)


def as_array(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[row[name] for name in STATISTICS] for row in rows])


def components_of(rows: Sequence[Row], objective: Objective) -> dict[str, float]:
    """Returns what each term and the penalty add to the fitness of rows within the limits."""
    judged = as_array(rows)
    scores = objective.components(judged)
    shares = np.array(objective.weights if objective.combine == "sum" else ())
    if objective.combine == "worst":
        shares = np.eye(len(judged))[np.argmin(sum(scores.values()))]
    return {name: float((x * shares if shares.size else x).sum()) for name, x in scores.items()}


def highest_risk(result: Scores, risk: str) -> str:
    return figure(risk, max(row[risk] for row in result.judged))


def overview_rows(searches: list[Summary]) -> Rows:
    """Returns a row for each search, with the mean and the highest risk over scenarios that are
    judged apart. The risk that is limited comes first, and is named if the searches differ."""
    means, orders = ("catch_rel", "ssb_rel", "icv"), [risks_of(s.objective) for s in searches]
    is_mixed = any(order != orders[0] for order in orders)
    risks = [*map(label, orders[0]), f"{RISK_NAMES[orders[0][0]]} on fresh noise"]
    risks = ["Limited risk", "Other risk", "Limited, on fresh noise"] if is_mixed else risks
    rows = [["Search", "State", "Evaluations", "Fitness", *map(label, means), *risks]]
    has_generic = any(search.generic for search in searches)
    for search, (limited, other) in zip(searches, orders, strict=True):
        row = [search.name, state_of(search), f"{search.evaluations:,}"]
        if best := search.best:
            row += [fitness_text(best), *(figure(name, mean_of(best, name)) for name in means)]
            shown = (best, limited), (best, other), (search.validation, limited)
            cells = [(highest_risk(result, risk), risk) for result, risk in shown if result]
            row += [f"{text} {RISK_NAMES[risk]}" if is_mixed else text for text, risk in cells]
        rows.append(row + ["-"] * (len(rows[0]) - len(row)))
        rows[-1] += _beside(search, limited) * has_generic
    rows[0] += ["Generic rule", "Its catch/MSY", "Its risk", "Risk with no fishing"] * has_generic
    return rows


def _beside(search: Summary, risk: str) -> list[str]:
    if not ((generic := search.generic) and search.no_fishing):
        return ["-"] * 4
    catch = figure("catch_rel", mean_of(generic, "catch_rel"))
    return [generic.rule, catch, *(highest_risk(x, risk) for x in (generic, search.no_fishing))]


def exactly(statistic: str, value: float) -> str:
    """Returns the value with enough digits to show why 5.004% is over 5%."""
    return f"{100 * value:.4g}%" if STATISTICS[statistic].as_percent else f"{value:.4g}"


def for_an_axis(statistic: str) -> dict[str, object]:
    return {"label": label(statistic), "percent": STATISTICS[statistic].as_percent}
