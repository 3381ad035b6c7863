"""The operating models and the rules of the 2024 plaice benchmark, from its inputs.

`reference` is the folder of published results, which has the benchmark's in `wkbplaice`.
"""

import shutil
from pathlib import Path

import pandas as pd
import yaml

SURVEYS = ("UK-FSP", "Q1SWBeam")
RECENT = range(2019, 2024)
LC, REFERENCE_LENGTH = 25, 34.883
BLIM_SHARE = 0.1119  # of B0: the baseline's published Blim, which the other models scale
POINTS = {"b0": "B0", "r0": "R0", "fmsy": "FMSY", "msy": "MSY", "bmsy": "BMSY", "blim": "Blim"}

# As fields of a job. The chr rule's x, w, n1 and v are multiplier, trigger_buffer, recent_years
# and interval. Its limits are the defaults of ices-chr.
CHR = {"rule": "ices-chr"}
RFB = {
    "rule": "rfb",
    "set": {"multiplier": 0.95, "catch_lag": 0}
    | {"cap_upper": 1.2, "cap_lower": 0.7, "conditional_cap": True},
    "model": {"length_sample": 2000},
}


def write_stocks(reference: Path, folder: Path) -> None:
    """`baseline.yaml`, `no-migration.yaml`, and their data."""
    inputs, data = reference / "wkbplaice/inputs", folder / "data"
    data.mkdir(parents=True, exist_ok=True)
    for name in ("at_age.csv", "at_age_migration.csv"):
        unused = ["catch_n", "catch_wt", "m_gislason"]
        pd.read_csv(inputs / name).drop(columns=unused, errors="ignore").to_csv(
            data / name, index=False
        )
    key = pd.read_csv(inputs / "alk.csv")
    key[key.year.isin(RECENT)].to_csv(data / "alk.csv", index=False)
    for file in (inputs / "surveys.csv", inputs.parent / "model.cfg"):
        shutil.copyfile(file, data / file.name)
    baseline = _stock("plaice", "at_age.csv", 0.5, intermediate_catch(reference, 0.5))
    # Its "discards" are the catch in division 7.d, none of which the rule counts.
    apart = _stock("plaice-7e-only", "at_age_migration.csv", 1, 1104 * (1 - 0.5 * 0.08771373))
    for name, stock in {"baseline": baseline | {"blim_year": 2008}, "no-migration": apart}.items():
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(stock, sort_keys=False))


def _stock(name: str, table: str, survival: float, catch: float) -> dict:
    return {
        "name": name,
        "assessment": {"fit": "sam", "data": f"data/{table}", "config": "data/model.cfg"},
        "surveys": "data/surveys.csv",
        "survey": SURVEYS[0],
        "mean_survey_weights": True,
        "assumed_discard_survival": survival,
        "past_catch_weights": "model",
        "intermediate_catch": round(catch, 3),
        "steepness_as_exponent": True,
        "recent_years": f"{RECENT[0]}-{RECENT[-1]}",
        "harvest_rate_years": "2003-2023",
        "alk": "data/alk.csv",
        "lc": LC,
        "linf": round((REFERENCE_LENGTH - 0.75 * LC) / 0.25, 3),
    }


def intermediate_catch(reference: Path, survival: float) -> float:
    """The dead part of the 1,219 t that were advised for 2024."""
    table = pd.read_csv(reference / "wkbplaice/inputs/at_age.csv")
    table = table[table.year.isin(RECENT)]
    landed, discarded = (
        (table[f"{part}_n"] * table[f"{part}_wt"]).groupby(table.year).sum()
        for part in ("landings", "discards")
    )
    return round(float(1219 * (1 - survival * (discarded / (landed + discarded)).mean())), 3)


def _differences(reference: Path) -> dict[str, dict]:
    """From the baseline, by the benchmark's own names."""

    def discards(survival: float) -> dict:
        catch = intermediate_catch(reference, survival)
        return {"discard_survival": survival, "refit": True, "intermediate_catch": catch}

    m = pd.read_csv(reference / "wkbplaice/inputs/at_age.csv").groupby("age").m_gislason.first()
    return {
        "baseline": {},
        "Catch_no_disc": discards(0.999),
        "Catch_no_surv": discards(0.0),
        "migr_none": {"stock": "no-migration.yaml", "discard_survival": 0.999, "refit": True},
        "M_low": {"mortality_factor": 0.5, "refit": True},
        "M_high": {"mortality_factor": 1.5, "refit": True},
        "M_Gislason": {"true_mortality": m.tolist(), "refit": True},
        "R_no_AC": {"recruitment_rho": 0.0},
        "R_higher": {"recruitment_factor": 1.2},
        "R_lower": {"recruitment_factor": 0.8},
        "R_failure": {"recruitment_failure": 5},
        "overcatch": {"catch_factor": 1.1},
        "undercatch": {"catch_factor": 0.9},
        "Idx_higher": {"index_sd_factor": 1.2},
    }


def operating_models(reference: Path) -> tuple[dict[str, dict], dict[str, dict]]:
    """The reference set and the robustness set: by label, what differs from `baseline.yaml`.

    Each has the published reference points. To have a model compute its own, put
    `blim_share: BLIM_SHARE` in their place.
    """
    published = pd.read_csv(reference / "wkbplaice/OM_refpts.csv").set_index("OM")
    differences, sets = _differences(reference), {"reference": {}, "robustness": {}}
    for model in pd.read_csv(reference / "wkbplaice/operating_models.csv").itertuples():
        row = published.loc[model.id if model.id in published.index else "baseline"]
        points = {ours: float(row[theirs]) for ours, theirs in POINTS.items()}
        sets[model.set][model.label] = differences[model.id] | {"reference_points": points}
    return sets["reference"], sets["robustness"]
