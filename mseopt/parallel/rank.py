"""What one rank does: lead a search, or help a leader with its tasks."""

from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from mseopt.errors import MseoptError, Stopped, explained
from mseopt.parallel import signals
from mseopt.parallel.cores import core_speed
from mseopt.parallel.dispatcher import Dispatcher, Load
from mseopt.parallel.scheduler import Batch, Results, Scheduler, Task
from mseopt.parallel.threads import Threads
from mseopt.parallel.world import World, pause, wait_until


class Listener(Protocol):
    """Hears on the first rank how the searches go."""

    def progressed(self, number: int, news: Any) -> None: ...

    def ended(self, number: int, error: MseoptError | None) -> None: ...


class Rank:
    def __init__(self, world: World, threads: int, evaluator_for: Callable[[int], object]) -> None:
        self.world, self.evaluator_for = world, evaluator_for
        self.scheduler = Scheduler(threads, self._send_work)
        self.threads = Threads(threads, self.scheduler)
        self.stopping = False
        self._leading = -1
        self._teams: dict[int, list[int]] = {}
        self._orders: deque[tuple] = deque()
        self._dropping = False

    def serve(
        self, lead: Callable[[int], None], loads: dict[int, Load], listener: Listener
    ) -> None:
        """Work until every search has ended."""
        self._listener, speeds = listener, self.world.from_each_rank(core_speed)
        if self.world.rank == 0:
            self._dispatcher = Dispatcher(loads, self.world.size, self.world.send)
            self._dispatcher.start(speeds)
        try:
            while True:
                self.work_until(lambda: self._orders)
                kind, *details = self._orders.popleft()
                if kind == "exit":
                    break
                self._lead(lead, *details)
        finally:
            self.threads.close()
        self.world.end_messages()

    # For a leader

    @property
    def team_threads(self) -> int:
        return len(self._team()) * self.threads.count

    def share_out(
        self, task: Task, watch: Callable[[Batch], object] = lambda batch: None
    ) -> list[Any]:
        """The task's results in order, worked out by this rank and its team. `watch` is called
        whenever this rank is between two items."""
        self.check_stop()
        answer: list[Results] = []
        batch = self.submit(task, answer.append)
        self.work_until(lambda: answer or watch(batch))
        if isinstance(answer[0], MseoptError):
            raise answer[0]
        return answer[0]

    def submit(self, task: Task, done: Callable[[Results], None]) -> Batch:
        """Queues a task. `done` gets the results or the failure, during some later `work_until`."""

        def unless_dropped(results: Results) -> None:
            if not self._dropping:
                done(results)

        return self._add(self._leading, task, range(len(task)), unless_dropped)

    def drop_work(self) -> None:
        """Forget all that was submitted, and wait for what has been begun."""
        self._dropping = True
        self.scheduler.cancel()
        self.work_until(lambda: self.scheduler.is_idle)
        self._dropping = False

    def report(self, news: object) -> None:
        self.world.send(0, ("progress", self._leading, news))
        self._read_messages()

    def check_stop(self) -> None:
        self._read_messages()
        if self.stopping:
            raise Stopped

    def _team(self) -> list[int]:
        return self._teams.get(self._leading, [self.world.rank])

    def _lead(self, lead: Callable[[int], None], number: int) -> None:
        self._leading, failure = number, None
        self.scheduler.work_with(self._team())
        try:
            lead(number)
        except Exception as error:
            failure = explained(error)
        self.drop_work()
        self._leading = -1
        self.world.send(0, ("ended", number, failure))

    # For every rank

    def work_until(self, ready: Callable[[], object]) -> None:
        def is_ready() -> object:
            self.attend()
            return ready()

        between = self.threads.pause if self.threads.count > 1 else pause
        while not is_ready():
            if not (self.has_own_work() and self.threads.work_on_one()):
                wait_until(lambda: is_ready() or self.has_own_work(), between)

    def has_own_work(self) -> bool:
        return self.scheduler.has_waiting and not self.scheduler.only_hands_out

    def attend(self) -> None:
        """What the main thread does between two items."""
        self._read_messages()
        self.scheduler.deliver()
        self.scheduler.hand_out()
        self.threads.wake()

    def _add(self, search: int, task: Task, items: range, done: Callable[[Results], None]) -> Batch:
        self.scheduler.add(batch := Batch(search, self.evaluator_for(search), task, items, done))
        if self.stopping:
            self.scheduler.cancel()
        return batch

    def _send_work(self, helper: int, order: tuple) -> None:
        self.world.send(helper, (*order, self.world.rank))

    def _help(
        self, group: list[int], ticket: int, search: int, task: Task, items: range, sender: int
    ) -> None:
        self.scheduler.work_with(group)
        self._add(
            search, task, items, lambda done: self.world.send(sender, ("reply", ticket, done))
        )

    def _read_messages(self) -> None:
        if signals.received and not self.stopping:
            self._stop()
        while (message := self.world.receive()) is not None:
            match message:
                case ("work", *order):
                    self._help(*order)
                case ("reply", ticket, results):
                    self.scheduler.hear(ticket, results)
                case ("team", number, ranks):
                    self._teams[number] = ranks
                    if number == self._leading:
                        self.scheduler.work_with(ranks)
                case ("stop",):
                    self._stop()
                case ("progress", number, *news):
                    self._listener.progressed(number, *news)
                case ("ended", number, failure):
                    self._listener.ended(number, failure)
                    if failure and failure.stops_all:
                        self._stop()
                    self._dispatcher.ended(number)
                case _:
                    self._orders.append(message)

    def _stop(self) -> None:
        """A signal may reach one rank only. It tells the first, which tells all."""
        if self.stopping:
            return
        self.stopping = True
        self.scheduler.cancel()
        if self.world.rank == 0:
            self._dispatcher.start_no_more()
        for rank in range(1, self.world.size) if self.world.rank == 0 else [0]:
            self.world.send(rank, ("stop",))
