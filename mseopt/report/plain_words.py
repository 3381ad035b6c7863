"""A search's result, as one would tell it to a working group."""

from mseopt.report.caveats import holds_on_fresh_noise
from mseopt.report.findings import (
    RISK_WORDS,
    aim_of,
    figure,
    highest_risk,
    mean_of,
    period_of,
    risks_of,
    rule_of,
    watched_limits_text,
)
from mseopt.settings import as_typed
from mseopt.store.results import Scores
from mseopt.store.summary import Summary


def in_plain_words(search: Summary) -> list[str]:
    paragraphs = [_what_was_done(search)]
    best, default, tuned = search.best, search.default, search.job.tune
    risks = risks_of(search.objective)
    if search.state != "finished":
        paragraphs.append(
            f"The search is unfinished: this is the best of {search.evaluations:,} evaluations "
            "so far."
        )
    if search.would_close:  # the warning says why, and an optimum of no catch must not lead
        return paragraphs + _about_the_generic_rule(search, risks[0])
    if best and tuned:
        values = ", ".join(f"{name} {as_typed(best.parameters[name])}" for name in tuned)
        paragraphs.append(f"The best parameters are: {values}.")
    if best:
        paragraphs.append(_outcome(best, default if tuned else None, risks))
    paragraphs += _about_the_generic_rule(search, risks[0])
    if fresh := search.validation:
        verdict = "holds" if holds_on_fresh_noise(fresh, search.objective) else "does not hold"
        limits = watched_limits_text(search.objective)
        found = ", and ".join(f"{RISK_WORDS[r]} is {highest_risk(fresh, r)}" for r in risks)
        paragraphs.append(
            f"On {fresh.replicates:,} fresh replicates, which played no part in the tuning, "
            f"{found}. The limit {verdict} there: {limits}."
        )
    return paragraphs


def _about_the_generic_rule(search: Summary, risk: str) -> list[str]:
    if not ((generic := search.generic) and search.no_fishing):
        return []
    return [
        f"ICES's generic rule for this stock, {generic.rule} untuned, catches "
        f"{mean_of(generic, 'catch_rel'):.0%} of MSY, and {RISK_WORDS[risk]} is "
        f"{highest_risk(generic, risk)}. With no fishing it is "
        f"{highest_risk(search.no_fishing, risk)}."
    ]


def _what_was_done(search: Summary) -> str:
    job, objective = search.job, search.objective
    stocks = ", ".join(job.stocks) if len(job.stocks) < 6 else f"{len(job.stocks)} stocks"
    setting = (
        f"for {stocks} (history: {', '.join(job.histories)}), on {job.replicates:,} "
        f"replicates of {job.years} years"
    )
    years = f"The figures are for {period_of(objective)}."
    if not job.tune:
        return f"The rule {rule_of(job)} was simulated as it is set, {setting}. {years}"
    return f"The rule {rule_of(job)} was tuned {setting}, to {aim_of(objective)}. {years}"


def _outcome(best: Scores, default: Scores | None, risks: list[str]) -> str:
    def told(result: Scores) -> list[str]:
        shares = [f"{mean_of(result, name):.0%}" for name in ("catch_rel", "ssb_rel")]
        chances = [highest_risk(result, name) for name in risks]
        return [*shares, figure("icv", mean_of(result, "icv")), *chances]

    was = [f" (default: {value})" for value in told(default)] if default else [""] * 5
    catch, ssb, change, limited, other = told(best)
    several = " These are means over the scenarios, and the highest risk."
    several = " These are for all the scenarios as one." if best.combined else several
    return (
        f"The median catch is {catch} of MSY{was[0]}, and the spawning stock {ssb} of "
        f"Bmsy{was[1]}. Catch typically changes by {change} from one advice to the next{was[2]}. "
        f"For SSB below Blim, {RISK_WORDS[risks[0]]} is {limited}{was[3]}, and "
        f"{RISK_WORDS[risks[1]]} {other}{was[4]}.{several if len(best.scenarios) > 1 else ''}"
    )
