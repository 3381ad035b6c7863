"""What a search found, in the words and tables that the terminal and the report share."""

from typing import Any

from mseopt.estimators import ESTIMATORS
from mseopt.procedures import estimator_of
from mseopt.scoring.objectives import BROKEN, DEFAULT_RISK_LIMIT, Limit, Objective
from mseopt.scoring.statistics import STATISTICS, period_years, scenario_name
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
# ICES has more than one measure of risk, so no message says only "the risk".
RISK_LABELS = {"risk_blim": "Risk (Prob1)", "risk_blim_max": "Risk (Prob3)"}
RISK_WORDS = {"risk_blim": "the mean risk", "risk_blim_max": "the worst year's risk"}
PERIODS = {"all": "all years", "first10": "the first ten years", "last10": "the last ten years"}


def objective_of(search: Summary) -> Objective:
    return Objective.from_resolved(search["job"]["objective"])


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
    return f"{PERIODS.get(objective.period, f'years {objective.period}')} of the projection"


def label(statistic: str) -> str:
    return RISK_LABELS.get(statistic, STATISTICS[statistic].label)


def limits_text(limits: tuple[Limit, ...]) -> str:
    def told(limit: Limit) -> str:
        name, bounds = limit.statistic, (("at least", limit.min), ("at most", limit.max))
        sides = (f"{side} {_exactly(name, value)}" for side, value in bounds if value is not None)
        return f"{RISK_WORDS.get(name, name)} must be {' and '.join(sides)}"

    return "; ".join(map(told, limits))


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
    used += ["failed_fits"] * ESTIMATORS[estimator_of(search["job"])].fits_a_model
    return list(dict.fromkeys(["catch_rel", "ssb_rel", "icv", "risk_blim", *used]))


def figure(statistic: str, value: float) -> str:
    return f"{value:.1%}" if STATISTICS[statistic].as_percent else f"{value:.3f}"


def score_rows(search: Summary) -> Rows:
    names, results = shown_statistics(search), compared(search)
    if "validation" in search:
        results["fresh noise"] = search["validation"]
    rows = [["Scenario", "", *map(label, names)]]
    for scenarios in zip(*(result["scenarios"] for result in results.values()), strict=True):
        title = scenario_name(scenarios[0])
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
    return sum(scenario[statistic] for scenario in result["scenarios"]) / len(result["scenarios"])


def highest_risk(result: dict[str, Any], risk: str = "risk_blim") -> str:
    return figure(risk, max(scenario[risk] for scenario in result["scenarios"]))


def overview_rows(searches: list[Summary]) -> Rows:
    """A row for each search. Over several scenarios: the mean, and the highest risk."""
    means = ("catch_rel", "ssb_rel", "icv")
    rows = [["Search", "State", "Evaluations", "Fitness"]]
    rows[0] += [label(name) for name in (*means, "risk_blim")]
    rows[0] += ["Prob1 on fresh noise"]
    for search in searches:
        row = [search["name"], state_of(search), f"{search['evaluations']:,}"]
        if best := search["best"]:
            row += [fitness_text(best), *(figure(name, mean_of(best, name)) for name in means)]
            row += [highest_risk(result) for result in (best, search.get("validation")) if result]
        rows.append(row + ["-"] * (len(rows[0]) - len(row)))
    return rows


def holds_on_fresh_noise(search: Summary) -> bool:
    return not breaches(search["validation"]["scenarios"], objective_of(search).watched_limits())


