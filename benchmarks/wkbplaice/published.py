"""Our figures beside the study's. A tolerance is how far an independent program strays from them,
since both sides have Monte Carlo error."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.wkbplaice.jobs import CURVE, MULTIPLIER_JOBS, candidate_name, curve_name, rows_of
from benchmarks.wkbplaice.stocks import POINTS

WHOLE_SET = "reference set"
MULTIPLIERS = {"UK-FSP": 0.59, "Q1SWBeam": 0.75}
SPANS = {"1-10": "short term", "11-20": "long term", "1-20": "all years"}
RELABELLED = {"Catch: -20%": "Catch: -10%"}  # a slip in the published table


class Check(NamedTuple):
    group: str
    case: str
    quantity: str
    published: float
    ours: float
    tolerance: tuple[float, float] | None  # on ours less the published
    is_relative: bool = False

    @property
    def gap(self) -> float:
        return (self.ours - self.published) / (self.published if self.is_relative else 1)

    @property
    def holds(self) -> bool:
        return not self.tolerance or self.tolerance[0] <= round(self.gap, 9) <= self.tolerance[1]


def _within(most: float) -> tuple[float, float]:
    return -most, most


def reference_points(reference: Path, ours: dict[str, dict[str, float]]) -> Iterator[Check]:
    """`ours` is by the models' labels."""
    labels = {
        row["id"]: row["label"] for row in rows_of(reference / "wkbplaice/operating_models.csv")
    }
    for row in rows_of(reference / "wkbplaice/OM_refpts.csv"):
        for name, column in POINTS.items() if (label := labels.get(row["OM"])) in ours else ():
            most = _within(0.25 if name in ("fmsy", "bmsy") else 0.06)  # the yield curve is flat
            figures = float(row[column]), ours[str(label)][name]
            yield Check("reference points", str(label), name, *figures, most, True)


def multiplier(survey: str, ours: float) -> Check:
    return Check("tuned", survey, "multiplier", MULTIPLIERS[survey], ours, _within(0.02))


def candidates(reference: Path, table: Any) -> Iterator[Check]:
    """`table` is a comparison, by procedure, model and period."""
    wanted = {
        "risk_blim_max": ("risk", (-0.015, 0.022)),
        "catch_rel": ("catch", (-0.06, 0.03)),
        "ssb_rel": ("ssb", (-0.07, 0.03)),
        "icv": ("icv", _within(0.03)),
    }
    for row in rows_of(reference / "wkbplaice/refset_x_w_smry.csv"):
        ours = table.loc[candidate_name(row), WHOLE_SET, "long term"]
        for name, (column, most) in wanted.items():
            yield Check(
                "candidates", candidate_name(row), name, float(row[column]), ours[name], most
            )


def _three(
    group: str, case: str, published: list[str], ours: Any, most: tuple[float, ...] | None
) -> Iterator[Check]:
    for at, name in enumerate(("risk_blim_max", "catch_rel", "ssb_rel")):
        tolerance = _within(most[at]) if most else None
        yield Check(group, case, name, float(published[at]), ours[name], tolerance, at == 2)


def curves(reference: Path, table: Any) -> Iterator[Check]:
    for row in rows_of(reference / "wkbplaice/refset_multiplier_curve.csv"):
        x, period = float(row["multiplier"]), SPANS.get(row["period"])
        if x in CURVE and period and row["index"] in MULTIPLIER_JOBS.values():
            name = curve_name(row["index"], x)
            published = [row[key] for key in ("risk_Blim_max", "Catch_rel", "SSB_rel")]
            ours = table.loc[name, WHOLE_SET, period]
            yield from _three("curves", f"{name}, {period}", published, ours, (0.045, 0.07, 0.06))


def other_rules(reference: Path, table: Any) -> Iterator[Check]:
    """The published rows for the reference set pair models with each other's reference points."""
    for row in rows_of(reference / "wkbplaice/altMPs_stats_smry.csv"):
        rule, model = row["MP"], RELABELLED.get(row["OM"], row["OM"])
        if not model.startswith("Reference set"):
            published = [row[key] for key in ("risk", "catch", "SSB")]
            ours, most = table.loc[rule, model, row["period"]], (0.03, 0.03, 0.08)
            case = f"{model}, {row['period']}"
            yield from _three(rule, case, published, ours, most if rule == "rfb" else None)
