"""A rank's threads, which take items from its scheduler. Kernels release the interpreter's lock."""

import threading

from mseopt.errors import explained
from mseopt.parallel.scheduler import Results, Scheduler


class Threads:
    """The rank's main thread counts as one of them, and calls `work_on_one` itself."""

    def __init__(self, count: int, scheduler: Scheduler) -> None:
        self.count, self.scheduler = count, scheduler
        self._has_work, self._has_finished = threading.Condition(), threading.Event()
        self._closed = False
        self._others = [threading.Thread(target=self._run, daemon=True) for _ in range(count - 1)]
        for thread in self._others:
            thread.start()

    def work_on_one(self) -> bool:
        """Works out the next item. Returns False if none was waiting."""
        if not (part := self.scheduler.take()):
            return False
        results: Results
        try:
            results = [part.batch.task(part.batch.evaluator, part.items.start)]
        except Exception as error:
            results = explained(error)
        self.scheduler.finish(part, results)
        return True

    def wake(self) -> None:
        if self._others and self.scheduler.has_waiting:
            with self._has_work:
                self._has_work.notify_all()

    def pause(self, seconds: float) -> None:
        """Lets the main thread wait. It ends early when another has finished an item."""
        self._has_finished.wait(max(seconds, 1e-4))
        self._has_finished.clear()

    def close(self) -> None:
        self.scheduler.cancel()
        with self._has_work:
            self._closed = True
            self._has_work.notify_all()
        for thread in self._others:
            thread.join()

    def _run(self) -> None:
        while not self._closed:
            with self._has_work:
                self._has_work.wait_for(lambda: self._closed or self.scheduler.has_waiting)
            while self.work_on_one():
                self._has_finished.set()
