"""The advice sheet as a page."""

from typing import Any

import pandas as pd

from mseopt.report.page import page, table, tag, warnings

NEXT_YEAR = "To keep these references next year, put these lines in the advice file:"


def advice_title(facts: dict[str, Any]) -> str:
    on = f", on {facts['estimator']['name']}" if "estimator" in facts else ""
    return f"Rule: {facts['rule']}{on}" + (f" ({facts['why']})." if "why" in facts else ".")


def advice_page(name: str, sheet: pd.DataFrame) -> str:
    """Returns the page of a sheet as `mseopt.advise` gives it."""
    facts, body = sheet.attrs["facts"], []
    if "advice" in sheet.index:
        rejected = " (NOT ACCEPTED)" if facts.get("accepted") is False else ""
        advice = f"{sheet.label['advice']}: {sheet.shown['advice']}{rejected}."
        body.append(tag("p", tag("strong", advice), class_="lead"))
    rows = [["Quantity", "Value", "Basis"], *sheet[["label", "shown", "detail"]].values]
    body += [tag("p", advice_title(facts)), warnings(facts["warnings"]), table(rows, (0, 2))]
    if "scenarios" in facts:
        body += [tag("h2", "Catch scenarios"), table(sheet.attrs["scenario_table"])]
    if lines := facts["next_year"]:
        body += [tag("p", NEXT_YEAR), tag("pre", "\n".join(lines))]
    body.append(tag("p", "Figures are rounded as ICES does, for display only.", class_="note"))
    return page(f"Catch advice: {name}", [*body, tag("div", id="plots")], sheet.attrs, "advice.js")
