"""Keeps a search's progress in the store, and takes it up again."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mseopt.errors import InputError
from mseopt.run.evaluations import Evaluations
from mseopt.run.work_in_hand import WorkInHand
from mseopt.scoring.labels import POOLED, scenario_name
from mseopt.scoring.objectives import BROKEN
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.method import Point
from mseopt.search.screened import widen_islands
from mseopt.store import arrays
from mseopt.store.changes import forbidden_changes, has_other_models
from mseopt.store.group import array_of
from mseopt.store.layout import EVALUATIONS
from mseopt.store.reading import widened
from mseopt.store.records import RECORD, versions
from mseopt.store.root import Entry
from mseopt.store.writer import SearchWriter

# The search is deterministic, so a resume simply repeats what was not committed.
COMMIT_SECONDS = float(os.environ.get("MSEOPT_COMMIT_SECONDS", 2))
MOST_TIME_COMMITTING = 0.02
LABELS = ("parameter", "statistic", "scenario")
IN_HAND = "work_in_hand"


class Commits:
    """When to commit to a group, and the work in hand that goes with each commit."""

    def __init__(self, writer: SearchWriter) -> None:
        self.writer, self.in_hand = writer, WorkInHand()
        self._due = time.monotonic() + COMMIT_SECONDS

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    @contextmanager
    def timed(self) -> Iterator[None]:
        start = time.monotonic()
        yield
        took = time.monotonic() - start
        pause = max(COMMIT_SECONDS, took / MOST_TIME_COMMITTING) if COMMIT_SECONDS else 0
        self._due = start + took + pause

    def restore_work_in_hand(self, damage: list[str]) -> None:
        files, count = self.writer.whole_files(IN_HAND), self.writer.record.get("parts_done", 0)
        is_whole = files and not any(key.startswith(IN_HAND) for key in damage)
        self.in_hand.restore(arrays.decode(IN_HAND, files)[...] if is_whole else np.zeros(0), count)

    def stage_work_in_hand(self) -> dict[str, int]:
        """Returns what the record gains."""
        if len(parts := self.in_hand.as_array()):
            self.writer.stage(arrays.encode(IN_HAND, parts))
        return {"parts_done": self.in_hand.count} if self.in_hand.count else {}


class Checkpoint(Commits):
    def __init__(self, writer: SearchWriter, entry: Entry, evaluations: Evaluations) -> None:
        super().__init__(writer)
        self.entry = {
            key: value for key, value in entry.items() if key not in ("study", "described")
        }
        self.evaluations = evaluations
        self.search_state: dict[str, Any] | None = None
        self.salvaged: dict[Point, np.ndarray] = {}
        self.damage: list[str] = []
        self._why_afresh: str | None = None
        self._rows = 0  # that the store holds whole
        self._can_extend = True  # or else their chunks are those of a finished search

    def resume(self) -> None:
        """Read the evaluations. After damage, start again, and keep aside the whole rows."""
        record = self.writer.record
        if not record:
            self.damage = [RECORD] if (self.writer.path / RECORD).exists() else []
            return self.save(None)
        if change := next(forbidden_changes(record["job"], self.entry["job"]), None):
            raise InputError(f"{self.writer.path}: holds another search: {change}.")
        if why := self._outdated(record):
            self._why_afresh = why if record["evaluations"] else None
            return None
        self.damage = self.writer.damaged_files()
        files = self.writer.whole_files(*EVALUATIONS, "statistic")
        if any(array_of(key) in (*EVALUATIONS, *LABELS) for key in self.damage):
            return self._salvage(files)
        self.search_state, self._rows = record["search_state"], record["evaluations"]
        self.restore_work_in_hand(self.damage)
        if self._rows:
            stored = {name: arrays.decode(name, files) for name in EVALUATIONS}
            read = {name: array[...] for name, array in stored.items()}
            sizes = (x.chunks[0] == arrays.rows_in_a_chunk(read[k]) for k, x in stored.items())
            self._can_extend = all(sizes)
            if (names := list(arrays.decode("statistic", files)[...])) != list(STATISTICS):
                read["statistics"], self._can_extend = widened(read["statistics"], names), False
                widen_islands(self.search_state or {}, lambda each: widened(each, names, 0.0))
            points = self.evaluations.points_of(read["parameters"])
            self.evaluations.add(points, read["generation"], read["statistics"])

    def _outdated(self, record: dict[str, Any]) -> str | None:
        if record.get("model_revisions", {}) != self.evaluations.search.model_revisions:
            return "its stored figures came from an earlier model. Computing them again."
        if has_other_models(record["job"], self.entry["job"]):
            again = "It is tuned again." if self.entry["job"]["tune"] else "It is scored again."
            return f"the reference set has changed. {again}"
        return None

    def has_news(self) -> bool:
        stored = self.writer.record.get("evaluations"), self.writer.record.get("parts_done", 0)
        return (len(self.evaluations), self.in_hand.count) != stored

    def note(self) -> str | None:
        """What a user should know of how the search is taken up."""
        if self._why_afresh:
            return self._why_afresh
        if self.damage:
            more = f" and {len(self.damage) - 1} more" if len(self.damage) > 1 else ""
            return f"{self.damage[0]}{more}: torn or missing. Computing it again."
        more = ", and part of what follows" if self.in_hand.as_array().size else ""
        return f"resuming after {self._rows:,} evaluations{more}." if self._rows or more else None

    def _salvage(self, files: arrays.Files) -> None:
        needed = ("parameters", "statistics")
        if all(f"{name}/{RECORD}" in files for name in needed):
            parameters, statistics = (arrays.decode(name, files)[...] for name in needed)
            whole = ~np.isnan(parameters).any(axis=1) & ~np.isnan(statistics).any(axis=(1, 2))
            if whole.any() and statistics.shape[-1] == len(STATISTICS):
                points = self.evaluations.points_of(parameters[whole])
                self.salvaged = dict(zip(points, statistics[whole], strict=True))

    def is_due(self) -> bool:
        # Not while replaying: the store still holds rows that the evaluations has yet to reach.
        return super().is_due() and not self.salvaged

    def save(self, search_state: dict[str, Any] | None, **outcome: Any) -> None:
        with self.timed():
            self._commit(search_state, outcome)

    def _commit(self, search_state: dict[str, Any] | None, outcome: dict[str, Any]) -> None:
        record = self.entry | self._progress() | outcome
        record |= {"search_state": search_state, "versions": self._versions()}
        if revisions := self.evaluations.search.model_revisions:
            record["model_revisions"] = revisions
        is_final = record["state"] == "finished"
        kept = self._stage_evaluations(is_final)
        if is_final:
            self.writer.pack(self._labels())  # so that the archive can be opened on its own
            self.writer.commit(record, kept)
        else:
            record |= self.stage_work_in_hand()
            self.writer.commit(record, kept, only=(*EVALUATIONS, *LABELS, IN_HAND))
        self._rows = len(self.evaluations)

    def _stage_evaluations(self, is_final: bool) -> tuple[str, ...]:
        """Returns the arrays whose files in the store still count."""
        kept = (*EVALUATIONS, *LABELS) if self._rows else ()
        if is_final or len(self.evaluations) > self._rows:
            is_anew = is_final or not self._can_extend or self.evaluations.search.objective.rescale
            first = 0 if is_anew else self._rows
            for name in EVALUATIONS:
                self.writer.stage(arrays.encode_rows(name, self.evaluations[name], first, is_final))
            if not first:
                self.writer.stage(self._labels())
            kept, self._can_extend = kept if first else (), not is_final
        return kept

    def _labels(self) -> arrays.Files:
        search, files = self.evaluations.search, arrays.Files()
        scenarios = [scenario_name(label) for label in search.scenario_labels()]
        scenarios += [POOLED] * search.pools
        for name, labels in zip(LABELS, (search.default, STATISTICS, scenarios), strict=True):
            files |= arrays.encode(name, np.array(list(labels), str))
        return files

    def _progress(self) -> dict[str, Any]:
        evaluations = self.evaluations
        progress = {
            "state": "unfinished",
            "generations": 0,
            "evaluations": len(evaluations),
            "best": None,
        }
        if scales := evaluations.search.objective.scales:
            progress["scales"] = scales
        if len(evaluations):
            top = evaluations.result(int(np.argmax(evaluations["fitness"])))
            progress["best" if top["fitness"] > BROKEN else "nearest_miss"] = top
        return progress

    def _versions(self) -> list[dict[str, str]]:
        """Every set of versions that has written to this search."""
        before = self.writer.record.get("versions", [])
        return before if versions() in before else [*before, versions()]
