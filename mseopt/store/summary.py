"""Where each search stands, from the records alone."""

from pathlib import Path
from typing import Any

from mseopt.store.changes import has_other_models
from mseopt.store.comparisons import comparison_group, search_path
from mseopt.store.group import SearchGroup
from mseopt.store.root import Entry, positions_of, read_root

NOT_STARTED = {"state": "unfinished", "generations": 0, "evaluations": 0, "best": None}
INTERNAL = ("mseopt_format", "files", "members", "search_state", "versions", "model_revisions")


def summarise(store: Path, only: str | None = None) -> dict[str, Any]:
    root = read_root(store)
    entries = [root["searches"][number] for number in positions_of(only, root["searches"])]
    return {"name": root["name"], "searches": [_search(store, entry) for entry in entries]}


def _search(store: Path, entry: Entry) -> dict[str, Any]:
    group = SearchGroup(search_path(store, entry))
    shown = {key: value for key, value in group.record.items() if key not in INTERNAL}
    if shown and has_other_models(shown["job"], entry["job"]):
        shown = {}
    summary = {"name": entry["name"]} | NOT_STARTED | shown | entry
    if group.record.get("job") != entry["job"]:  # its limits were raised
        summary["state"] = "unfinished"
    summary |= _if_damaged(group)
    return _with_comparison(summary, store, entry) if "study" in entry else summary


def _if_damaged(group: SearchGroup) -> dict[str, Any]:
    # A running search replaces its files, which is no damage: its record changes too.
    is_damaged = group.looks_damaged() and SearchGroup(group.path).record == group.record
    return {"state": "unfinished", "damaged": True} if is_damaged else {}


def _with_comparison(summary: dict[str, Any], store: Path, entry: Entry) -> dict[str, Any]:
    group, is_current = comparison_group(store, entry)
    record = group.record if is_current else {}
    if parts := summary.get("parts_done", 0) + record.get("parts_done", 0):
        summary["parts_done"] = parts
    if record.get("state") != "finished" or summary["state"] != "finished":
        failure = {"error": record["error"]} if "error" in record else {}
        return summary | {"state": "unfinished"} | failure
    if summary["best"] and "validation" in record:
        summary["validation"] = record["validation"]
    compared = {key: record[key] for key in ("parameters", "first_year", "models", "figures")}
    return summary | (_if_damaged(group) or {"comparison": compared})
