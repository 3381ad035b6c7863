"""How fast it is:  python -m benchmarks.speed [SECTION...]

Run it from the top of the repository, on a machine that is otherwise idle. The two sides of each
ratio take turns, because a machine's speed drifts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.arithmetic import multiply_add_rate, pollack
from benchmarks.measured import EIGHT, drawn_across_the_range, evaluation_timer, evaluator_for
from benchmarks.simulated_ranks import Cluster, Costs, uneven_speeds
from benchmarks.trees import (
    MEASURED,
    MPIRUN,
    MSEOPT,
    OURS,
    RELEASED,
    command,
    evaluation_timer_in,
    search,
)
from mseopt.operating_models.life_history.catalogue import GROUPS

POLLACK = {"stocks": "pol", "rule": "rfb", "tune": EIGHT, "objective": "msy"}
WITHOUT_CHECKS = {"validation": {"factor": 0}, "trajectories": 0}
SHORT = {"budget": 1200}
SIMULATE = (*MSEOPT, "simulate", "--stock", "pol", "--rule", "rfb")
ROUNDS = int(os.environ.get("ROUNDS", 5))


def report(what, value, detail=""):
    print(f"{what:<66}{value:>9.2f}  {detail}", flush=True)


def report_ratios(what, ratios, average=median):
    report(what, average(ratios), f"from {min(ratios):.2f} to {max(ratios):.2f}")


def in_turns(one, other, rounds=ROUNDS):
    return [one() / other() for _ in range(rounds)]


def against_released(fields):
    with (
        evaluation_timer_in(OURS, fields) as ours,
        evaluation_timer_in(RELEASED, fields) as released,
    ):
        return median(in_turns(ours, released, 3 * ROUNDS))


def evaluation():
    for stock in ("pol", "her", "ang3"):
        timer = evaluation_timer(POLLACK | {"stocks": stock})
        report(f"one evaluation of {stock}, ms", 1e3 * median(timer() for _ in range(3 * ROUNDS)))
    ratios = [against_released(POLLACK | {"stocks": stock}) for stock in GROUPS["all"][::4]]
    report_ratios("against the released, for every fourth stock", ratios, geometric_mean)


def length_samples():
    ratios = []
    for stock in GROUPS["all"][::4]:
        plain = POLLACK | {"stocks": stock}
        timers = map(evaluation_timer, (plain | {"model": {"length_sample": 200}}, plain))
        ratios.append(median(in_turns(*timers)))
    report_ratios("samples of 200 lengths against none, every fourth stock", ratios, geometric_mean)


def arithmetic():
    projector, sets = pollack()  # which leaves the loop in the cache, for the process that counts
    operations = float(subprocess.check_output([sys.executable, "-m", "benchmarks.arithmetic"]))

    def rate():
        start = time.perf_counter()
        for parameters in sets:
            projector.project(parameters)
        return operations * len(sets) / (time.perf_counter() - start)

    report("additions and multiplications in a projection, millions", operations / 1e6)
    report_ratios("  their rate against the core's most", in_turns(rate, multiply_add_rate, 15))


@contextmanager
def other_work_on(core):
    with subprocess.Popen(["taskset", "-c", core, sys.executable, "-c", "while 1: 0"]) as process:
        try:
            yield
        finally:
            process.kill()


def two_at_once(job):
    """The speed-up of two processes that share nothing but the machine."""
    alone = search(job)["seconds"]
    with ThreadPoolExecutor(2) as pool:
        return sum(alone / run["seconds"] for run in pool.map(search, [job, job]))


def two_cores():
    job = POLLACK
    runs = [[search(job), search(job, ranks=2), search(job, threads=2)] for _ in range(ROUNDS)]
    for column, name in ((1, "2 ranks"), (2, "2 threads")):
        gains = [run[0]["seconds"] / run[column]["seconds"] for run in runs]
        report_ratios(f"speed-up on {name}", gains)
    report_ratios("  of two separate searches at once", [two_at_once(job) for _ in range(ROUNDS)])
    report("memory of a rank, MB", max(run[1]["memory"] for run in runs))
    released = search(POLLACK | {"search": {"evaluations": 600}}, RELEASED, ranks=2)
    report("  of the released", released["memory"])


def shared_core():
    """Each rank is pinned to a core, and one of the cores has other work."""
    cores = [str(core) for core in sorted(os.sched_getaffinity(0))[:2]]
    pin = f'exec taskset -c $((PMI_RANK ? {cores[1]} : {cores[0]})) "$@"'
    full = {"evaluations": 2500}
    cases = [("screened", OURS, None), ("in full", OURS, full), ("released", RELEASED, full)]
    for name, tree, settings in cases:
        job, gains = POLLACK | {"search": settings}, []
        for turn in range(ROUNDS):
            with other_work_on(cores[turn % 2]):  # a busy core may slow its neighbour, too
                alone = search(job, tree, prefix=("taskset", "-c", cores[1 - turn % 2]))["seconds"]
                gains.append(alone / search(job, tree, 2, prefix=("sh", "-c", pin, "-"))["seconds"])
        report_ratios(f"speed-up on 2 ranks with 1.5 cores, {name}", gains)


def measured_costs():
    evaluator = evaluator_for(POLLACK)
    sets, seconds = drawn_across_the_range(evaluator.search, 200), []
    for projector in (evaluator.projector(0), evaluator.screen(0)):
        start = time.thread_time()
        for parameters in sets:
            evaluator.statistics(projector, parameters)
        seconds.append((time.thread_time() - start) / len(sets))
    return Costs(*seconds, json.loads(command(MPIRUN, "-n", "2", *MEASURED, "messages")[1]))


def many_ranks():
    """A simulation. Efficiency is the speed-up divided by the ranks' total speed."""
    costs = measured_costs()
    print("measured, in microseconds:", {k: round(v * 1e6) for k, v in costs._asdict().items()})

    def seconds(fields, speeds):
        return Cluster(evaluator_for(POLLACK | fields).search, speeds, costs).seconds()

    for name, fields in {
        "the default search": {},
        "every proposal in full": {"search": {"evaluations": 3000}},
        "29 stocks, the default search": {"stocks": "all", "search": SHORT},
        "29 stocks, in full": {"stocks": "all", "search": {"evaluations": 1000}},
        "population 17,000": {"search": {"population": 17_000}},
    }.items():
        alone, teams = seconds(fields, [1.0]), map(uneven_speeds, (8, 32, 256))
        teams = list(teams)[-1:] if "17,000" in name else teams
        shares = [f"{len(s)}: {alone / seconds(fields, s) / sum(s):.0%}" for s in teams]
        print(f"simulated efficiency, {name}:", *shares, sep="  ", flush=True)


