"""In a study, each search has a second group: its procedure's runs on every operating model."""

from pathlib import Path
from typing import Any

from mseopt.store.group import SearchGroup
from mseopt.system import long_path

Entry = dict[str, Any]


def search_path(store: Path, entry: Entry) -> Path:
    """A procedure's name is the user's own, so its folder has another."""
    return long_path(store / str(entry.get("folder", entry["name"])))


def comparison_path(store: Path, entry: Entry) -> Path:
    return long_path(store / f"{entry['folder']}@models")  # no search's folder has an @


def comparison_group(store: Path, entry: Entry) -> tuple[SearchGroup, bool]:
    """And whether it is for the study as that now stands."""
    group = SearchGroup(comparison_path(store, entry))
    return group, all(group.record.get(key) == entry[key] for key in ("job", "study"))
