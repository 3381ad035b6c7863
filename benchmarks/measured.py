"""What the speed benchmark times in a process of its own, alone or under mpirun."""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from mseopt.job.job import parse_job
from mseopt.job.search import parse_search
from mseopt.job.stocks import StockReader
from mseopt.parallel.world import join_world, wait_until
from mseopt.rules import RULES
from mseopt.run.evaluations import Evaluations
from mseopt.run.evaluator import Evaluate, Evaluator
from mseopt.run.runner import plan_job, run_job
from mseopt.store import arrays
from mseopt.store.group import SearchGroup

EIGHT = [parameter.name for parameter in RULES["rfb"].parameters[:8]]


def evaluator_for(fields):
    return Evaluator(parse_search(fields, StockReader(Path()), []))


def drawn_across_the_range(search, count):
    rng = np.random.default_rng(1)
    return [search.parameters_at(rng.integers(search.space().sizes)) for _ in range(count)]


def bare_evaluations(evaluator, parameter_sets):
    """The seconds that they take, with nothing else."""
    projectors = [
        evaluator.projector(number) for number in range(len(evaluator.search.operating_models))
    ]
    start = time.perf_counter()
    for projector in projectors:
        for parameters in parameter_sets:
            evaluator.statistics(projector, parameters)
    return time.perf_counter() - start


def timed_search(world, fields, threads, folder):
    """All of `run` after its imports and the loading of its kernels, to the last commit."""
    with_bare = fields.pop("bare", False)
    warm_up = fields | {"stocks": "pol", "model": {"replicates": 2}, "search": {"evaluations": 4}}
    for name, job in (("warm-up", warm_up), ("timed", fields)):
        start = time.perf_counter()
        plan = parse_job(job, name, name, Path())
        store = run_job(world, lambda p=plan: plan_job(p, folder / p.name), threads)
    result = {"seconds": time.perf_counter() - start}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    result["memory"] = max(world.on_this_node(peak))
    if with_bare:  # the very parameter sets that the search tried
        name, _, search = plan.searches[0]
        tried = arrays.decode("parameters", SearchGroup(store / name).whole_files("parameters"))
        sets = list(map(search.parameters_at, Evaluations(search).points_of(tried[...])))
        result["bare"] = bare_evaluations(Evaluator(search), sets)
    return result


def message_seconds(world, count=2000):
    task = Evaluate([(n, 1, 2, 3, 4, 5, 6, 7) for n in range(100)], 29)
    world.on_this_node(None)
    start = time.perf_counter()
    for turn in range(count):
        if turn % 2 == world.rank:
            world.send(1 - world.rank, task)
        else:
            wait_until(world.receive)
    elapsed = time.perf_counter() - start
    world.end_messages()
    return elapsed / count


if __name__ == "__main__":
    ranks = join_world()
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1] == "messages":
            measured = message_seconds(ranks)
        else:
            measured = timed_search(ranks, json.loads(sys.argv[1]), int(sys.argv[2]), Path(scratch))
    if ranks.rank == 0:
        print(json.dumps(measured))
