"""Brings a record that an earlier release wrote up to date, as it is read."""

from typing import Any

from mseopt.operating_models.options import MODEL_SETTINGS
from mseopt.settings import defaults

# Parameters that a built-in rule has gained, at the values that it used to have fixed.
GAINED = {
    "2-over-3": {
        **{"form": "paper", "index_lag": 1, "recent_years": 2, "earlier_years": 3},
        **{"interval": 2, "cap_upper": 1.2, "cap_lower": 0.8, "buffer": 0.8},
    }
}


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """Brings a search's record, or the root's, to today's form, in place."""
    for search in record.get("searches", [record]):
        job = search.get("job", {})
        if model := job.get("model"):
            if "catch_factor" not in model and job["history"] == ["assessment"]:
                model["recruitment_rho"] = None  # its 0 stood for the fitted value
            model |= defaults(MODEL_SETTINGS) | model  # a new setting's default changes nothing
        if job.get("rule") in GAINED and not (job["rule_file"] or job["set"] or job["tune"]):
            job["set"] = dict(GAINED[job["rule"]])
            for result in filter(None, map(search.get, ("best", "default", "nearest_miss"))):
                result["parameters"] = dict(job["set"])
    return record
