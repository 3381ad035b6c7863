"""The facts about one stock, as tables."""

from collections.abc import Sequence
from typing import Any

from mseopt.assessments.stock_reduction.priors import PRIOR_MEANINGS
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
FITTED_PAST = {"ssb": "SSB (t)", "f": "F", "catch": "Dead catch (t)"}
STATUS = {
    **{"depletion": "SSB/B0", "ssb_over_bmsy": "SSB/Bmsy", "f_over_fmsy": "F/Fmsy"},
    **{"ssb": "SSB (t)", "msy": "MSY (t)"},
}
SAMPLING = {
    "below_blim": ("Chance of SSB below Blim", ".1%"),
    "r_hat": ("R-hat", ".3f"),
    "effective_sample": ("Effective sample", ".0f"),
    "divergences": ("Divergent paths", ".1%"),
}
PRIORS = "The priors"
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
    if "histories" in facts:
        tables |= _tables_of_a_fit(facts)
    elif past:
        yearly = zip(past["years"], *(past[name] for name in PAST), strict=True)
        tables[ASSESSMENT] = [["Year", *PAST.values()], *([*map(shown, row)] for row in yearly)]
    if elasticity:
        tables |= _elasticity_table(elasticity, facts["elasticity_holds"])
    return tables


def _tables_of_a_fit(facts: dict[str, Any]) -> dict[str, Rows]:
    histories, past = facts["histories"], facts["past"]
    status = [["", *histories]]
    status += [
        [label, *(_ranged(x[name]) for x in histories.values())] for name, label in STATUS.items()
    ]
    status += [
        [label, *(format(x[name], style) for x in histories.values())]
        for name, (label, style) in SAMPLING.items()
    ]
    series = [
        zip(*(past[name + end] for end in ("_low", "", "_high")), strict=True)
        for name in FITTED_PAST
    ]
    yearly = [
        [str(year), *map(_ranged, cells)]
        for year, *cells in zip(past["years"], *series, strict=True)
    ]
    priors = [
        [name, f"{median:.3g}", f"{sd:g}", PRIOR_MEANINGS[name]]
        for name, (median, sd) in facts["priors"].items()
    ]
    return {
        f"The stock in {past['years'][-1]}, under each history: medians and 90% ranges": status,
        "The data": [["What was read"], *([text] for text in facts["data"])],
        PRIORS: [["Name", "Median", "Sd of its log", "Meaning"], *priors],
        "The past, with the histories pooled": [["Year", *FITTED_PAST.values()], *yearly],
    }


def _ranged(interval: Sequence[float]) -> str:
    low, median, high = (f"{x:.0f}" if interval[1] >= 100 else f"{x:.2f}" for x in interval)
    return f"{median} ({low}-{high})"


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
