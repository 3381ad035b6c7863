"""A leader's tasks. None is worked out twice, and a long one is saved and reported as it goes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from mseopt.errors import Stopped
from mseopt.parallel.rank import Rank
from mseopt.parallel.scheduler import Batch
from mseopt.run.evaluator import Evaluator
from mseopt.run.progress import News
from mseopt.run.work_in_hand import Keyed, WorkInHand
from mseopt.settings import duration_text

LOOK_SECONDS = 1.0
T = TypeVar("T", covariant=True)


class Work(Protocol[T]):
    """A task: items that any rank can work out alone."""

    def __len__(self) -> int: ...

    def __call__(self, evaluator: Evaluator, item: int) -> T: ...


class SavedWork(Work[bytes], Keyed, Protocol):
    """A task whose finished items outlast an interruption."""

    @property
    def what(self) -> str: ...


@dataclass(frozen=True)
class SomeItems:
    """A task: these items of another."""

    task: SavedWork
    items: list[int]

    def __len__(self) -> int:
        return len(self.items)

    def __call__(self, evaluator: Evaluator, item: int) -> Any:
        return self.task(evaluator, self.items[item])

    def key(self, item: int) -> object:
        return self.task.key(self.items[item])


class Team:
    def __init__(self, rank: Rank, in_hand: WorkInHand, save_if_due: Callable[[], None]) -> None:
        self.rank, self.in_hand, self.save_if_due = rank, in_hand, save_if_due

    @property
    def threads(self) -> int:
        return self.rank.team_threads

    def map(self, task: SavedWork) -> list[bytes]:
        """Returns the task's results in order, working out only those that are not in hand."""
        return self.share_out(task)

    def map_unsaved(self, task: Work[T]) -> list[T]:
        return self.rank.share_out(task)

    def share_out(self, task: SavedWork) -> list[bytes]:
        results = self.in_hand.of(task)
        items = [item for item in range(len(task)) if item not in results]
        left: SomeItems | SavedWork = SomeItems(task, items) if results else task
        try:
            fresh = self.rank.share_out(left, self._watcher(left, task)) if items else []
        except Stopped as stop:
            self.in_hand.add(left, stop.finished)
            raise Stopped from None
        self.in_hand.add(left, dict(enumerate(fresh)))
        results |= zip(items, fresh, strict=True)
        return [results[item] for item in range(len(task))]

    def _watcher(self, left: Keyed, whole: SavedWork) -> Callable[[Batch], None]:
        looked, noted = time.monotonic(), set[int]()
        first: tuple[float, int] | None = None  # the first items may have waited for the compiler

        def watch(batch: Batch) -> None:
            nonlocal looked, first
            if (now := time.monotonic()) - looked < LOOK_SECONDS:
                return
            looked = now
            if new := {item: x for item, x in batch.finished().items() if item not in noted}:
                noted.update(new)
                self.in_hand.add(left, new)
                to_come, first = len(left) - len(noted), first or (now, len(noted))
                if since := len(noted) - first[1]:
                    wait = duration_text((now - first[0]) * to_come / since)
                    share = 1 - to_come / len(whole)
                    text = f"{share:.0%} of {whole.what}, and about {wait} to go"
                    self.rank.report(News(text, share))
            if noted:
                self.save_if_due()

        return watch
