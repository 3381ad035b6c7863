"""The facts about one stock, as tables."""

from typing import Any

from mseopt.charts import Chart, line
from mseopt.operating_models.kinds import MEANINGS
from mseopt.report.findings import Rows
from mseopt.settings import years_text

PAST = {
    "ssb": "SSB (t)",
    "fbar": "Mean F",
    "recruits": "Recruits (thousands)",
    "catch": "Catch (t)",
}
DERIVED, ASSESSMENT = "What follows from the life history", "The assessment"


def shown(value: object) -> str:
    if isinstance(value, tuple):
        are_years = all(isinstance(each, int) for each in value)
        return years_text(value) if are_years else ", ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= value < 1e15 else f"{value:.6g}"
    return "" if value is None else str(value)


def tables_of(facts: dict[str, Any]) -> dict[str, Rows]:
    """Returns what `mseopt stocks --json` prints as tables, under their headings."""
    single = [
        [name, shown(value)]
        for name, value in facts.items()
        if value not in (None, ()) and not isinstance(value, dict | list)
        if name not in (*MEANINGS, "elasticity_holds")
    ]
    read, past, elasticity = (facts.get(key, {}) for key in ("read", "past", "elasticity"))
    tables = {"Settings and reference points": [["Name", "Value"], *single]}
    tables[DERIVED] = [["Name", "Value", "Meaning"]] + [
        [name, shown(facts[name]), meaning] for name, meaning in MEANINGS.items() if name in facts
    ]
    for part, header in (("tables", "Table"), ("surveys", "Survey")):
        rows = map(list, read.get(part, {}).items())
        tables[f"The {part} that were read"] = [[header, "Years and ages"], *rows]
    if past:
        yearly = zip(past["years"], *(past[name] for name in PAST), strict=True)
        tables[ASSESSMENT] = [["Year", *PAST.values()], *([*map(shown, row)] for row in yearly)]
    if elasticity:
        tables |= _elasticity_table(elasticity, facts["elasticity_holds"])
    return tables


def _elasticity_table(elasticity: dict[str, dict[str, float]], held: str) -> dict[str, Rows]:
    other = "l50" if held == "a50" else "a50"
    heading = (
        "Elasticity: the % change in each row when a column's figure grows by 1%.\n"
        "The other columns, the plus group and the ages of mean F are held.\n"
        f"So {held} stays as growth changes, and {other} moves. `--hold {other}` does the opposite."
    )
    rows = [
        [name, *(f"{round(column[name], 2) + 0:.2f}" for column in elasticity.values())]
        for name in elasticity[held]
    ]
    return {heading: [["", *elasticity], *rows]}


def past_charts(past: dict[str, list]) -> list[Chart]:
    lines = {name: [line("", past["years"], past[name])] for name in PAST if any(past[name])}
    return [Chart(ASSESSMENT, n, "As it was read.", "Year", PAST[n], x) for n, x in lines.items()]
