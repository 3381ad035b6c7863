"""The root of a store: the job, and the list of its searches."""

import os
from pathlib import Path
from typing import NamedTuple

from msgspec import UNSET
from msgspec.structs import replace

from mseopt.errors import InputError
from mseopt.store.changes import forbidden_changes
from mseopt.store.comparisons import ComparisonRecord
from mseopt.store.failures import may_be_replaced, models_without_results
from mseopt.store.group import SearchGroup
from mseopt.store.jobs import Entry
from mseopt.store.records import (
    RECORD,
    UNFINISHED_WRITE,
    read_record,
    versions,
    write_record,
    writing,
)
from mseopt.store.results import SearchState
from mseopt.store.wire import Record, to_json
from mseopt.system import long_path


class Root(Record, frozen=True):
    name: str
    written: dict[str, object] | None  # the job as the user gave it, unless the root was rebuilt
    versions: dict[str, str]
    searches: list[Entry]


class Matched(NamedTuple):
    entries: list[Entry]
    replaced: list[Entry]  # procedures of a study that had failed or had no result, and must go


def read_root(store: Path) -> Root:
    root = _read_or_rebuild(store)
    if root is None:
        state = "is not an mseopt store" if os.path.lexists(store) else "does not exist"
        raise InputError(f"{store}: {state}. Give the folder that `mseopt run` wrote.")
    return root


def _read_or_rebuild(store: Path) -> Root | None:
    if (root := SearchGroup(store)).record:
        return root.read_as(Root) if "searches" in root.record else None
    # Each search repeats its own entry, so a torn root loses nothing.
    entries = []
    for file in sorted(long_path(store, room=120).glob(f"*/{RECORD}")):
        group = SearchGroup(file.parent)
        if "swept" in group.record and (entry := group.read_as(Entry)):
            compared = SearchGroup(entry.comparison_path(store)).read_as(ComparisonRecord)
            entries.append(replace(entry, study=compared.study) if compared else entry)
    return Root(store.stem, None, {}, entries) if entries else None


def matched_entries(store: Path, wanted: list[Entry], source: str) -> Matched:
    """Returns the job's searches under the names that the store has for them. Writes nothing."""
    root = _read_or_rebuild(store)
    if root is None:
        if not _is_free(long_path(store)):
            raise InputError(
                f"{store}: holds something that is not an mseopt store. Choose another path with "
                "--store, or move it away."
            )
        return Matched(wanted, [])
    by_place = {_place(entry.swept): entry for entry in wanted}
    free, replaced = models_without_results(store, root.searches), []
    for stored in root.searches:
        entry = by_place.get(_place(stored.swept))
        changes = (
            _changes(store, stored, entry, free)
            if entry
            else [_missing_from_sweep(stored, wanted[0])]
        )
        if changes and wanted[0].study and may_be_replaced(store, stored):
            replaced.append(stored)
        elif changes:
            changes[0] = f"for {entry.name}, {changes[0]}" if entry and entry.study else changes[0]
            raise _refusal(store, source, changes)
        elif entry:
            entry = replace(entry, name=stored.name)
            by_place[_place(stored.swept)] = _as_finished(store, stored, entry)
    return Matched(list(by_place.values()), replaced)


def _as_finished(store: Path, stored: Entry, wanted: Entry) -> Entry:
    """Screening has nothing to add to a search that has ended with every proposal evaluated."""
    unscreened = replace(wanted.job, search=replace(wanted.job.search, screen=False, budget=UNSET))
    is_done = wanted.job.search.screen and unscreened == stored.job and is_searched(store, stored)
    return replace(wanted, job=stored.job) if is_done else wanted


def _changes(store: Path, stored: Entry, wanted: Entry, free: set[str]) -> list[str]:
    changes = []
    if stored.job != wanted.job:
        # A limit counts as raised only once the search has committed work under it.
        begun = SearchGroup(stored.search_path(store)).read_as(Entry)
        changes += forbidden_changes((begun or stored).job, wanted.job, free)
    if stored.study and wanted.study:
        changes += forbidden_changes(stored.study, wanted.study, free)
    return changes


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


def _place(swept: dict[str, str]) -> tuple[tuple[str, str], ...]:
    return tuple(sorted(swept.items()))


def _missing_from_sweep(stored: Entry, wanted: Entry) -> str:
    if stored.folder and wanted.folder:
        return f"the study no longer has the procedure {stored.name}"
    if stored.folder or wanted.folder:
        return f"only the {'store' if stored.folder else 'job'} is of a study"
    if stored.swept.keys() == wanted.swept.keys():
        return f"the sweep no longer has the search {stored.name}"
    now, before = (", ".join(entry.swept) or "nothing" for entry in (wanted, stored))
    return f"the job sweeps over {now}, and the store over {before}"


def _refusal(store: Path, source: str, changes: list[str]) -> InputError:
    more = f"; and {len(changes) - 5} more" if len(changes) > 5 else ""
    return InputError(
        f"{source}: differs from the job in {store}: {'; '.join(changes[:5])}{more}. A store can "
        "take more sweep values, a study's further procedures, models and periods, and higher "
        "generations, stall, evaluations or budget. A procedure or model that has failed can be "
        "changed or removed. For any other change, choose a new store with --store."
    )


def write_root(store: Path, name: str, written: dict[str, object], entries: list[Entry]) -> None:
    """Lists these searches in the store, unless it lists them already."""
    if (root := SearchGroup(store).read_as(Root)) and root.searches == entries:
        return
    with writing(store):
        long_path(store).mkdir(parents=True, exist_ok=True)
        write_record(store, to_json(Root(name, written, versions(), entries)))


def is_finished(store: Path, entry: Entry) -> bool:
    """Says whether the search, and any comparison, is finished as the entry now stands."""
    if entry.study:
        group = SearchGroup(entry.comparison_path(store))
        record = group.read_as(ComparisonRecord)
        if not (
            record and record.is_for(entry) and record.state == "finished" and group.is_whole()
        ):
            return False
    return is_searched(store, entry)


def is_searched(store: Path, entry: Entry) -> bool:
    """Says whether the search itself is finished as the entry now stands."""
    group = SearchGroup(entry.search_path(store))
    record = group.read_as(SearchState)
    return bool(
        record and record.job == entry.job and record.state == "finished" and group.is_whole()
    )


def positions_of(only: str | None, entries: list[Entry]) -> list[int]:
    """Finds the searches in `only`: names, or numbers from 1, with commas between. None is all."""
    if only is None:
        return list(range(len(entries)))
    positions = {str(number + 1): number for number in range(len(entries))}
    positions |= {entry.name: number for number, entry in enumerate(entries)}
    positions |= {entry.folder: number for number, entry in enumerate(entries) if entry.folder}
    words = [str(only)] if str(only) in positions else str(only).split(",")
    for word in words:
        if word not in positions:
            raise InputError(
                f"--search: there is no search {word!r}. Give a number from 1 to {len(entries)}, "
                f"or a name such as {entries[0].name}."
            )
    return list(dict.fromkeys(positions[word] for word in words))
