"""What one rank does: lead a search, or help a leader with its tasks."""

from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from mseopt.errors import MseoptError, Stopped, explained
from mseopt.parallel import signals
from mseopt.parallel.dispatcher import Dispatcher, Load
from mseopt.parallel.threads import Threads
from mseopt.parallel.world import World, wait_until


class Task(Protocol):
    """Items that any rank can work out alone. It travels to the helpers, so it must be small."""

    def __len__(self) -> int: ...

    def __call__(self, evaluator: Any, item: int) -> Any: ...


class Listener(Protocol):
    """Hears on the first rank how the searches go."""

    def progressed(self, number: int, *news: Any) -> None: ...

    def ended(self, number: int, error: MseoptError | None) -> None: ...


class Rank:
    def __init__(self, world: World, threads: int, evaluator_for: Callable[[int], Any]) -> None:
        self.world, self.threads, self.evaluator_for = world, Threads(threads), evaluator_for
        self.stopping = False
        self.work_on: Callable[[Task], list[Any]] | None = None  # if a leader divides tasks itself
        self._leading = -1
        self._teams: dict[int, list[int]] = {}
        self._orders: deque[tuple] = deque()
        self._replies: dict[int, Any] = {}

    def serve(
        self, lead: Callable[[int], None], loads: dict[int, Load], listener: Listener
    ) -> None:
        """Work until every search has ended."""
        self._listener = listener
        if self.world.rank == 0:
            self._dispatcher = Dispatcher(loads, self.world.size, self.world.send)
            self._dispatcher.start()
        while True:
            self._wait_for(lambda: self._orders)
            kind, *details = self._orders.popleft()
            if kind == "exit":
                break
            if kind == "lead":
                self._lead(lead, *details)
            else:
                sender, *share = details
                self.world.send(sender, ("reply", self.world.rank, self._share(*share)))
        self.threads.close()
        self.world.end_messages()

    # For a leader

    @property
    def team_threads(self) -> int:
        return len(self._team()) * self.threads.count

    def map(self, task: Task) -> list[Any]:
        return (self.work_on or self.share_out)(task)

    def share_out(self, task: Task) -> list[Any]:
        """The task's results in order, worked out by this rank and its team."""
        self.check_stop()
        team = self._team()[: len(task)]
        results: list[Any] = [None] * len(task)
        if team:
            for position, share in enumerate(self._share(self._leading, task, team, 0, len(team))):
                if isinstance(share, MseoptError):
                    raise share
                results[position :: len(team)] = share
        return results

    def report(self, *news: Any) -> None:
        self.world.send(0, ("progress", self._leading, *news))
        self._read_messages()

    def check_stop(self) -> None:
        self._read_messages()
        if self.stopping:
            raise Stopped

    def _team(self) -> list[int]:
        return self._teams.get(self._leading, [self.world.rank])

    def _lead(self, lead: Callable[[int], None], number: int) -> None:
        self._leading, failure = number, None
        try:
            lead(number)
        except Exception as error:
            failure = explained(error)
        self.world.send(0, ("ended", number, failure))

    # For every rank

    def _share(self, number: int, task: Task, ranks: list[int], position: int, size: int) -> list:
        """The results, or the failure, of each of `ranks`, of which this rank is the first.

        Half of them is handed on, and then half of the rest, so that a team of n costs its
        leader log2(n) messages. Items are dealt like cards, which evens out dear and cheap ones.
        """
        handed_to = []
        while len(ranks) > 1:
            half = (len(ranks) + 1) // 2
            ranks, others = ranks[:half], ranks[half:]
            order = ("share", self.world.rank, number, task, others, position + half, size)
            self.world.send(others[0], order)
            handed_to.append(others[0])
        shares: list[Any] = []
        try:
            evaluator, items = self.evaluator_for(number), range(position, len(task), size)
            shares.append(self.threads.map(lambda i: task(evaluator, i), items, self.check_stop))
        except Exception as error:
            shares.append(explained(error))
        self._wait_for(lambda: len(self._replies) == len(handed_to))
        for rank in reversed(handed_to):
            shares += self._replies.pop(rank)
        return shares

    def _wait_for(self, ready: Callable[[], Any]) -> None:
        def look() -> Any:
            self._read_messages()
            return ready()

        wait_until(look)

    def _read_messages(self) -> None:
        if signals.received and not self.stopping:
            self._stop()
        while (message := self.world.receive()) is not None:
            match message:
                case ("reply", sender, shares):
                    self._replies[sender] = shares
                case ("team", number, ranks):
                    self._teams[number] = ranks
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
        if self.world.rank == 0:
            self._dispatcher.start_no_more()
        for rank in range(1, self.world.size) if self.world.rank == 0 else [0]:
            self.world.send(rank, ("stop",))
