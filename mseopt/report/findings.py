"""What a search found, in the words and tables that the terminal and the report share."""

from typing import Any

import numpy as np

from mseopt.procedures.choosing import estimator_of
from mseopt.procedures.procedure import PROCEDURES
from mseopt.scoring.labels import FIRST_CALENDAR_YEAR, REFERENCE_SET, scenario_name
from mseopt.scoring.objectives import BROKEN, Limit, Objective, judged_rows
from mseopt.scoring.statistics import RISK_NAMES, STATISTICS
from mseopt.settings import as_typed, counted

Summary = dict[str, Any]  # one search, as `show --json` gives it
Rows = list[list[str]]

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


def objective_of(search: Summary) -> Objective:
    return Objective.from_resolved(
        search["job"]["objective"] | {"scales": search.get("scales", ())}
    )


def aim_of(objective: Objective) -> str:
    """What the objective asks for, to follow the word "to"."""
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


def label(statistic: str) -> str:
    return STATISTICS[statistic].label


def risks_of(objective: Objective) -> list[str]:
    """Both measures, with the one that it limits first."""
    return list(dict.fromkeys([objective.risk_limited().statistic, *RISK_NAMES]))


def combined_label(search: Summary) -> dict[str, str]:
    """What stands for a scenario's stock and history, where all are judged as one."""
    if "reference_set" in search["job"]:
        return {"model": REFERENCE_SET}
    return {"stock": COMBINED[search["job"]["objective"]["combine"]], "history": ""}


def all_rows(search: Summary, result: dict[str, Any]) -> list[dict[str, Any]]:
    """A result's scenarios; and last, if they are judged as one, that."""
    if "combined" not in result or len(result["scenarios"]) == 1:
        return result["scenarios"]
    return [*result["scenarios"], combined_label(search) | result["combined"]]


def changed_parameters(job: dict[str, Any]) -> dict[str, Any]:
    """Those that are set to other than a built-in rule's defaults."""
    built_in = None if job["rule_file"] else PROCEDURES.get(job["rule"])
    usual = {p.name: p.default for p in (built_in.parameters if built_in else ())}
    usual |= {
        p.name: p.default
        for p in estimator_of(job["rule"], job.get("estimator", {}).get("name")).parameters
    }
    return {name: x for name, x in job["set"].items() if name not in usual or x != usual[name]}


def limits_text(limits: tuple[Limit, ...]) -> str:
    def told(limit: Limit) -> str:
        name, bounds = limit.statistic, (("at least", limit.min), ("at most", limit.max))
        sides = (f"{side} {exactly(name, value)}" for side, value in bounds if value is not None)
        return f"{RISK_WORDS.get(name, label(name))} must be {' and '.join(sides)}"

    return "; ".join(map(told, limits))


def watched_limits_text(objective: Objective) -> str:
    limits = objective.watched_limits()
    usual = "" if all(map(objective.sets, limits)) else ", as is usual where a job sets none"
    return limits_text(limits[:1]) + usual + "".join(f"; {limits_text((x,))}" for x in limits[1:])


def state_of(search: Summary) -> str:
    if search.get("damaged"):
        return "damaged"
    return "failed" if "error" in search else search["state"]


def headline(search: Summary) -> str:
    job, objective = search["job"], objective_of(search)
    text = f"{search['name']}: {state_of(search)}"
    if job["tune"]:
        text += "".join(
            f", {counted(search[what + 's'], what)}" for what in ("generation", "evaluation")
        )
        if search["state"] == "finished":
            text += f"; {STOPPED_BY[search['stopped_by']]}"
    named = f" ({objective.name})" if objective.name in AIMS else ""
    return (
        f"{text}.\nThe rule is {rule_of(job)}, and the figures are for {period_of(objective)}.\n"
        f"Fitness is the score on the objective{named}, which is to {aim_of(objective)}."
    )


def compared(search: Summary) -> dict[str, Any]:
    """The results to set side by side."""
    results = {"default": search.get("default")}
    if search["job"]["tune"]:
        results["tuned" if search["state"] == "finished" else "best so far"] = search["best"]
    return {name: result for name, result in results.items() if result}


def parameter_rows(search: Summary) -> Rows:
    results, tuned = compared(search), search["job"]["tune"]
    if not results:
        return []
    rows = [
        [name + (" (fixed)" if tuned and name not in tuned else "")]
        + [as_typed(result["parameters"][name]) for result in results.values()]
        for name in next(iter(results.values()))["parameters"]
    ]
    fitness = ["Fitness (higher is better)", *map(fitness_text, results.values())]
    return [["Parameter", *results], *rows, fitness]


