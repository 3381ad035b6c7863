"""The advice sheet: every figure, with its label and where it came from."""

import math
from collections.abc import Iterable
from typing import Any

from mseopt.settings import years_text


def ices_rounded(value: float) -> str:
    """Three significant figures if the first is 1, else two. For display only."""
    if value == 0:
        return "0.00"
    first, _, exponent = f"{abs(value):.14e}".partition("e")
    decimals = (2 if first[0] == "1" else 1) - int(exponent)
    return f"{round(value, decimals):.{max(decimals, 0)}f}"


def shown(value: Any, kind: str, unit: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if kind == "percent":
        return f"{ices_rounded(value)}%"
    if kind == "length":  # to a millimetre, whether it is in mm or in cm
        return f"{value:.0f}" if value >= 100 else f"{value:.1f}"
    if kind == "exact":
        return f"{value:.6g}"
    whole = value >= 100 or (kind == "catch" and unit == "t" and (value >= 10 or value == 0))
    return (f"{value:.0f}" if whole else ices_rounded(value)) + f" {unit}" * (kind == "catch")


class Sheet:
    def __init__(self, unit: str = "t") -> None:
        self.unit = unit
        self.facts: dict[str, Any] = {
            "components": {},
            "warnings": [],
            "left_out": [],
            "next_year": [],
        }
        self.rows: list[dict[str, Any]] = []
        self.series: dict[str, Any] = {}  # for the plots
        self.unused_columns: dict[str, list[str]] = {}  # of each table

    def add(self, key: str, label: str, value: Any, kind: str = "ratio", detail: str = "") -> None:
        value = value if isinstance(value, bool) else float(value)
        if math.isfinite(value):
            self.facts[key] = value
            self.note(key, label, value, shown(value, kind, self.unit), detail)

    def note(self, key: str, label: str, value: float, text: str, detail: str) -> None:
        """A row of the table alone."""
        self.rows.append(
            {"quantity": key, "label": label, "value": value, "shown": text, "detail": detail}
        )

    def component(self, key: str, label: str, value: float, detail: str = "") -> None:
        self.add(key, label, value, "exact" if key == "multiplier" else "ratio", detail)
        self.facts["components"][key] = self.facts.pop(key)

    def warn(self, text: str) -> None:
        self.facts["warnings"].append(text)

    def remark(self, key: str, label: str, detail: str) -> None:
        """A row with no figure."""
        self.note(key, label, math.nan, "", detail)

    def leave_out(self, what: str, years: Iterable[int], why: str) -> None:
        """Says which data the advice does not rest on."""
        if years := list(years):
            self.facts["left_out"].append(f"{what} of {years_text(years)}: {why}")

    def keep_for_next_year(self, key: str, years: Iterable[int], gives: str) -> None:
        """A line for the advice file, without which a reference would move with new data."""
        spans = years_text(years)
        self.facts["next_year"].append(
            f"{key}: {f'[{spans}]' if ',' in spans else spans}  # {gives}"
        )

    def scenario_table(self) -> list[list[str]]:
        """Returns the catch scenarios as text under a header, or nothing if there are none."""
        year = self.facts["first_advice_year"]
        columns = {
            "catch": (f"Catch in {year}", "catch"),
            "f_over_fmsy": (f"F/Fmsy in {year}", "ratio"),
            "b_over_bmsy": (f"B/Bmsy in {year + 1}", "ratio"),
            "biomass_change_pct": ("Biomass change", "percent"),
            "advice_change_pct": ("Advice change", "percent"),
        }
        rows = [
            [each["name"]]
            + [
                "-" if each[key] is None else shown(round(each[key], 4), kind, self.unit)
                for key, (_, kind) in columns.items()
            ]
            for each in self.facts.get("scenarios", ())
        ]
        return rows and [["Scenario", *(label for label, _ in columns.values())], *rows]
