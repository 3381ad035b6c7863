"""Where each search stands, from the records alone."""

from pathlib import Path
from typing import Any

from mseopt.store.group import SearchGroup
from mseopt.store.root import Entry, positions_of, read_root

NOT_STARTED = {"state": "unfinished", "generations": 0, "evaluations": 0, "best": None}
INTERNAL = ("mseopt_format", "files", "search_state", "versions", "model_revisions")


def summarise(store: Path, only: str | None = None) -> dict[str, Any]:
    root = read_root(store)
    entries = [root["searches"][number] for number in positions_of(only, root["searches"])]
    return {"name": root["name"], "searches": [_search(store, entry) for entry in entries]}


def _search(store: Path, entry: Entry) -> dict[str, Any]:
    group = SearchGroup(store / entry["name"])
    shown = {key: value for key, value in group.record.items() if key not in INTERNAL}
    summary = {"name": entry["name"]} | NOT_STARTED | shown | entry
    if group.record.get("job") != entry["job"]:  # its limits were raised
        summary["state"] = "unfinished"
    # A running search replaces its files, which is no damage: its record changes too.
    if group.looks_damaged() and SearchGroup(group.path).record == group.record:
        summary |= {"state": "unfinished", "damaged": True}
    return summary
