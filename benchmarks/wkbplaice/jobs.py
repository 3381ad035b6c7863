"""The study's job files."""

import csv
from pathlib import Path
from typing import Any

import yaml

from benchmarks.wkbplaice.stocks import CHR, RFB, operating_models

MULTIPLIER_JOBS = {"fsp-multiplier": "UK-FSP", "q1-multiplier": "Q1SWBeam"}
PERIODS = {"short term": "2025-2034", "long term": "2035-2044", "all years": "2025-2044"}
CURVE = [round(0.2 * step, 1) for step in range(11)]
OBJECTIVE = {
    "maximise": ["catch_rel"],
    "limits": {"risk_blim_max": {"max": 0.05}},
    "period": PERIODS["long term"],
    "combine": "pooled",
}
ICES_MSY = {
    "rule": "ices-msy",
    "estimator": "sam",
    "set": {"ftarget": 0.2111, "btrigger": 3266},
    "validation": {"factor": 0},
}


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def chr_rule(survey: str, tune: Any = None, **parameters: float) -> dict[str, Any]:
    chosen = {"set": parameters, "tune": tune}
    return CHR | {"survey": survey} | {k: v for k, v in chosen.items() if v}


def candidate_name(row: dict[str, str]) -> str:
    return f"candidate {row['MP']}"


def curve_name(survey: str, multiplier: float) -> str:
    return f"{survey} at {multiplier:g}"


def _candidates(reference: Path) -> dict[str, Any]:
    return {
        candidate_name(row): chr_rule(
            row["index"],
            multiplier=float(row["x"]),
            trigger_buffer=float(row["w"]),
            recent_years=int(row["n1"]),
            interval=int(row["v"]),
        )
        for row in rows_of(reference / "wkbplaice/refset_x_w_smry.csv")
    }


def _tuned(*surveys: str) -> dict[str, Any]:
    return {f"{survey}, x tuned": chr_rule(survey, ["multiplier"]) for survey in surveys}


def write_jobs(reference: Path, folder: Path) -> None:
    reference_set, robustness_set = operating_models(reference)
    shared = {"stocks": "baseline.yaml", "model": {"replicates": 1000, "years": 20}}
    shared |= {"objective": OBJECTIVE, "periods": PERIODS, "reference_set": reference_set}
    both = {
        "multiplier": {"min": 0.3, "max": 1.2, "step": 0.01},
        "trigger_buffer": {"min": 0, "max": 5, "step": 0.25},
    }
    procedures = _candidates(reference) | {"rfb": RFB, "ICES MSY": ICES_MSY}
    procedures |= _tuned(*MULTIPLIER_JOBS.values())
    procedures["UK-FSP, x and w tuned"] = chr_rule("UK-FSP", both, recent_years=2, interval=2)
    points = [(survey, x) for survey in MULTIPLIER_JOBS.values() for x in CURVE]
    curve = {curve_name(survey, x): chr_rule(survey, multiplier=x) for survey, x in points}
    jobs: dict[str, dict[str, Any]] = {
        **{name: {"procedures": _tuned(survey)} for name, survey in MULTIPLIER_JOBS.items()},
        "curve": {"procedures": curve, "validation": {"factor": 0}},
        "study": {"robustness_set": robustness_set, "procedures": procedures},
    }
    for name, own in jobs.items():
        text = yaml.safe_dump(shared | own, sort_keys=False, default_flow_style=None, width=100)
        (folder / f"{name}.yaml").write_text(text, "utf-8")
