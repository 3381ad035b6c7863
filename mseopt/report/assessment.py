"""An assessment in words and tables."""

from typing import Any

COLUMNS = {"recruits": "Recruits", "ssb": "SSB", "fbar": "Mean F", "catch": "Catch"}


def outcome_of(facts: dict[str, Any]) -> str:
    method = facts["method"].upper()
    if not facts["converged"] and "passes" in facts and facts.get("settled"):
        return (
            f"{method} stopped at its limit of {facts['passes']} passes, as FLXSA does. Further "
            "passes change its SSB and F by under 1%."
        )
    if not facts["converged"]:
        return f"{method} did NOT converge. Do not use this fit."
    how = (
        f"in {facts['passes']} passes"
        if "passes" in facts
        else f"at a negative log-likelihood of {facts['objective']:.4f}"
    )
    return (
        f"{method} converged {how}. It was fitted to the catch and {', '.join(facts['surveys'])}.\n"
        f"Mean F is over ages {facts['fbar_min']} to "
        f"{facts['fbar_max']}. Recruits are in thousands, and SSB and catch in tonnes."
    )


def yearly_table(facts: dict[str, Any]) -> list[list[str]]:
    ends = {"": None, "_low": "low", "_high": "high"}
    columns = {
        name + end: word or title
        for name, title in COLUMNS.items()
        for end, word in ends.items()
        if any(facts.get(name + end, ())) and (name != "catch" or not end)
    }
    rows = zip(*(map(_shown, facts[name]) for name in columns), strict=True)
    return [
        ["Year", *columns.values()],
        *([str(y), *row] for y, row in zip(facts["years"], rows, strict=True)),
    ]


def _shown(value: float | None) -> str:
    return "" if value is None else f"{value:.0f}" if value >= 20 else f"{value:.3f}"


def tables_of(facts: dict[str, Any]) -> dict[str, list[list[str]]]:
    rho = [[COLUMNS[name], f"{value:+.3f}"] for name, value in facts.get("mohns_rho", {}).items()]
    parameters = [
        [f"{each['name']} {each['key']}", f"{each['estimate']:.3f}", f"{each['se']:.3f}"]
        for each in facts.get("parameters", ())
    ]
    return {
        "Mohn's rho": [["Quantity", "rho"], *rho],
        "Estimates by year": yearly_table(facts),
        "Parameters": [["Parameter", "Estimate", "Standard error"], *parameters],
    }
