"""A leader's tasks. None is worked out twice, and a long one is saved and reported as it goes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mseopt.errors import Stopped
from mseopt.parallel.rank import Rank
from mseopt.parallel.scheduler import Batch, Task
from mseopt.run.work_in_hand import WorkInHand

LOOK_SECONDS = 1.0


@dataclass(frozen=True)
class SomeItems:
    """A task: these items of another."""

    task: Any
    items: list[int]

    def __len__(self) -> int:
        return len(self.items)

    def __call__(self, evaluator: Any, item: int) -> Any:
        return self.task(evaluator, self.items[item])

    def key(self, item: int) -> object:
        return self.task.key(self.items[item])


class Team:
    def __init__(self, rank: Rank, in_hand: WorkInHand, save_if_due: Callable[[], None]) -> None:
        self.rank, self.in_hand, self.save_if_due = rank, in_hand, save_if_due

    @property
    def threads(self) -> int:
        return self.rank.team_threads

    def map(self, task: Task) -> list[Any]:
        """Its results, in order."""
        return self.share_out(task)

    def share_out(self, task: Any) -> list[Any]:
        if not hasattr(task, "key"):
            return self.rank.share_out(task)
        results = self.in_hand.of(task)
        items = [item for item in range(len(task)) if item not in results]
        left = SomeItems(task, items) if results else task
        try:
            fresh = self.rank.share_out(left, self._watcher(left, task)) if items else []
        except Stopped as stop:
            self.in_hand.add(left, stop.finished)
            raise Stopped from None
        self.in_hand.add(left, dict(enumerate(fresh)))
        results |= zip(items, fresh, strict=True)
        return [results[item] for item in range(len(task))]

    def _watcher(self, left: Any, whole: Any) -> Callable[[Batch], None]:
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
                    seconds = (now - first[0]) * to_come / since
                    self.rank.report("part", whole.what, 1 - to_come / len(whole), seconds)
            if noted:
                self.save_if_due()

        return watch
