"""A search on many ranks, simulated in one process.

The driver, the search and each rank's scheduler are the real ones, and the CPU time that they take
goes on that rank's clock. The model is replaced by made-up statistics at a measured cost, and MPI
by a measured cost at each end of a message and a fixed delay between them.
"""

import gc
import heapq
import math
import pickle
import time
from itertools import count
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from mseopt.parallel.rank import Rank
from mseopt.run.driver import Driver
from mseopt.run.evaluations import Evaluations
from mseopt.run.work_in_hand import WorkInHand
from mseopt.scoring.statistics import STATISTICS

NETWORK_DELAY = 20e-6  # seconds


class Costs(NamedTuple):
    """In seconds, on a core of full speed."""

    evaluation: float
    screening: float
    message: float  # at both ends together


class SimulatedWorld:
    def __init__(self, cluster, rank, speed):
        self.cluster, self.rank, self.speed = cluster, rank, speed
        self.inbox, self.clock, self.wakes_at = [], 0.0, math.inf
        self.resume()

    def resume(self):
        self._since = time.thread_time()

    def spend(self, seconds):
        self.clock += seconds / self.speed

    def now(self):
        since, self._since = self._since, time.thread_time()
        self.spend(self._since - since)
        return self.clock

    def send(self, rank, message):
        if message[0] != "progress":
            data, other = pickle.dumps(message), self.cluster.worlds[rank]
            self.spend(self.cluster.costs.message / 2)
            arrival = self.now() + NETWORK_DELAY
            heapq.heappush(other.inbox, (arrival, next(self.cluster.order), data))
            self.cluster.wake(other, arrival)

    def receive(self):
        if not self.inbox or self.inbox[0][0] > self.now():
            return None
        self.spend(self.cluster.costs.message / 2)
        return pickle.loads(heapq.heappop(self.inbox)[2])


class MadeUpEvaluator:
    """Its statistics are a rough function of the parameters, so that a search has work to do."""

    def __init__(self, search, world, costs):
        self.search, self.world, self.costs = search, world, costs

    def scores(self, numbers, sets, replicates, figures):
        cost = self.costs.screening if replicates.screen else self.costs.evaluation
        return np.array([self.statistics(cost, each) for each in sets]).tobytes()

    def statistics(self, cost, parameters):
        self.world.spend(cost)
        waves = sum(math.sin(3 * (value or 0) + n) for n, value in enumerate(parameters.values()))
        return (0.5 + waves / 30 + cost * math.sin(40 * waves),) * len(STATISTICS)


class SimulatedRank(Rank):
    def __init__(self, world, search):
        evaluator = MadeUpEvaluator(search, world, world.cluster.costs)
        super().__init__(world, 1, lambda number: evaluator)

    def work_until(self, ready):
        """For the leader. The others take their turns while it waits or works."""
        self.attend()
        while not ready():
            self.work_and_sleep()
            self.world.cluster.run_helpers()
            self.attend()

    def work_and_sleep(self):
        world, worked = self.world, self.has_own_work() and self.threads.work_on_one()
        now = world.now()
        if worked or world.inbox:
            world.cluster.wake(world, now if worked else world.inbox[0][0])


class Cluster:
    def __init__(self, search, speeds, costs):
        self.search, self.costs, self.order, self._due = search, costs, count(), []
        self.worlds = [SimulatedWorld(self, *pair) for pair in enumerate(speeds)]
        self.ranks = [SimulatedRank(world, search) for world in self.worlds]

    def wake(self, world, when):
        if (when := max(when, world.clock)) < world.wakes_at:
            world.wakes_at = when
            heapq.heappush(self._due, (when, world.rank))

    def run_helpers(self):
        """Until it is the leader's turn."""
        while True:
            when, number = heapq.heappop(self._due)
            world = self.worlds[number]
            if when == world.wakes_at:
                world.clock, world.wakes_at = max(world.clock, when), math.inf
                world.resume()
                if number == 0:
                    return
                self.ranks[number].attend()
                self.ranks[number].work_and_sleep()

    def seconds(self):
        """Of the search, without saving it or the final checks."""
        leader, team = self.ranks[0], list(range(len(self.ranks)))
        leader._teams[leader._leading] = team
        leader.scheduler.work_with(team)
        never = {"resume": lambda rank: None, "is_due": lambda: False, "in_hand": WorkInHand()}
        checkpoint = SimpleNamespace(
            evaluations=Evaluations(self.search), search_state=None, salvaged={}, **never
        )
        gc.disable()  # or each rank would pay for searching the memory of all
        try:
            leader.world.resume()
            Driver(self.search, checkpoint, leader).search_to_the_end()
            return leader.world.now()
        finally:
            gc.enable()


def uneven_speeds(ranks):
    return np.random.default_rng(1).uniform(0.7, 1.0, ranks).tolist()
