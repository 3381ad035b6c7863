"""Hands out a rank's work to its own threads and to its helpers, as each comes free.

Timing decides only who works out an item. The results come back in the order of the items, and a
failure is always that of the first item to fail.

A small team all help its leader. A large one is split into groups, and the first rank of each
shares out what its group is given, in the same way.
"""

import math
import threading
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple, Protocol

from mseopt.errors import MseoptError, Stopped

MOST_HELPERS = 20  # that one rank sends work to
# With this many, its main thread takes no item, since they would all wait while it worked.
MANY_HELPERS = 12
# A helper gets a quarter of its fair share of what is waiting. So parts shrink towards the end, and
# even a helper at half speed does not hold up the others.
PARTS_OF_A_SHARE = 4

Results = list[Any] | MseoptError


class Task(Protocol):
    """Items that any rank can work out alone. It travels to the helpers, so it must be small."""

    def __len__(self) -> int: ...

    def __call__(self, evaluator: Any, item: int) -> Any: ...


@dataclass(eq=False)
class Batch:
    """Some items of a task, and what is to be done with their results."""

    search: int
    evaluator: object
    task: Task
    waiting: range
    done: Callable[[Results], None]
    parts_out: int = 0
    results: dict[int, Results] = field(default_factory=dict)  # by each part's first item

    def joined(self) -> Results:
        whole = []
        for _, part in sorted(self.results.items()):
            if isinstance(part, Stopped):
                part.finished = self.finished()
            if isinstance(part, MseoptError):
                return part
            whole += part
        return whole

    def finished(self) -> dict[int, Any]:
        """The results so far, by item."""
        done: dict[int, Any] = {}
        for first, part in self.results.copy().items():
            done |= (
                enumerate(part, first) if isinstance(part, list) else getattr(part, "finished", {})
            )
        return done


class Part(NamedTuple):
    batch: Batch
    items: range


def groups_of(ranks: list[int]) -> dict[int, list[int]]:
    """Splits ranks into groups, and returns each under its first rank."""
    size = len(ranks)
    groups = size if size <= MOST_HELPERS else min(MOST_HELPERS, math.isqrt(size))
    split = [ranks[size * n // groups : size * (n + 1) // groups] for n in range(groups)]
    return {group[0]: group for group in split}


class Scheduler:
    """Any thread may call `take` and `finish`. The rest is for the thread that sends messages."""

    def __init__(self, threads: int, send: Callable[[int, tuple], None]) -> None:
        self.threads, self.send = threads, send
        self._groups: dict[int, list[int]] = {}
        self._team_size = 1
        self._queue: deque[Batch] = deque()
        self._waiting = self._taken = self._open = 0  # items, items, and batches
        self._complete: deque[Batch] = deque()
        self._sent: dict[int, tuple[int, Part]] = {}  # by ticket
        self._tickets = count()
        self._parts_with, self._items_with = Counter[int](), Counter[int]()  # by helper
        self._lock = threading.Lock()

    def work_with(self, team: list[int]) -> None:
        """Shares work among a team whose first rank is this one."""
        self._groups, self._team_size = groups_of(team[1:]), len(team)

    @property
    def is_idle(self) -> bool:
        return not self._open

    @property
    def only_hands_out(self) -> bool:
        """True if the main thread has too many helpers to take an item itself."""
        return len(self._groups) >= MANY_HELPERS

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def add(self, batch: Batch) -> None:
        with self._lock:
            self._open += 1
            self._waiting += len(batch.waiting)
            (self._queue if batch.waiting else self._complete).append(batch)

    def take(self) -> Part | None:
        """The next item, for a thread of this rank."""
        with self._lock:
            if not self._waiting:
                return None
            self._taken += 1
            return self._next_part(1)

    def finish(self, part: Part, results: Results) -> None:
        with self._lock:
            self._taken -= 1
            self._record(part, results)

    def hand_out(self) -> None:
        with self._lock:
            free = self.threads - self.only_hands_out - self._taken
            while self._groups and (spare := self._waiting - free) > 0:
                helper = min(self._groups, key=lambda r: self._items_with[r] / len(self._groups[r]))
                if not (size := min(self._room(helper), spare)):
                    return
                ticket, part = next(self._tickets), self._next_part(size)
                self._sent[ticket] = helper, part
                self._parts_with[helper] += 1
                self._items_with[helper] += len(part.items)
                work = part.batch.search, part.batch.task, part.items
                self.send(helper, ("work", self._groups[helper], ticket, *work))

    def _room(self, helper: int) -> int:
        """Returns how many items to send a helper. While there is plenty it holds a second part, so
        as not to wait for messages."""
        ranks, held = len(self._groups[helper]), self._items_with[helper]
        threads = ranks * self.threads
        share = math.ceil(self._waiting * ranks / self._team_size / PARTS_OF_A_SHARE)
        if held < threads:
            return max(share, threads - held)
        has_plenty = self._waiting >= self._team_size * self.threads
        runs_short = self._parts_with[helper] < 2 or held < 2 * threads
        return share if has_plenty and runs_short else 0

    def hear(self, ticket: int, results: Results) -> None:
        """A helper's reply."""
        with self._lock:
            helper, part = self._sent.pop(ticket)
            self._parts_with[helper] -= 1
            self._items_with[helper] -= len(part.items)
            self._record(part, results)

    def deliver(self) -> None:
        """Pass on the results of the batches that are complete."""
        while self._complete:
            batch = self._complete.popleft()
            self._open -= 1
            batch.done(batch.joined())

    def cancel(self) -> None:
        """What has not been begun fails as stopped."""
        with self._lock:
            while self._queue:
                self._record(self._next_part(1), Stopped())

    def _next_part(self, size: int) -> Part:
        batch = self._queue[0]
        items, batch.waiting = batch.waiting[:size], batch.waiting[size:]
        batch.parts_out += 1
        self._waiting -= len(items)
        if not batch.waiting:
            self._queue.popleft()
        return Part(batch, items)

    def _record(self, part: Part, results: Results) -> None:
        batch = part.batch
        batch.results[part.items.start] = results
        batch.parts_out -= 1
        if isinstance(results, MseoptError) and batch.waiting:  # no later item can matter
            self._waiting -= len(batch.waiting)
            self._queue.remove(batch)
            batch.waiting = range(0)
        if not (batch.parts_out or batch.waiting):
            self._complete.append(batch)
