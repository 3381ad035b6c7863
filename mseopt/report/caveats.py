"""What a reader must know before relying on a search's result."""

from typing import Any

from mseopt.report.findings import (
    RISK_WORDS,
    Summary,
    compared,
    exactly,
    fitness_text,
    mean_of,
    objective_of,
    watched_limits_text,
)
from mseopt.scoring.labels import period_years, scenario_name
from mseopt.scoring.objectives import DEFAULT_RISK_LIMIT, Limit, Objective, judged_rows
from mseopt.scoring.statistics import RISK_NAMES
from mseopt.settings import counted


def holds_on_fresh_noise(search: Summary) -> bool:
    objective = objective_of(search)
    return not breaches(judged_rows(search["validation"]), objective.watched_limits(), objective)


def remarks(search: Summary) -> list[str]:
    """What is worth knowing, and no cause for alarm."""
    found, best = [], search["best"]
    if compared(search):
        limit = objective_of(search).risk_limited()
        limited = RISK_NAMES[limit.statistic] if objective_of(search).sets(limit) else "neither"
        found.append(
            "Risk is the chance of SSB below Blim. Prob1 is the mean over years, and Prob3 the "
            f"worst year. Here the limit is on {limited}."
        )
    found += _about_the_objective(objective_of(search))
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
                for scenario in judged_rows(fresh)
                for bound in scenario["intervals"][limit.statistic]
            )
            doubt = "" if sure else ", though the interval reaches past it"
            told = watched_limits_text(objective_of(search))
            found.append(f"The limit holds there ({told}){doubt}.")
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


def _about_the_objective(objective: Objective) -> list[str]:
    found, limited = [], objective.risk_limited()
    risk, limit = limited.statistic, limited.max
    if unfished := dict(objective.no_fishing):
        found.append(
            f"With no fishing, {RISK_WORDS[risk]} is {exactly(risk, unfished[risk])}. The limit "
            f"counts from there, and so is {exactly(risk, limit)}."
        )
    if objective.rescale:
        found.append("Each term of the fitness runs from 0 for the worst tried to 1 for the best.")
    return found


def faults(search: Summary) -> list[str]:
    found = []
    if search.get("damaged"):
        found.append("files of this search are torn or missing. Run the job again to mend it.")
    if "error" in search:
        found.append(f"it failed: {search['error']}")
    return found


def cautions(search: Summary) -> list[str]:
    """All that a reader must know before relying on the result."""
    found = faults(search)
    if not search["best"]:
        return found + _why_no_optimum(search)
    objective = objective_of(search)
    limits = objective.watched_limits()
    if not any(w.statistic.startswith("risk_blim") and (w.max or 0) <= 0.05 for w in limits):
        limits = (Limit("risk_blim", max=DEFAULT_RISK_LIMIT), *limits)
    found += breaches(judged_rows(search["best"]), limits, objective)
    if failed := mean_of(search["best"], "failed_fits"):
        found.append(f"{failed:.1%} of the model's fits failed, and kept the last advice.")
    if fresh := search.get("validation"):
        found += [f"on fresh noise, {x}" for x in breaches(judged_rows(fresh), limits, objective)]
    return found + edge_warnings(search)


def edge_warnings(search: Summary) -> list[str]:
    return [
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
            "miss, " + " And ".join(breaches(judged_rows(miss), objective.limits, objective)),
            *_starts_below_blim(search, objective),
        ]
    if "passed_over" in search:
        return [
            "on fresh noise, no parameter set has its whole 95% interval within the limits "
            f"({watched_limits_text(objective)}), so there is no optimum."
        ]
    return []


def _starts_below_blim(search: Summary, objective: Objective) -> list[str]:
    share = max(search.get("starts_below_blim", [0]))
    limits = [limit.max or 0 for limit in objective.limits if limit.statistic in RISK_WORDS]
    first_year = search.get("reference_points", [{}])[0].get("first_year", 0)
    if not share:
        return []
    first, _ = period_years(objective.period, search["job"]["model"]["years"], first_year)
    if share <= min(limits, default=1) or first > 5:
        return []
    return [
        f"the stock starts below Blim in {share:.0%} of the replicates, and no rule can undo "
        "that at once. To judge the rule after a recovery, give the objective a later `period`, "
        "such as last10."
    ]


def breaches(
    scenarios: list[dict[str, Any]], limits: tuple[Limit, ...], objective: Objective
) -> list[str]:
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
            meaning = f", {RISK_WORDS[name]}," if name in RISK_WORDS else ""
            standard = f"the limit of {exactly(name, bound)}{others}"
            if not objective.sets(limit):
                standard = f"the usual {exactly(name, bound)}{others}. The job sets no such limit"
            found.append(
                f"{name}{meaning} is {exactly(name, value)}{place}, "
                f"{'over' if over else 'under'} {standard}."
            )
    return found
