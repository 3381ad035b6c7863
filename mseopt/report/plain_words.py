"""A search's result, as one would tell it to a working group."""

from mseopt.report.findings import (
    Summary,
    figure,
    highest_risk,
    holds_on_fresh_noise,
    mean_of,
    objective_of,
)
from mseopt.settings import as_typed

AIMS = {
    "msy": "keep catch and stock near MSY, with low risk and steady catches",
    "msy-pa": "keep catch and stock near MSY, with steady catches and a penalty on risk",
    "catch-pa": "give the highest long-term catch, with a penalty on the worst year's risk",
}


def in_plain_words(search: Summary) -> list[str]:
    paragraphs = [_what_was_done(search)]
    best, default, tuned = search["best"], search.get("default"), search["job"]["tune"]
    if search["state"] != "finished":
        paragraphs.append(
            f"The search is unfinished: this is the best of {search['evaluations']:,} evaluations "
            "so far."
        )
    if best and tuned:
        values = ", ".join(f"{name} {as_typed(best['parameters'][name])}" for name in tuned)
        paragraphs.append(f"The best parameters are: {values}.")
    if best:
        paragraphs.append(_outcome(best, default if tuned else None))
    if fresh := search.get("validation"):
        verdict = "holds" if holds_on_fresh_noise(search) else "does not hold"
        limits = "; ".join(map(str, objective_of(search).watched_limits()))
        paragraphs.append(
            f"On {fresh['replicates']:,} fresh replicates, which played no part in the tuning, the "
            f"risk is {highest_risk(fresh)}. The limit ({limits}) {verdict} there."
        )
    return paragraphs


def _what_was_done(search: Summary) -> str:
    job, objective = search["job"], objective_of(search)
    stocks = ", ".join(job["stocks"]) if len(job["stocks"]) < 6 else f"{len(job['stocks'])} stocks"
    setting = (
        f"for {stocks} (history: {', '.join(job['history'])}), on {job['model']['replicates']:,} "
        f"replicates of {job['model']['years']} years"
    )
    years = (
        ""
        if objective.period == "all"
        else f" The figures are for these years: {objective.period}."
    )
    if not job["tune"]:
        return f"The rule {job['rule']} was simulated as it is set, {setting}.{years}"
    own = ", ".join(
        f"{term.aim} {term.statistic}"
        if term.target is None
        else f"hold {term.statistic} at {term.target:g}"
        for term in objective.terms
    )
    return f"The rule {job['rule']} was tuned {setting}, to {AIMS.get(objective.name, own)}.{years}"


def _outcome(best: dict, default: dict | None) -> str:
    def told(result: dict) -> list[str]:
        shares = [f"{mean_of(result, name):.0%}" for name in ("catch_rel", "ssb_rel")]
        return [*shares, figure("icv", mean_of(result, "icv")), highest_risk(result)]

    was = [f" (default: {value})" for value in told(default)] if default else [""] * 4
    catch, ssb, change, risk = told(best)
    several = " These are means over the scenarios, and the highest risk." * (
        len(best["scenarios"]) > 1
    )
    return (
        f"The median catch is {catch} of MSY{was[0]}, and the spawning stock {ssb} of "
        f"Bmsy{was[1]}. "
        f"Catch typically changes by {change} from one advice to the next{was[2]}. The risk, the "
        f"share of years below Blim, is {risk}{was[3]}.{several}"
    )