def remarks(search: Summary) -> list[str]:
    """What is worth knowing, and no cause for alarm."""
    found, best = [], search["best"]
    if compared(search):
        worst = ", and Prob3 the worst year" * ("risk_blim_max" in shown_statistics(search))
        found.append(f"Risk is the chance of SSB below Blim. Prob1 is the mean over years{worst}.")
    if fresh := search.get("validation"):
        limits = objective_of(search).watched_limits()
        found.append(
            f"Fresh noise is the tuned rule on {fresh['replicates']:,} replicates that it was not "
            f"tuned on (model seed {fresh['seed']})."
        )
        if holds_on_fresh_noise(search):
            sure = all(
                limit.excess(bound) <= 0
                for limit in limits
                for scenario in fresh["scenarios"]
                for bound in scenario["intervals"][limit.statistic]
            )
            doubt = "" if sure else ", though the interval reaches past it"
            found.append(f"The limit holds there ({limits_text(limits)}){doubt}.")
    if best and (passed := search.get("passed_over")):
        found.append(
            f"A parameter set with a higher fitness ({fitness_text(passed)}) was passed over, "
            "because on fresh noise its 95% interval was not wholly within the limits."
        )
    found += [
        f"{edge['parameter']} is as {'high' if edge['end'] == 'max' else 'low'} as the rule "
        "allows. That is no fault, and there is no wider range to try."
        for edge in search.get("edges", [])
        if not edge["can_widen"]
    ]
    if (front := search.get("front")) and front["size"]:
        found.append(
            f"The Pareto front has {counted(front['size'], 'parameter set')}. Export gives all."
        )
    return found


def cautions(search: Summary) -> list[str]:
    """All that a reader must know before relying on the result."""
    found = []
    if search.get("damaged"):
        found.append("files of this search are torn or missing. Run the job again to mend it.")
    if "error" in search:
        found.append(f"it failed: {search['error']}")
    if not search["best"]:
        return found + _why_no_optimum(search)
    limits = objective_of(search).watched_limits()
    if not any(w.statistic.startswith("risk_blim") and (w.max or 0) <= 0.05 for w in limits):
        limits = (Limit("risk_blim", max=DEFAULT_RISK_LIMIT), *limits)
    found += breaches(search["best"]["scenarios"], limits)
    if failed := mean_of(search["best"], "failed_fits"):
        found.append(f"{failed:.1%} of the model's fits failed, and kept the last advice.")
    if fresh := search.get("validation"):
        found += [f"on fresh noise, {text}" for text in breaches(fresh["scenarios"], limits)]
    return found + [
        f"{edge['parameter']} is on the edge of its range, so a better value may lie beyond it. "
        f"Try a {'higher max' if edge['end'] == 'max' else 'lower min'} under `tune`."
        for edge in search.get("edges", [])
        if edge["can_widen"]
    ]


def _why_no_optimum(search: Summary) -> list[str]:
    objective = objective_of(search)
    if miss := search.get("nearest_miss"):
        so_far = "" if search["state"] == "finished" else " so far"
        return [
            f"no parameter set{so_far} meets the limits, so there is no optimum. In the nearest "
            "miss, " + " And ".join(breaches(miss["scenarios"], objective.limits)),
            *_starts_below_blim(search, objective),
        ]
    if "passed_over" in search:
        return [
            "on fresh noise, no parameter set has its whole 95% interval within the limits "
            f"({limits_text(objective.watched_limits())}), so there is no optimum."
        ]
    return []


def _starts_below_blim(search: Summary, objective: Objective) -> list[str]:
    share = max(search.get("starts_below_blim", [0]))
    limits = [limit.max or 0 for limit in objective.limits if limit.statistic in RISK_WORDS]
    first, _ = period_years(objective.period, search["job"]["model"]["years"])
    if share <= min(limits, default=1) or first > 5:
        return []
    return [
        f"the stock starts below Blim in {share:.0%} of the replicates, and no rule can undo "
        "that at once. To judge the rule after a recovery, give the objective a later `period`, "
        "such as last10."
    ]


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
            others = (
                f", as in {counted(len(broken) - 1, 'more scenario')}" if len(broken) > 1 else ""
            )
            meaning = f" ({RISK_WORDS[name]})" if name in RISK_WORDS else ""
            found.append(
                f"{name}{meaning} is {_exactly(name, value)}{place}, "
                f"{'over' if over else 'under'} the limit of {_exactly(name, bound)}{others}."
            )
    return found


def _exactly(statistic: str, value: Any) -> str:
    """With enough digits to show why 5.004% is over 5%."""
    return f"{100 * value:.4g}%" if STATISTICS[statistic].as_percent else f"{value:.4g}"


def rule_of(job: dict) -> str:
    return job["rule"] + (f" on {job['estimator']['name']}" if "estimator" in job else "")
