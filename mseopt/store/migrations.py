"""The numbered steps from each earlier format of a store to the next.

A record takes them in memory, whenever it is read. Nothing on the disk changes until its search is
run further. `SearchWriter` then also unpacks the zip file of format 2.
"""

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


def _from_1_to_2(search: dict[str, Any]) -> None:
    job = search["job"]
    if "catch_factor" not in job["model"] and job["history"] == ["assessment"]:
        job["model"]["recruitment_rho"] = None  # its 0 stood for the fitted value
    if job["rule"] in GAINED and not (job["rule_file"] or job["set"] or job["tune"]):
        job["set"] = dict(GAINED[job["rule"]])
        for result in filter(None, map(search.get, ("best", "default", "nearest_miss"))):
            result["parameters"] = dict(job["set"])


def _from_2_to_3(search: dict[str, Any]) -> None:
    """A budget used to stand for screening. The ga's islands had another form, so a search goes on
    from its best points."""
    if "budget" in search["job"]["search"]:
        search["job"]["search"]["screen"] = True
    (search.get("search_state") or {}).pop("islands", None)


STEPS = {1: _from_1_to_2, 2: _from_2_to_3}
FORMAT = len(STEPS) + 1


def migrated(record: dict[str, Any]) -> dict[str, Any]:
    """Brings a search's record, or the root's, to today's format, in place."""
    for search in (each for each in record.get("searches", [record]) if "job" in each):
        for number in range(record["mseopt_format"], FORMAT):
            STEPS[number](search)
        model = search["job"]["model"]
        model |= defaults(MODEL_SETTINGS) | model  # a new setting's default changes nothing
    return record
