"""Who works on what.

Each search has a leader, which runs its algorithm and writes its results. So a sweep has no
master to wait for. When no search is left to start, a free rank joins a leader's team.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

SLOW = 0.75  # of the fastest rank's speed


class Load(NamedTuple):
    cost: float  # relative to the other searches
    most_ranks: int  # that it can keep busy


class Dispatcher:
    def __init__(self, loads: dict[int, Load], ranks: int, send: Callable[..., None]) -> None:
        self.loads, self.ranks, self.send = loads, ranks, send
        # The dearest first, so that the last to start are quick to finish.
        self.waiting = deque(sorted(loads, key=lambda number: -loads[number].cost))
        self.teams: dict[int, list[int]] = {}  # by search, the leader first

    def start(self, speeds: Sequence[float] = ()) -> None:
        """A team waits for its leader, so the ranks on slow or shared cores come last."""
        slow = {rank for rank, speed in enumerate(speeds) if speed < SLOW * max(speeds)}
        self._assign(sorted(range(self.ranks), key=slow.__contains__))

    def ended(self, number: int) -> None:
        self._assign(self.teams.pop(number))

    def start_no_more(self) -> None:
        self.waiting.clear()

    def _assign(self, free: list[int]) -> None:
        started, grown = [], set()
        for rank in free:
            if self.waiting:
                started.append(self.waiting.popleft())
                self.teams[started[-1]] = [rank]
            elif (number := self._neediest()) is not None:
                self.teams[number].append(rank)
                grown.add(number)
        for number in grown:
            self.send(self.teams[number][0], ("team", number, list(self.teams[number])))
        for number in started:
            self.send(self.teams[number][0], ("lead", number))
        if not self.teams:
            for rank in range(self.ranks):
                self.send(rank, ("exit",))

    def _neediest(self) -> int | None:
        with_room = [n for n, team in self.teams.items() if len(team) < self.loads[n].most_ranks]
        return max(with_room, key=lambda n: self.loads[n].cost / len(self.teams[n]), default=None)
