"""Brings a record that an earlier release wrote up to date, as it is read."""

from typing import Any

# Parameters that a built-in rule has gained, at the values that it used to have fixed.
GAINED = {
    "2-over-3": {
        **{"form": "paper", "index_lag": 1, "recent_years": 2, "earlier_years": 3},
        **{"interval": 2, "cap_upper": 1.2, "cap_lower": 0.8, "buffer": 0.8},
    }
}

# Model settings that have been added, at the values that change nothing.
ADDED = {"refit": False, "survey": None, "blim_share": None}
ADDED_FACTORS = dict.fromkeys(("recruitment_factor", "catch_factor", "index_sd_factor"), 1.0)
ADDED_OBSERVING = {"length_class_sd": None, "yearly_lc": False, "linf_sd": 0.0}
ADDED_OBSERVING |= {"true_references": False, "catchability": 1.0}


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """In place. It is a search's record, or the root's with its list of searches."""
    for search in record.get("searches", [record]):
        job = search.get("job", {})
        if (model := job.get("model")) and "catch_factor" not in model:
            model |= ADDED | ADDED_FACTORS | model
            if job["history"] == ["assessment"]:  # its 0 stood for the fitted value
                model["recruitment_rho"] = None
        job.get("model", {}).setdefault("blim_of", "b0")
        if model:
            model |= ADDED_OBSERVING | model
        if job.get("rule") in GAINED and not (job["rule_file"] or job["set"] or job["tune"]):
            job["set"] = dict(GAINED[job["rule"]])
            for result in filter(None, map(search.get, ("best", "default", "nearest_miss"))):
                result["parameters"] = dict(job["set"])
    return record
