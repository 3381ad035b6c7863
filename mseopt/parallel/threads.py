"""One rank's share of a task, on its threads. The kernels release the interpreter's lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(max(count - 1, 1))

    def map(
        self, work: Callable[[int], Any], items: Sequence[int], between: Callable[[], None]
    ) -> list[Any]:
        """The calling thread works too, and calls `between` before each item that it takes."""
        results: list[Any] = [None] * len(items)
        queue = list(enumerate(items))[::-1]

        def take(before_each: Callable[[], None]) -> None:
            try:
                while True:
                    before_each()
                    try:
                        position, item = queue.pop()
                    except IndexError:
                        return
                    results[position] = work(item)
            finally:
                queue.clear()  # after a failure, the other threads stop too

        extra = min(self.count, len(items)) - 1
        others = [self._pool.submit(take, lambda: None) for _ in range(extra)]
        try:
            take(between)
        finally:
            wait(others)
        for other in others:
            other.result()
        return results

    def close(self) -> None:
        self._pool.shutdown()
