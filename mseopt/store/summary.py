"""Where each search stands, from the records alone."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace

from mseopt.scoring.objectives import Objective
from mseopt.store.comparisons import Compared, ComparisonRecord
from mseopt.store.group import SearchGroup
from mseopt.store.jobs import Entry
from mseopt.store.repeated_models import repeated_models
from mseopt.store.results import SearchState
from mseopt.store.root import Root, positions_of, read_root
from mseopt.store.wire import to_json

SHOWN_FIRST = ("name", "state", "generations", "evaluations", "best")


class Summary(SearchState, frozen=True, kw_only=True):
    """One search as its readers see it, under the job as that now stands."""

    parts_done: int = 0
    damaged: bool = False
    comparison: Compared | None = None  # in a study; if it is unfinished, from before an addition

    @property
    def objective(self) -> Objective:
        """The job's objective, with the scales that the search has found."""
        return replace(self.job.objective, scales=self.scales)

    @property
    def would_close(self) -> bool:
        """Whether uncertain data leave no optimum, or only one that catches nothing. That shows
        how little they tell, and is no reason to close a fishery."""
        if not (self.doubts and self.job.tune):
            return False
        return not (self.best and any(row["catch_rel"] > 0 for row in self.best.judged))

    def as_json(self) -> dict[str, Any]:
        return dict.fromkeys(SHOWN_FIRST) | to_json(self)


@dataclass(frozen=True)
class StoreSummary:
    path: Path
    root: Root
    searches: list[Summary]  # those that were asked for

    @cached_property
    def warnings(self) -> list[str]:
        """What is wrong with a study as a whole, whichever procedures were asked for."""
        if not self.root.searches[0].study:
            return []
        procedures = [_search(self.path, entry) for entry in self.root.searches]
        compared = {x.comparison_path(self.path): x.comparison for x in procedures if x.comparison}
        if any(each.state != "finished" for each in procedures):
            return []
        return [
            f"the model {later} gives the same runs as {first} under every procedure, so it tests "
            "nothing more. Change something that the stock or a procedure depends on, or remove it."
            for later, first in repeated_models(compared).items()
        ]

    def as_json(self) -> dict[str, Any]:
        """Returns what `mseopt show --json` prints."""
        return {"name": self.root.name, "searches": [x.as_json() for x in self.searches]}


def read_summary(store: Path, only: str | None = None) -> StoreSummary:
    """Reads a store of any format. `only` picks searches by name or number, as --search does."""
    root = read_root(store)
    entries = [root.searches[number] for number in positions_of(only, root.searches)]
    return StoreSummary(store, root, [_search(store, entry) for entry in entries])


def _search(store: Path, entry: Entry) -> Summary:
    group = SearchGroup(entry.search_path(store))
    stored = group.read_as(Summary)
    if not stored or stored.job.reference_set != entry.job.reference_set:
        stored = Summary(
            **asdict(entry), state="unfinished", generations=0, evaluations=0, best=None
        )
    # A search whose limits were raised is unfinished again.
    state = stored.state if stored.job == entry.job else "unfinished"
    summary = _checked(replace(stored, **asdict(entry), state=state), group)
    return _with_comparison(summary, store) if entry.folder else summary


def _checked(summary: Summary, group: SearchGroup) -> Summary:
    # A running search replaces its files, which is no damage: its record changes too.
    if group.looks_damaged() and SearchGroup(group.path).record == group.record:
        return replace(summary, state="unfinished", damaged=True, comparison=None)
    return summary


def _with_comparison(summary: Summary, store: Path) -> Summary:
    """Figures stay readable while an addition to the study is unfinished, or has failed."""
    group = SearchGroup(summary.comparison_path(store))
    if not (record := group.read_as(ComparisonRecord)):
        return replace(summary, state="unfinished")
    if record.models and not summary.damaged:
        summary = replace(summary, comparison=record.compared)
    if record.is_for(summary):
        parts_done, error = summary.parts_done + record.parts_done, record.error or summary.error
        summary = replace(summary, parts_done=parts_done, error=error)
    if record.is_for(summary) and record.state == summary.state == "finished":
        summary = replace(summary, validation=record.validation if summary.best else None)
    else:
        summary = replace(summary, state="unfinished")
    return _checked(summary, group) if summary.comparison else summary
