"""The parts of a study that have failed or have no result yet, which a job may change or remove."""

import shutil
from contextlib import closing
from pathlib import Path

from mseopt.store.comparisons import ComparisonRecord
from mseopt.store.group import SearchGroup
from mseopt.store.jobs import Entry
from mseopt.store.lock import Lock
from mseopt.store.records import RECORD, writing
from mseopt.store.results import SearchState
from mseopt.store.writer import COMPARISON_HOST, LOCK, SEARCH_HOST


def _compared(store: Path, entry: Entry) -> ComparisonRecord | None:
    return SearchGroup(entry.comparison_path(store)).read_as(ComparisonRecord)


def may_be_replaced(store: Path, entry: Entry) -> bool:
    if not entry.study:
        return False
    compared, search = (
        _compared(store, entry),
        SearchGroup(entry.search_path(store)).read_as(SearchState),
    )
    if any(record and record.error for record in (compared, search)):
        return True
    return not (compared and compared.models) and not (search and search.evaluations)


def models_without_results(store: Path, entries: list[Entry]) -> set[str]:
    """Returns the models that a procedure has failed in, or that not all have been run on."""
    if not entries[0].study:
        return set()
    names = {
        model.name for model in (*entries[0].job.reference_set, *entries[0].study.robustness_set)
    }
    records = [record for entry in entries if (record := _compared(store, entry))]
    done = [{model.name for model in record.models} for record in records if record.models]
    if not done:  # a tuning's evaluations are a result too
        searches = (SearchGroup(each.search_path(store)).read_as(SearchState) for each in entries)
        is_begun = any(each and each.evaluations and not each.error for each in searches)
        done = [{model.name for model in entries[0].job.reference_set} if is_begun else set()]
    failed = {name for record in records if record.error for name in record.failed_models}
    return (names - set.intersection(*done)) | failed


def remove(store: Path, entry: Entry) -> None:
    """Removes a procedure's groups, unless a run is writing to them."""
    for group, host_array in (
        (entry.search_path(store), SEARCH_HOST),
        (entry.comparison_path(store), COMPARISON_HOST),
    ):
        if (group / host_array).is_dir():
            with writing(store):
                with closing(Lock(group / host_array / LOCK, str(group))):
                    (group / RECORD).unlink(missing_ok=True)
                shutil.rmtree(group)
