"""One search from where it stands to its end: ask, project, score, tell."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from msgspec import structs

from mseopt.errors import Stopped, explained
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.checkpoint import Checkpoint
from mseopt.run.evaluations import Evaluations
from mseopt.run.finish import finish
from mseopt.run.progress import News
from mseopt.run.spreading import team_for
from mseopt.run.task import evaluation_of
from mseopt.run.turns import SearchScoring, Turns
from mseopt.scoring.objectives import BROKEN
from mseopt.search.method import Point
from mseopt.search.registry import method_for
from mseopt.settings import counted
from mseopt.store.jobs import Entry
from mseopt.store.lock import Busy
from mseopt.store.records import StoreError
from mseopt.store.results import SearchRecord
from mseopt.store.wire import to_json
from mseopt.store.writer import SearchWriter

REPORT_SECONDS = 0.2
GOES_ON = (
    "it was begun by an earlier ga, or with other screening, so it goes on from its best points."
)


def run_search(
    search: Search,
    entry: Entry,
    store: Path,
    rank: Rank,
    known: dict[Point, np.ndarray] | None = None,
) -> None:
    """Runs or resumes a search. `known` has the statistics of points evaluated elsewhere."""
    with SearchWriter(entry.search_path(store)) as writer:
        driver = Driver(search, Checkpoint(writer, entry, Evaluations(search)), rank)
        driver.checkpoint.salvaged |= known or {}
        try:
            driver.run()
        except (StoreError, Busy):
            raise
        except Exception as error:
            # Keep the work that was completed, and what went wrong.
            failure = None if isinstance(error, Stopped) else str(explained(error))
            writer.unstage()
            idle = not failure and not driver.checkpoint.has_news()
            if not (idle or driver.checkpoint.salvaged):  # an earlier result is worth more
                driver.checkpoint.save(structs.replace(driver.record(), error=failure))
            raise


class Driver:
    def __init__(self, search: Search, checkpoint: Checkpoint, rank: Rank) -> None:
        self.search, self.checkpoint, self.rank = search, checkpoint, rank
        self.evaluations = checkpoint.evaluations
        checkpoint.resume(rank)
        self.method = method_for(search.space(), to_json(search.settings), checkpoint.search_state)
        self._most_evaluations = search.settings.evaluations or search.point_count
        self._reported = -REPORT_SECONDS
        self._asked: list[Point] = []  # those of this generation that are being evaluated
        self.team = team_for(search, rank, checkpoint.in_hand, self._save_if_due)

    def run(self) -> None:
        if note := self.checkpoint.note():
            self.rank.report(News(note))
        if self.method.go_on_from([self.evaluations.points[row] for row in self._best_rows()]):
            self.rank.report(News(GOES_ON))
        reason = self.search_to_the_end()
        record = structs.replace(self.record(), stopped_by=reason)
        self.checkpoint.save(finish(record, self.evaluations, self.team, self.checkpoint.writer))

    def search_to_the_end(self) -> str:
        """Searches until there is a reason to stop, and returns that reason."""
        turns = Turns(self.search, self.method, self.rank)
        advance = partial(self._next_turn, turns) if self.method.screens else self._next_generation
        if not self.method.screens and self._last_generation() > self.method.generation:
            advance()  # its points may all be stored, while the method was never told of them
        while not (reason := self._reason_to_stop()):
            self.rank.check_stop()
            advance()
            self._save_if_due()
            if time.monotonic() - self._reported >= REPORT_SECONDS:
                self._report()
        self.rank.drop_work()  # islands may have run ahead
        self._report()
        return reason

    def _best_rows(self) -> list[int]:
        return np.argsort(-self.evaluations["fitness"], kind="stable")[:100].tolist()

    def _last_generation(self) -> int:
        return int(self.evaluations["generation"][-1]) if len(self.evaluations) else 0

    def _save_if_due(self) -> None:
        if self.checkpoint.is_due():
            self.checkpoint.save(self.record())

    def _add_finished(self) -> None:
        """Adds the points that are being evaluated, up to the first that is unfinished."""
        task = evaluation_of(self.search, self._asked)
        known, count = self.checkpoint.in_hand.of(task), len(self._asked)
        done = min((item % count for item in range(len(task)) if item not in known), default=count)
        if done:
            first = replace(task, sets=self._asked[:done])
            statistics = first.assemble([known[n] for n in range(len(task)) if n % count < done])
            self.evaluations.add(self._asked[:done], self.method.generation + 1, statistics)
            self._asked = self._asked[done:]

    def record(self) -> SearchRecord:
        self._add_finished()
        generations = max(self.method.generation, self._last_generation())
        return self.checkpoint.record(self.method.saved(), generations)

    def _reason_to_stop(self) -> str | None:
        if len(self.evaluations) >= self.search.point_count:
            return "exhausted"
        spent = len(self.evaluations) >= self._most_evaluations
        return "evaluations" if spent else self.method.reason_to_stop()

    def _next_generation(self) -> None:
        steps = self.method.ask(0).steps(SearchScoring(lambda: self.evaluations.search))
        points = next(steps).points
        if self._add(points, self._evaluate):
            rows = [self.evaluations.rows[point] for point in points]
            try:
                steps.send(self.evaluations["statistics"][rows])
            except StopIteration as end:
                self.method.tell(end.value)

    def _next_turn(self, turns: Turns) -> None:
        outcome, evaluated = turns.next()
        if self._add(list(evaluated), lambda new: np.array([evaluated[point] for point in new])):
            self.method.tell(outcome)

    def _add(self, points: list[Point], statistics_of: Callable[[list[Point]], np.ndarray]) -> bool:
        """Evaluates the new points. Returns False if the limit on evaluations cuts them short: the
        method is then not told, so that under a higher limit it proposes them again."""
        unseen = [point for point in dict.fromkeys(points) if point not in self.evaluations.rows]
        affordable = unseen[: self._most_evaluations - len(self.evaluations)]
        if affordable:
            before, statistics = len(self.evaluations), statistics_of(affordable)
            # A commit in the middle of the generation has already added those that were finished.
            if (saved := len(self.evaluations) - before) < len(affordable):
                self.evaluations.add(
                    affordable[saved:], self.method.generation + 1, statistics[saved:]
                )
            for point in affordable if self.checkpoint.salvaged else ():
                self.checkpoint.salvaged.pop(point, None)
        return len(affordable) == len(unseen)

    def _evaluate(self, points: list[Point]) -> np.ndarray:
        salvaged = self.checkpoint.salvaged
        task = evaluation_of(self.search, new := [p for p in points if p not in salvaged])
        self._asked = [] if salvaged else new
        fresh = iter(task.assemble(self.team.map(task)) if new else ())
        self._asked = []
        if self.search.tuned:  # an untuned search keeps its one projection for the trajectories
            self.checkpoint.in_hand.clear()
        return np.array([salvaged[p] if p in salvaged else next(fresh) for p in points])

    def _report(self) -> None:
        self._reported = time.monotonic()
        count, best = len(self.evaluations), float(self.evaluations["fitness"].max())
        most = min(self._most_evaluations, self.search.point_count)
        share = min(1.0, max(count / most, self.method.share_done()))
        fitness = f"best fitness {best:.4f}" if best > BROKEN else "none within the limits yet"
        text = f"generation {max(self.method.generation, 1)}, {counted(count, 'evaluation')}"
        self.rank.report(News(f"{text}, {fitness}", share))