def fitness_text(result: dict[str, Any]) -> str:
    return f"{result['fitness']:.4f}" if result["fitness"] > BROKEN else "breaks a limit"


def shown_statistics(search: Summary) -> list[str]:
    objective = objective_of(search)
    used = [limit.statistic for limit in objective.watched_limits()]
    used += [term.statistic for term in objective.terms]
    if estimator_of(
        search["job"]["rule"], search["job"].get("estimator", {}).get("name")
    ).fitted_to:
        used.append("failed_fits")
    return list(dict.fromkeys(["catch_rel", "ssb_rel", "icv", *risks_of(objective), *used]))


def figure(statistic: str, value: float) -> str:
    return f"{value:.1%}" if STATISTICS[statistic].as_percent else f"{value:.3f}"


def score_rows(search: Summary) -> Rows:
    names, results = shown_statistics(search), compared(search)
    if "validation" in search:
        results["fresh noise"] = search["validation"]
    rows = [["Scenario", "", *map(label, names)]]
    for scenarios in zip(*(all_rows(search, each) for each in results.values()), strict=True):
        title = scenario_name(scenarios[0]).strip()
        for which, scenario in zip(results, scenarios, strict=True):
            rows.append([title, which, *(figure(name, scenario[name]) for name in names)])
            title = ""
        if bounds := scenarios[-1].get("intervals"):
            spans = ("-".join(figure(name, bound) for bound in bounds[name]) for name in names)
            rows.append(["", "95% interval", *(span.replace("%-", "-") for span in spans)])
    return rows


def front_rows(search: Summary) -> Rows:
    """A sample of the Pareto front. Over several scenarios, the mean."""
    if "front" not in search:
        return []
    names, tuned = search["job"]["search"]["statistics"], search["job"]["tune"]
    rows = [[*map(label, names), *tuned]]
    for result in search["front"]["sample"]:
        scores = [figure(name, mean_of(result, name)) for name in names]
        rows.append([*scores, *(as_typed(result["parameters"][name]) for name in tuned)])
    return rows


def mean_of(result: dict[str, Any], statistic: str) -> float:
    rows = judged_rows(result)
    return sum(row[statistic] for row in rows) / len(rows)


def components_of(result: dict[str, Any], objective: Objective) -> dict[str, float]:
    """What each term and the penalty add to its fitness, if it keeps the limits."""
    judged = np.array([[*map(row.get, STATISTICS)] for row in judged_rows(result)], float)
    scores = objective.components(judged)
    shares = np.array(objective.weights if objective.combine == "sum" else ())
    if objective.combine == "worst":
        shares = np.eye(len(judged))[np.argmin(sum(scores.values()))]
    return {name: float((x * shares if shares.size else x).sum()) for name, x in scores.items()}


def highest_risk(result: dict[str, Any], risk: str) -> str:
    return figure(risk, max(row[risk] for row in judged_rows(result)))


def overview_rows(searches: list[Summary]) -> Rows:
    """A row for each search. Over scenarios that are judged apart: the mean, and the highest
    risk. The risk that is limited comes first, and is named in each row if the searches differ."""
    means, orders = ("catch_rel", "ssb_rel", "icv"), [risks_of(objective_of(s)) for s in searches]
    is_mixed = any(order != orders[0] for order in orders)
    risks = [*map(label, orders[0]), f"{RISK_NAMES[orders[0][0]]} on fresh noise"]
    risks = ["Limited risk", "Other risk", "Limited, on fresh noise"] if is_mixed else risks
    rows = [["Search", "State", "Evaluations", "Fitness", *map(label, means), *risks]]
    for search, (limited, other) in zip(searches, orders, strict=True):
        row = [search["name"], state_of(search), f"{search['evaluations']:,}"]
        if best := search["best"]:
            row += [fitness_text(best), *(figure(name, mean_of(best, name)) for name in means)]
            shown = (best, limited), (best, other), (search.get("validation"), limited)
            row += [highest_risk(x, n) + f" {RISK_NAMES[n]}" * is_mixed for x, n in shown if x]
        rows.append(row + ["-"] * (len(rows[0]) - len(row)))
    return rows


def exactly(statistic: str, value: Any) -> str:
    """With enough digits to show why 5.004% is over 5%."""
    return f"{100 * value:.4g}%" if STATISTICS[statistic].as_percent else f"{value:.4g}"


def rule_of(job: dict) -> str:
    return job["rule"] + (f" on {job['estimator']['name']}" if "estimator" in job else "")
