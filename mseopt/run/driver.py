"""One search from where it stands to its end: ask, project, score, tell."""

import time
from pathlib import Path

import numpy as np

from mseopt.errors import Stopped, explained
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.checkpoint import Checkpoint
from mseopt.run.evaluations import Evaluations
from mseopt.run.evaluator import Evaluate
from mseopt.run.finish import finish
from mseopt.search.method import Point
from mseopt.search.registry import method_for
from mseopt.store.lock import Busy
from mseopt.store.records import StoreError
from mseopt.store.root import Entry
from mseopt.store.writer import SearchWriter

REPORT_SECONDS = 0.2


def run_search(search: Search, entry: Entry, store: Path, rank: Rank) -> None:
    with SearchWriter(store / entry["name"]) as writer:
        driver = Driver(search, Checkpoint(writer, entry, Evaluations(search)), rank)
        try:
            driver.run()
        except (StoreError, Busy):
            raise
        except Exception as error:
            # Keep the generations that were completed, and what went wrong.
            failure = {} if isinstance(error, Stopped) else {"error": str(explained(error))}
            writer.unstage()
            idle = not failure and len(driver.evaluations) == writer.record.get("evaluations")
            if not (idle or driver.checkpoint.salvaged):  # an earlier result is worth more
                driver.save(**failure)
            raise


class Driver:
    def __init__(self, search: Search, checkpoint: Checkpoint, rank: Rank) -> None:
        self.search, self.checkpoint, self.rank = search, checkpoint, rank
        self.evaluations = checkpoint.evaluations
        checkpoint.resume()
        self.method = method_for(search.space(), search.settings, checkpoint.search_state)
        self._reported = -REPORT_SECONDS

    def run(self) -> None:
        if damage := self.checkpoint.damage:
            more = f" and {len(damage) - 1} more" if len(damage) > 1 else ""
            self.rank.report("note", f"{damage[0]}{more}: torn or missing. Computing it again.")
        elif len(self.evaluations):
            self.rank.report("note", f"resuming after {len(self.evaluations):,} evaluations.")
        while not (reason := self._reason_to_stop()):
            self._next_generation()
            if self.checkpoint.is_due():
                self.save()
            if time.monotonic() - self._reported >= REPORT_SECONDS:
                self._report()
        self._report()
        outcome = finish(self.evaluations, self.rank, self.checkpoint.writer)
        self.save(state="finished", stopped_by=reason, **outcome)

    def save(self, **outcome: object) -> None:
        last = int(self.evaluations["generation"][-1]) if len(self.evaluations) else 0
        generations = max(self.method.generation, last)
        self.checkpoint.save(self.method.state, generations=generations, **outcome)

    def _reason_to_stop(self) -> str | None:
        if len(self.evaluations) >= self.search.point_count:
            return "exhausted"
        return "evaluations" if self._budget_left() <= 0 else self.method.reason_to_stop()

    def _budget_left(self) -> int:
        return (self.search.settings["evaluations"] or self.search.point_count) - len(
            self.evaluations
        )

    def _next_generation(self) -> None:
        self.rank.check_stop()
        points = self.method.ask()
        unseen = [point for point in dict.fromkeys(points) if point not in self.evaluations.rows]
        affordable = unseen[: self._budget_left()]
        if affordable:
            self.evaluations.add(affordable, self.method.generation + 1, self._evaluate(affordable))
        # A generation cut short by the budget is not told, so a higher budget asks for it again.
        if len(affordable) == len(unseen):
            rows = [self.evaluations.rows[point] for point in points]
            criteria = self.search.criteria(self.evaluations["statistics"][rows])
            self.method.tell(self.evaluations["fitness"][rows], criteria)

    def _evaluate(self, points: list[Point]) -> np.ndarray:
        salvaged = self.checkpoint.salvaged
        task = Evaluate([p for p in points if p not in salvaged], len(self.search.operating_models))
        fresh = iter(task.assemble(self.rank.map(task)) if task.points else ())
        return np.array([salvaged.pop(p) if p in salvaged else next(fresh) for p in points])

    def _report(self) -> None:
        self._reported = time.monotonic()
        best = float(self.evaluations["fitness"].max())
        self.rank.report("generation", max(self.method.generation, 1), len(self.evaluations), best)
