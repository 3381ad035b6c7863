"""Whatever the order in which ranks and threads get their turn, the results are the same."""

import random
from collections import Counter, deque

import pytest

from mseopt.errors import MseoptError, Stopped
from mseopt.parallel.scheduler import MOST_HELPERS, Batch, Scheduler, groups_of


class Team:
    """Schedulers whose messages wait until the test passes them on."""

    def __init__(self, size, threads=1, failing=()):
        self.inboxes, self.worked, self.failing = [deque() for _ in range(size)], [], failing
        self.schedulers = [Scheduler(threads, self._sender(rank)) for rank in range(size)]
        self.schedulers[0].work_with(list(range(size)))

    def _sender(self, rank):
        return lambda to, message: self.inboxes[to].append((*message, rank))

    def submit(self, items):
        answer = []
        self.schedulers[0].add(Batch(0, None, None, items, answer.append))
        return answer

    def step(self, rank):
        scheduler = self.schedulers[rank]
        while self.inboxes[rank]:
            match self.inboxes[rank].popleft():
                case ("work", group, ticket, _, _, items, sender):
                    scheduler.work_with(group)
                    scheduler.add(Batch(0, None, None, items, self._reply(sender, ticket)))
                case (ticket, results):
                    scheduler.hear(ticket, results)
        scheduler.deliver()
        scheduler.hand_out()
        if part := scheduler.take():
            (item,) = part.items
            self.worked.append((rank, item))
            scheduler.finish(part, MseoptError(str(item)) if item in self.failing else [-item])

    def _reply(self, sender, ticket):
        return lambda results: self.inboxes[sender].append((ticket, results))

    def run(self, turns):
        for _ in range(100_000):
            if self.schedulers[0].is_idle:
                return
            self.step(next(turns))
        pytest.fail("the team never finished")


def at_random(rng, size):
    speeds = [rng.uniform(0.1, 1) for _ in range(size)]
    while True:
        yield from rng.choices(range(size), speeds, k=100)


@pytest.mark.parametrize("seed", range(12))
def test_each_item_is_worked_out_once_and_comes_back_in_order(seed):
    rng, size = random.Random(seed), [1, 2, 3, 21, 22, 70][seed % 6]
    team = Team(size, threads=1 + seed // 6)
    batches = [range(1000 * n, 1000 * n + rng.choice([0, 1, 7, 300])) for n in range(6)]
    answers = [team.submit(items) for items in batches]
    team.run(at_random(rng, size))
    assert answers == [[[-item for item in items]] for items in batches]
    assert sorted(item for _, item in team.worked) == [item for each in batches for item in each]
    assert all(scheduler.is_idle for scheduler in team.schedulers)


@pytest.mark.parametrize("seed", range(8))
def test_the_failure_is_that_of_the_first_item_to_fail(seed):
    rng, size = random.Random(seed), [1, 2, 5, 40][seed % 4]
    failing = rng.sample(range(200), 20)
    team = Team(size, failing=failing)
    answer, other = team.submit(range(200)), team.submit(range(200, 210))
    team.run(at_random(rng, size))
    assert str(answer[0]) == str(min(failing)) and len(other[0]) == 10


@pytest.mark.parametrize("turns", [[0, 0, 1], [0, 1, 1]])
def test_a_rank_at_half_speed_gets_a_third_of_the_work(turns):
    team = Team(2)
    team.submit(range(99))
    team.run(iter(turns * 100))
    shares = Counter(rank for rank, _ in team.worked)
    assert sorted(shares.values()) == pytest.approx([33, 66], abs=2)


def test_cancelling_stops_what_has_not_begun():
    team = Team(1)
    answer = team.submit(range(50))
    team.step(0)
    team.schedulers[0].cancel()
    team.step(0)
    assert isinstance(answer[0], Stopped) and len(team.worked) == 1


@pytest.mark.parametrize("size", [0, 1, 20, 21, 255, 2047])
def test_groups_hold_every_rank_once(size):
    groups = groups_of(list(range(size)))
    assert [rank for group in groups.values() for rank in group] == list(range(size))
    assert len(groups) <= MOST_HELPERS