def simulation_against_two_ranks():
    job, costs = POLLACK | WITHOUT_CHECKS | {"search": {"budget": 2000}}, measured_costs()
    speed = median(two_at_once(job) for _ in range(ROUNDS)) / 2  # of a core, when both work
    alone, both = (
        Cluster(evaluator_for(job).search, speeds, costs).seconds()
        for speeds in ([1.0], [speed] * 2)
    )
    report("speed-up on 2 ranks, simulated", alone / both, f"with cores at {speed:.0%}")
    real = [search(job)["seconds"] / search(job, ranks=2)["seconds"] for _ in range(ROUNDS)]
    report_ratios("  real", real)


def start_up():
    def first_simulate(tree):
        with tempfile.TemporaryDirectory() as cache:
            return command(*SIMULATE, tree=tree, MSEOPT_CACHE=cache)[0]

    def simulate(tree):
        return command(*SIMULATE, tree=tree)[0]

    simulate(OURS), simulate(RELEASED)
    for name, timer in (("the first simulate", first_simulate), ("a later one", simulate)):
        ratios = in_turns(partial(timer, OURS), partial(timer, RELEASED))
        report_ratios(f"{name}, against the released", ratios)


def growth():
    base = POLLACK | {"search": {"evaluations": 1000}}
    small = [search(base) for _ in range(ROUNDS)]
    for name, change in {
        "replicates": {"model": {"replicates": 5000}},
        "years": {"model": {"years": 500}},
        "evaluations": {"search": {"evaluations": 10_000}},
    }.items():
        large = search(base | change)
        for measure in ("seconds", "memory"):
            times = large[measure] / median(run[measure] for run in small)
            report(f"ten times the {name}: {measure}", times)


def other_models():
    pollack = evaluation_timer(POLLACK)
    for stock, rule in (("jobs/made-up/assessed.yaml", "hr"), ("san-quarterly", "harvest-rate")):
        timer = evaluation_timer({"stocks": stock, "rule": rule, "tune": ["interval"]})
        report_ratios(f"an evaluation of {stock}, against pollack", in_turns(timer, pollack))


def sweeps():
    small = {"rule": "rfb", "tune": ["exp_f", "multiplier"], "validation": {"factor": 1}}
    with tempfile.TemporaryDirectory() as folder:

        def run(name, fields):
            Path(folder, f"{name}.yaml").write_text(json.dumps(small | fields))
            words = (*MSEOPT, "run", f"{folder}/{name}.yaml", "--store", f"{folder}/{name}.zarr")
            return command(MPIRUN, "-n", "2", *words)[0], words

        tiny = {
            "stocks": "her",
            "model": {"replicates": 16, "years": 10},
            "search": {"evaluations": 10},
        }
        taken, words = run("many", tiny | {"sweep": {"search.seed": list(range(1000))}})
        report("a sweep of 1,000 small searches on 2 ranks, seconds", taken)
        report("  show, seconds", command(*MSEOPT, "show", words[-1])[0])
        report("  run again when finished, seconds", command(*words)[0])
        report("  files and folders for each search", len(list(Path(words[-1]).rglob("*"))) / 1000)

        # The page's size depends on the evaluations and the years, and not on the replicates.
        sweep = {"stocks": "each", "history": ["one-way", "random"]}
        wide = {"tune": EIGHT, "model": {"replicates": 16}, "search": {"evaluations": 2000}}
        store, page = run("wide", wide | {"sweep": sweep})[1][-1], Path(folder, "page.html")
        ratio = (
            command(*MSEOPT, "report", store, "-o", page)[0] / command(*MSEOPT, "show", store)[0]
        )
        report("the report on 58 searches, against show", ratio)
        report("  its size, MB", page.stat().st_size / 1e6)


SECTIONS = (evaluation, length_samples, arithmetic, two_cores, shared_core, many_ranks)
SECTIONS += (simulation_against_two_ranks, start_up, growth, other_models, sweeps)

if __name__ == "__main__":
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
