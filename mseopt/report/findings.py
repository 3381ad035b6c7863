"""What a search found, in the words and tables that the terminal and the report share."""

from typing import Any

from mseopt.scoring.objectives import BROKEN, DEFAULT_RISK_LIMIT, Limit, Objective
from mseopt.scoring.statistics import STATISTICS, scenario_name
from mseopt.settings import as_typed

Summary = dict[str, Any]  # one search, as `show --json` gives it
Rows = list[list[str]]

STOPPED_BY = {
    "generations": "it reached its limit of generations",
    "stall": "it had stopped improving",
    "evaluations": "it had spent its budget of evaluations",
    "exhausted": "it had tried every parameter set",
}


def objective_of(search: Summary) -> Objective:
    return Objective.from_resolved(search["job"]["objective"])


def state_of(search: Summary) -> str:
    if search.get("damaged"):
        return "damaged"
    return "failed" if "error" in search else search["state"]


def headline(search: Summary) -> str:
    job, objective = search["job"], objective_of(search)
    text = f"{search['name']}: {state_of(search)}"
    if job["tune"]:
        text += f", {search['generations']:,} generations, {search['evaluations']:,} evaluations"
        if search["state"] == "finished":
            text += f"; {STOPPED_BY[search['stopped_by']]}"
    return f"{text}.\nRule {job['rule']}, objective {objective.name}, years: {objective.period}."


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
    return [["Parameter", *results], *rows, ["Fitness", *map(fitness_text, results.values())]]


def fitness_text(result: dict[str, Any]) -> str:
    return f"{result['fitness']:.4f}" if result["fitness"] > BROKEN else "breaks a limit"


def shown_statistics(search: Summary) -> list[str]:
    objective = objective_of(search)
    used = [limit.statistic for limit in objective.watched_limits()]
    used += [term.statistic for term in objective.terms]
    return list(dict.fromkeys(["catch_rel", "ssb_rel", "icv", "risk_blim", *used]))


def figure(statistic: str, value: float) -> str:
    return f"{value:.1%}" if STATISTICS[statistic].as_percent else f"{value:.3f}"


def score_rows(search: Summary) -> Rows:
    names, results = shown_statistics(search), compared(search)
    rows = [["Scenario", "", *(STATISTICS[name].label for name in names)]]
    for scenarios in zip(*(result["scenarios"] for result in results.values()), strict=True):
        title = scenario_name(scenarios[0])
        for which, scenario in zip(results, scenarios, strict=True):
            rows.append([title, which, *(figure(name, scenario[name]) for name in names)])
            title = ""
    return rows


def overview_rows(searches: list[Summary]) -> Rows:
    """A row for each search. Over several scenarios: the mean, and the highest risk."""
    means = ("catch_rel", "ssb_rel", "icv")
    rows = [["Search", "State", "Evaluations", "Fitness"]]
    rows[0] += [STATISTICS[name].label for name in (*means, "risk_blim")]
    for search in searches:
        row = [search["name"], state_of(search), f"{search['evaluations']:,}"]
        if best := search["best"]:
            scenarios = best["scenarios"]
            row += [fitness_text(best)]
            row += [figure(n, sum(s[n] for s in scenarios) / len(scenarios)) for n in means]
            row += [figure("risk_blim", max(s["risk_blim"] for s in scenarios))]
        rows.append(row + ["-"] * (len(rows[0]) - len(row)))
    return rows


def cautions(search: Summary) -> list[str]:
    """All that a reader must know before relying on the result."""
    found = []
    if search.get("damaged"):
        found.append("files of this search are torn or missing. Run the job again to mend it.")
    if "error" in search:
        found.append(f"it failed: {search['error']}")
    objective = objective_of(search)
    if search["best"]:
        usual = Limit("risk_blim", max=DEFAULT_RISK_LIMIT)
        watched = objective.watched_limits()
        strict = any(w.statistic.startswith("risk_blim") and (w.max or 1) <= 0.05 for w in watched)
        found += breaches(search["best"]["scenarios"], watched if strict else (usual, *watched))
    elif miss := search.get("nearest_miss"):
        so_far = "" if search["state"] == "finished" else " so far"
        found.append(
            f"no parameter set{so_far} meets the limits, so there is no optimum. In the nearest "
            "miss, " + " And ".join(breaches(miss["scenarios"], objective.limits))
        )
    return found


def breaches(scenarios: list[dict[str, Any]], limits: tuple[Limit, ...]) -> list[str]:
    found = []
    for limit in limits:
        name = limit.statistic
        broken = [scenario for scenario in scenarios if limit.excess(scenario[name]) > 0]
        if broken:
            worst = max(broken, key=lambda scenario: limit.excess(scenario[name]))
            over = limit.max is not None and worst[name] > limit.max
            value, bound = worst[name], limit.max if over else limit.min
            place = f" for {scenario_name(worst)}" if len(scenarios) > 1 else ""
            others = f", as in {len(broken) - 1} more scenarios" if len(broken) > 1 else ""
            found.append(
                f"{STATISTICS[name].label.lower()} ({name}) is {_exactly(name, value)}{place}, "
                f"{'over' if over else 'under'} the limit of {_exactly(name, bound)}{others}."
            )
    return found


def _exactly(statistic: str, value: Any) -> str:
    """With enough digits to show why 5.004% is over 5%."""
    return f"{100 * value:.4g}%" if STATISTICS[statistic].as_percent else f"{value:.4g}"
