"""The root of a store: the job, and the list of its searches."""

import os
from pathlib import Path
from typing import Any

from mseopt.errors import InputError
from mseopt.store import jobs
from mseopt.store.changes import forbidden_changes
from mseopt.store.comparisons import comparison_path, search_path
from mseopt.store.group import SearchGroup
from mseopt.store.records import (
    RECORD,
    UNFINISHED_WRITE,
    read_record,
    versions,
    write_record,
    writing,
)
from mseopt.store.wire import Record
from mseopt.system import long_path

Entry = dict[str, Any]  # a search's name, its place in the sweep, and its resolved job


class Root(Record, frozen=True):
    name: str
    written: dict[str, object] | None  # the job as the user gave it, unless the root was rebuilt
    versions: dict[str, str]
    searches: list[jobs.Entry]


def comparison_group(store: Path, entry: Entry) -> tuple[SearchGroup, bool]:
    group = SearchGroup(comparison_path(store, entry))
    return group, all(group.record.get(key) == entry[key] for key in ("job", "study"))


def read_root(store: Path) -> dict[str, Any]:
    root = _read_or_rebuild(store)
    if root is None:
        state = "is not an mseopt store" if os.path.lexists(store) else "does not exist"
        raise InputError(f"{store}: {state}. Give the folder that `mseopt run` wrote.")
    return root


def _read_or_rebuild(store: Path) -> dict[str, Any] | None:
    root = read_record(store)
    if root is not None:
        return root if "searches" in root else None
    # Each search repeats its own entry, so a torn root loses nothing.
    files = sorted(long_path(store, room=120).glob(f"*/{RECORD}"))
    records = [read_record(file.parent) for file in files]
    entries: list[Entry] = [
        {key: record[key] for key in ("name", "swept", "job", "folder") if key in record}
        for record in records
        if record and "swept" in record
    ]
    for entry in filter(lambda entry: "folder" in entry, entries):
        entry["study"] = (read_record(comparison_path(store, entry)) or {}).get("study")
    if not entries:
        return None
    return {"name": store.stem, "written": None, "versions": {}, "searches": entries}


def stored_settings(store: Path, places: list[dict[str, str]]) -> list[dict[str, Any] | None]:
    """The `search` settings of those that the store has at these places in the sweep."""
    searches = (_read_or_rebuild(store) or {}).get("searches", [])
    by_place = {_place(entry): entry["job"]["search"] for entry in searches}
    return [by_place.get(_place({"swept": place})) for place in places]


def matched_entries(store: Path, wanted: list[Entry], source: str) -> list[Entry]:
    """The job's searches, under the names that the store has for them. Writes nothing."""
    root = _read_or_rebuild(store)
    if root is None:
        if not _is_free(long_path(store)):
            raise InputError(
                f"{store}: holds something that is not an mseopt store. Choose another path with "
                "--store, or move it away."
            )
        return wanted
    by_place = {_place(entry): entry for entry in wanted}
    for stored in root["searches"]:
        entry = by_place.get(_place(stored))
        if entry is None:
            raise _refusal(store, source, [_missing_from_sweep(stored, wanted[0])])
        # A limit counts as raised only once the search has committed work under it.
        begun = read_record(search_path(store, stored)) if stored["job"] != entry["job"] else None
        changes = list(forbidden_changes((begun or stored)["job"], entry["job"]))
        changes += forbidden_changes(stored.get("study") or entry.get("study"), entry.get("study"))
        if changes:
            changes[0] = f"for {entry['name']}, " * ("study" in entry) + changes[0]
            raise _refusal(store, source, changes)
        by_place[_place(stored)] = entry | {"name": stored["name"]}
    return list(by_place.values())


def _is_free(store: Path) -> bool:
    if not os.path.lexists(store):
        return not any(parent.is_file() for parent in store.parents)
    if not store.is_dir():
        return False
    # An empty record is what a power cut leaves of a store that had only just been made.
    return all(
        file.name.startswith(UNFINISHED_WRITE) or (file.name == RECORD and _is_new(file))
        for file in store.iterdir()
    )


def _is_new(record: Path) -> bool:
    return record.stat().st_size == 0 or "searches" in (read_record(record.parent) or {})


def _place(entry: Entry) -> tuple:
    return tuple(sorted(entry["swept"].items()))


def _missing_from_sweep(stored: Entry, wanted: Entry) -> str:
    if "folder" in stored and "folder" in wanted:
        return f"the study no longer has the procedure {stored['name']}"
    if "folder" in stored or "folder" in wanted:
        return f"only the {'store' if 'folder' in stored else 'job'} is of a study"
    if stored["swept"].keys() == wanted["swept"].keys():
        return f"the sweep no longer has the search {stored['name']}"
    now, before = (", ".join(entry["swept"]) or "nothing" for entry in (wanted, stored))
    return f"the job sweeps over {now}, and the store over {before}"


def _refusal(store: Path, source: str, changes: list[str]) -> InputError:
    more = f"; and {len(changes) - 5} more" if len(changes) > 5 else ""
    return InputError(
        f"{source}: differs from the job in {store}: {'; '.join(changes[:5])}{more}. A store can "
        "take more sweep values, a study's further procedures, models and periods, and higher "
        "generations, stall, evaluations or budget. For any other change, choose a new store with "
        "--store."
    )


def write_root(store: Path, name: str, written: Any, entries: list[Entry]) -> None:
    """Unless it lists these searches already."""
    if (read_record(store) or {}).get("searches") == entries:
        return
    with writing(store):
        long_path(store).mkdir(parents=True, exist_ok=True)
        root = {"name": name, "written": written, "versions": versions(), "searches": entries}
        write_record(store, root)


def is_finished(store: Path, entry: Entry) -> bool:
    """Finished as the entry now stands, with every file whole."""
    if "study" in entry and not _is_whole(*comparison_group(store, entry)):
        return False
    return is_searched(store, entry)


def is_searched(store: Path, entry: Entry) -> bool:
    """The same, whatever is left of a study's comparison."""
    group = SearchGroup(search_path(store, entry))
    return _is_whole(group, group.record.get("job") == entry["job"])


def _is_whole(group: SearchGroup, is_current: bool) -> bool:
    done = is_current and group.record["state"] == "finished"
    return done and group.is_settled() and not group.damaged_files()


def positions_of(only: str | None, entries: list[Entry]) -> list[int]:
    """Of the searches in `only`: names, or numbers from 1, with commas between. None is all."""
    if only is None:
        return list(range(len(entries)))
    positions = {str(number + 1): number for number in range(len(entries))}
    for key in ("name", "folder"):
        positions |= {entry[key]: number for number, entry in enumerate(entries) if key in entry}
    words = [str(only)] if str(only) in positions else str(only).split(",")
    for word in words:
        if word not in positions:
            raise InputError(
                f"--search: there is no search {word!r}. Give a number from 1 to {len(entries)}, "
                f"or a name such as {entries[0]['name']}."
            )
    return list(dict.fromkeys(positions[word] for word in words))
