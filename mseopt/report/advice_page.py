"""The advice sheet as a page."""

from typing import Any

from mseopt.report.page import Html, page, table, tag, warnings

NEXT_YEAR = "To keep these references next year, put these lines in the advice file:"


def advice_title(facts: dict[str, Any]) -> str:
    on = f", on {facts['estimator']['name']}" if "estimator" in facts else ""
    return f"Rule: {facts['rule']}{on}" + (f" ({facts['why']})." if "why" in facts else ".")


def advice_page(name: str, sheet: Any) -> str:
    facts = sheet.attrs["facts"]
    body = []
    if "advice" in sheet.index:
        rejected = " (NOT ACCEPTED)" if facts.get("accepted") is False else ""
        advice = f"{sheet.label['advice']}: {sheet.shown['advice']}{rejected}."
        body.append(tag("p", tag("strong", advice), class_="lead"))
    body += [
        tag("p", advice_title(facts)),
        warnings(facts["warnings"]),
        table(
            [["Quantity", "Value", "Basis"], *sheet[["label", "shown", "detail"]].values], (0, 2)
        ),
        *(_scenarios(sheet) if "scenarios" in facts else ()),
        *(_next_year(facts) if facts["next_year"] else ()),
        tag("p", "Figures are rounded as ICES does, for display only.", class_="note"),
        tag("div", id="plots"),
    ]
    return page(f"Catch advice: {name}", body, sheet.attrs, "advice.js")


def _scenarios(sheet: Any) -> list[Html]:
    return [tag("h2", "Catch scenarios"), table(sheet.attrs["scenario_table"])]


def _next_year(facts: dict[str, Any]) -> list[Html]:
    return [tag("p", NEXT_YEAR), tag("pre", "\n".join(facts["next_year"]))]
