"""The facts about one stock, as tables."""

from typing import Any

from mseopt.charts import Chart, line
from mseopt.settings import years_text

PAST = {
    "ssb": "SSB (t)",
    "fbar": "Mean F",
    "recruits": "Recruits (thousands)",
    "catch": "Catch (t)",
}
Rows = list[list[str]]


def shown(value: Any) -> str:
    if isinstance(value, tuple):
        are_years = all(isinstance(each, int) for each in value)
        return years_text(value) if are_years else ", ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= value < 1e15 else f"{value:.6g}"
    return "" if value is None else str(value)


def tables_of(facts: dict[str, Any]) -> dict[str, Rows]:
    """By their headings. The first row of each is its header."""
    single = {
        k: v for k, v in facts.items() if v not in (None, ()) and not isinstance(v, dict | list)
    }
    read, past, elasticity = (facts.get(key, {}) for key in ("read", "past", "elasticity"))
    tables = {
        "Settings and reference points": [
            ["Name", "Value"],
            *([k, shown(v)] for k, v in single.items()),
        ]
    }
    for part, header in (("tables", "Table"), ("surveys", "Survey")):
        rows = map(list, read.get(part, {}).items())
        tables[f"The {part} that were read"] = [[header, "Years and ages"], *rows]
    if past:
        yearly = zip(past["years"], *(past[name] for name in PAST), strict=True)
        tables["The assessment"] = [
            ["Year", *PAST.values()],
            *(list(map(shown, row)) for row in yearly),
        ]
    if elasticity:
        points = list(next(iter(elasticity.values())))
        heading = "Elasticity: the % change in each reference point when a figure grows by 1%"
        tables[heading] = [["", *points]] + [
            [name, *(f"{round(row[p], 2) + 0:.2f}" for p in points)]
            for name, row in elasticity.items()
        ]
    return tables


def past_charts(past: dict[str, list]) -> list[Chart]:
    return [
        Chart(
            "The assessment",
            name,
            "As it was read.",
            "Year",
            title,
            [line("", past["years"], past[name])],
        )
        for name, title in PAST.items()
        if any(past[name])
    ]
