"""A search's result, as one would tell it to a working group."""

from mseopt.report.findings import (
    Summary,
    aim_of,
    figure,
    highest_risk,
    holds_on_fresh_noise,
    limits_text,
    mean_of,
    objective_of,
    period_of,
    rule_of,
    shown_statistics,
)
from mseopt.settings import as_typed


def in_plain_words(search: Summary) -> list[str]:
    paragraphs = [_what_was_done(search)]
    best, default, tuned = search["best"], search.get("default"), search["job"]["tune"]
    with_worst_year = "risk_blim_max" in shown_statistics(search)
    if search["state"] != "finished":
        paragraphs.append(
            f"The search is unfinished: this is the best of {search['evaluations']:,} evaluations "
            "so far."
        )
    if best and tuned:
        values = ", ".join(f"{name} {as_typed(best['parameters'][name])}" for name in tuned)
        paragraphs.append(f"The best parameters are: {values}.")
    if best:
        paragraphs.append(_outcome(best, default if tuned else None, with_worst_year))
    if fresh := search.get("validation"):
        verdict = "holds" if holds_on_fresh_noise(search) else "does not hold"
        limits = limits_text(objective_of(search).watched_limits())
        worst = f", and the worst year's {highest_risk(fresh, 'risk_blim_max')}" * with_worst_year
        paragraphs.append(
            f"On {fresh['replicates']:,} fresh replicates, which played no part in the tuning, the "
            f"mean risk is {highest_risk(fresh)}{worst}. The limit ({limits}) {verdict} there."
        )
    return paragraphs


def _what_was_done(search: Summary) -> str:
    job, objective = search["job"], objective_of(search)
    stocks = ", ".join(job["stocks"]) if len(job["stocks"]) < 6 else f"{len(job['stocks'])} stocks"
    setting = (
        f"for {stocks} (history: {', '.join(job['history'])}), on {job['model']['replicates']:,} "
        f"replicates of {job['model']['years']} years"
    )
    years = f"The figures are for {period_of(objective)}."
    if not job["tune"]:
        return f"The rule {rule_of(job)} was simulated as it is set, {setting}. {years}"
    return f"The rule {rule_of(job)} was tuned {setting}, to {aim_of(objective)}. {years}"


def _outcome(best: dict, default: dict | None, with_worst_year: bool) -> str:
    def told(result: dict) -> list[str]:
        shares = [f"{mean_of(result, name):.0%}" for name in ("catch_rel", "ssb_rel")]
        risks = [highest_risk(result, name) for name in ("risk_blim", "risk_blim_max")]
        return [*shares, figure("icv", mean_of(result, "icv")), *risks]

    was = [f" (default: {value})" for value in told(default)] if default else [""] * 5
    catch, ssb, change, risk, worst = told(best)
    worst_year = f" In the worst year (Prob3) it is {worst}{was[4]}." * with_worst_year
    several = " These are means over the scenarios, and the highest risk." * (
        len(best["scenarios"]) > 1
    )
    return (
        f"The median catch is {catch} of MSY{was[0]}, and the spawning stock {ssb} of "
        f"Bmsy{was[1]}. "
        f"Catch typically changes by {change} from one advice to the next{was[2]}. The risk of "
        f"being below Blim, as a mean over the years (Prob1), is {risk}{was[3]}."
        f"{worst_year}{several}"
    )
