"""The advice sheet: every figure, with its label and where it came from."""

import math
from typing import Any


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
        self.facts: dict[str, Any] = {"components": {}, "warnings": []}
        self.rows: list[dict[str, Any]] = []
        self.series: dict[str, Any] = {}  # for the plots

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
