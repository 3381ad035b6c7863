"""What the benchmarks time in a process of its own, in this tree or in the released one."""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from mseopt import open_store
from mseopt.job.job import parse_job
from mseopt.job.search import parse_search
from mseopt.job.stocks import StockReader
from mseopt.parallel.world import join_world, wait_until
from mseopt.run.evaluator import Evaluator
from mseopt.run.runner import plan_job, run_job
from mseopt.scoring.statistics import COLUMN

EIGHT = ["index_lag", "recent_years", "earlier_years", "exp_r", "exp_f", "exp_b", "interval"]
EIGHT += ["multiplier"]
CAPS = ["cap_upper", "cap_lower"]
HR = ["index_lag", "recent_years", "trigger_buffer", "interval", "multiplier"]


def evaluator_for(fields):
    return Evaluator(parse_search(fields, StockReader(Path()), []))


def drawn_across_the_range(search, count):
    rng = np.random.default_rng(1)
    return [search.parameters_at(rng.integers(search.space().sizes)) for _ in range(count)]


def evaluation_timer(fields, count=20):
    """A function that gives the mean seconds of an evaluation, each time that it is called."""
    evaluator = evaluator_for(fields)
    projector, sets = evaluator.projector(0), drawn_across_the_range(evaluator.search, count)

    def mean_seconds():
        start = time.perf_counter()
        for parameters in sets:
            evaluator.statistics(projector, parameters)
        return (time.perf_counter() - start) / count

    mean_seconds()  # loads the kernels
    return mean_seconds


def timed_search(world, fields, threads, folder):
    """All of `run` after its imports and the loading of its kernels, to the last commit."""
    warm_up = fields | {"stocks": "pol", "model": {"replicates": 2}, "search": {"evaluations": 4}}
    for name, job in (("warm-up", warm_up), ("timed", fields)):
        start, cpu = time.perf_counter(), time.process_time()
        plan = parse_job(job, name, name, Path())
        store = run_job(world, lambda p=plan: plan_job(p, folder / p.name), threads)
    result = {"seconds": time.perf_counter() - start, "cpu": time.process_time() - cpu}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    result["memory"] = max(world.on_this_node(peak))
    if world.rank == 0:
        result["fitness"] = open_store(store).summary()["searches"][0]["best"]["fitness"]
    return result


def message_seconds(world, count=2000):
    """One way, for a small message. It is mostly the time that Python takes at the two ends."""
    world.on_this_node(None)
    start = time.perf_counter()
    for turn in range(count):
        if turn % 2 == world.rank:
            world.send(1 - world.rank, ("reply", turn, []))
        else:
            wait_until(world.receive)
    elapsed = time.perf_counter() - start
    world.end_messages()
    return elapsed / count


def timed_fits(fields):
    """CPU seconds of one evaluation, and the share of its fits that failed."""
    for job in (fields | {"model": {"replicates": 1, "years": 1}}, fields):
        evaluator = evaluator_for(job)
        projector, start = evaluator.projector(0), time.process_time()
        statistics = evaluator.statistics(projector, evaluator.search.default)
    return time.process_time() - start, statistics[COLUMN["failed_fits"]]


def main(what, fields="{}", threads=1):
    if what == "evaluations":  # one timing for each line of input
        timer = evaluation_timer(json.loads(fields))
        for _ in sys.stdin:
            print(timer(), flush=True)
        return
    if what == "fits":
        return print(json.dumps(timed_fits(json.loads(fields))))
    world = join_world()
    with tempfile.TemporaryDirectory() as folder:
        if what == "messages":
            measured = message_seconds(world)
        else:
            measured = timed_search(world, json.loads(fields), int(threads), Path(folder))
    if world.rank == 0:
        print(json.dumps(measured))


if __name__ == "__main__":
    main(*sys.argv[1:])
