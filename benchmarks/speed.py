"""The speed targets, as ratios taken in one run:  python -m benchmarks.speed [SECTION...]

Run it from the top of the repository, on a machine that is otherwise idle.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.measured import EIGHT, bare_evaluations, drawn_across_the_range, evaluator_for
from mseopt.estimators.spict import in_loop
from mseopt.run.evaluations import Evaluations
from mseopt.run.evaluator import Evaluate
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.registry import method_for
from tests.plain_model.loop import PlainModel
from tests.plain_model.statistics import statistics

BIN = Path(sys.executable).parent
MSEOPT = str(BIN / "mseopt")
POLLACK = {"stocks": "pol", "rule": "rfb", "tune": EIGHT, "objective": "msy"}
SIMULATE = (MSEOPT, "simulate", "--stock", "pol", "--rule", "rfb")
ROUNDS = 5  # the machine's speed drifts, so the two sides of a ratio take turns


def report(what, value, target="", detail=""):
    print(f"{what:<58}{value:>9.2f}  {target:<8} {detail}", flush=True)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command(*words, **environment):
    """Its seconds, peak memory in MB, and output."""
    start = time.perf_counter()
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(words, env=os.environ | environment, **options)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


def search(fields, ranks=1, threads=1):
    launcher = (str(BIN / "mpirun"), "-n", str(ranks)) if ranks > 1 else ()
    program = (sys.executable, "-m", "benchmarks.measured", json.dumps(fields), str(threads))
    return json.loads(command(*launcher, *program)[2])


def exp_sweep(ages):
    x = -np.random.default_rng(0).random((ages, 500))
    y = np.empty_like(x)
    return median(seconds(lambda: [np.exp(x, out=y) for _ in range(50)]) for _ in range(40))


def plain_evaluations(search, sets):
    procedure = search.procedure
    scenario = build_scenario(search.operating_models[0], procedure)
    for p in sets:
        run = PlainModel(scenario, procedure.needs).project(procedure, p).trajectories()
        statistics(scenario, run, *search.period, procedure.interval(p))


def evaluation():
    for stock, target in (("pol", "<= 3"), ("ang3", "<= 3"), ("her", "<= 5")):
        evaluator = evaluator_for(POLLACK | {"stocks": stock})
        sets = drawn_across_the_range(evaluator.search, 100)
        ages = evaluator.search.operating_models[0].ages
        pairs = [(bare_evaluations(evaluator, sets) / 100, exp_sweep(ages)) for _ in range(15)]
        one = median(ours for ours, _ in pairs)
        detail = f"{one * 1e3:.2f} ms, {1 / one:,.0f} a second"
        report(
            f"one evaluation of {stock}, in exp sweeps",
            median(a / b for a, b in pairs),
            target,
            detail,
        )
        if stock == "pol":
            plain = seconds(lambda search=evaluator.search, s=sets: plain_evaluations(search, s))
            report("  times faster than the plain NumPy model", plain / 100 / one)


def report_speed_up(what, pairs):
    gains = [alone["seconds"] / shared["seconds"] for alone, shared in pairs]
    report(what, median(gains), ">= 1.8", f"from {min(gains):.2f} to {max(gains):.2f}")


def whole_search():
    job = POLLACK | {"search": {"evaluations": 10_000}}
    runs = [
        [search(job | {"bare": True}), search(job, ranks=2), search(job, threads=2)]
        for _ in range(ROUNDS)
    ]
    overhead = median(alone["seconds"] / alone["bare"] for alone, _, _ in runs)
    report("10,000 evaluations against the bare evaluations", overhead, "<= 1.2")
    for column, name in ((1, "2 ranks"), (2, "2 threads")):
        report_speed_up(f"  speed-up on {name}", [(run[0], run[column]) for run in runs])
    shorter = job | {"search": {"evaluations": 2000}}
    limit = median(two_at_once(shorter) for _ in range(ROUNDS))
    report("  the machine's own limit: two searches at once", limit)
    report("  memory of a rank, MB", max(run[1]["memory"] for run in runs), "< 500")


def two_at_once(job):
    """The speed-up of two processes that share nothing but the machine."""
    alone = search(job)["seconds"]
    with ThreadPoolExecutor(2) as pool:
        return sum(alone / run["seconds"] for run in pool.map(search, [job, job]))


def joint_search():
    job = POLLACK | {"stocks": "all", "search": {"evaluations": 600}}
    runs = [(search(job), search(job, ranks=2)) for _ in range(3)]
    report_speed_up("all 29 stocks, 600 evaluations: speed-up on 2 ranks", runs)
    both = search(job | {"history": ["one-way", "random"], "search": {"evaluations": 100}}, ranks=2)
    report("  memory of a rank with two histories, MB", both["memory"], "< 1000")


def start_up():
    def ratio(words, imports, rounds=5, **environment):
        bare = (sys.executable, "-c", f"import {imports}")
        return median(command(*words, **environment)[0] / command(*bare)[0] for _ in range(rounds))

    with tempfile.TemporaryDirectory() as folder:
        store = f"{folder}/pollack.zarr"
        command(*SIMULATE)
        main = command(
            str(BIN / "mpirun"), "-n", "2", MSEOPT, "run", "jobs/pollack.yaml", "--store", store
        )
        report("jobs/pollack.yaml on 2 ranks, seconds", main[0])
        report(
            "--help against importing numpy and zarr",
            ratio((MSEOPT, "--help"), "numpy, zarr"),
            "<= 1.5",
        )
        report("show against the same", ratio((MSEOPT, "show", store), "numpy, zarr"), "<= 1.5")
        report("warm simulate against importing numba", ratio(SIMULATE, "numba"), "<= 4")
        cold = ratio(SIMULATE, "numba", 1, MSEOPT_CACHE=f"{folder}/cache")
        report("first simulate, compiling, against the same", cold, "<= 40")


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
            report(f"ten times the {name}: {measure}", times, "<= 11")


def projection():
    """Efficiency beyond this machine, from the leader's costs. A projection, not a measurement."""
    pingpong = (str(BIN / "mpirun"), "-n", "2", sys.executable, "-m", "benchmarks.measured")
    message = json.loads(command(*pingpong, "messages")[2])
    report("one message of a generation's points, microseconds", message * 1e6)
    for stocks, population in (("pol", 100), ("all", 100), ("all", 1000)):
        fields = {"stocks": stocks, "search": {"population": population}}
        evaluator = evaluator_for(POLLACK | fields)
        scenarios = len(evaluator.search.operating_models)
        item = (
            bare_evaluations(evaluator, drawn_across_the_range(evaluator.search, 20))
            / 20
            / scenarios
        )
        leader, fresh = leader_costs(evaluator.search)
        report(
            f"{stocks}, population {population}: leader's microseconds an evaluation",
            leader / fresh * 1e6,
        )
        for searches in (1, 58):
            shares = [
                efficiency(r, searches, fresh * scenarios, item, leader, message)
                for r in (32, 256, 2048)
            ]
            print(
                f"    projected for {searches:>2} on 32, 256, 2,048 ranks:",
                *(f"{s:.0%}" for s in shares),
            )


def leader_costs(plan):
    """Its seconds and new points in a generation, with made-up statistics in place of the model."""
    evaluations, method = Evaluations(plan), method_for(plan.space(), plan.settings, None)
    rng, spent = np.random.default_rng(0), 0.0
    for generation in range(30):
        start = time.perf_counter()
        points = method.ask()
        task = Evaluate(
            [p for p in dict.fromkeys(points) if p not in evaluations.rows],
            len(plan.operating_models),
        )
        spent += time.perf_counter() - start
        results = [row.tobytes() for row in rng.random((len(task), len(STATISTICS)))]
        start = time.perf_counter()
        evaluations.add(task.points, generation, task.assemble(results))
        method.tell(evaluations["fitness"][[evaluations.rows[point] for point in points]], None)
        spent += time.perf_counter() - start
    return spent / 30, len(evaluations) / 30


def efficiency(ranks, searches, items, item, leader, message):
    team = max(1, ranks // searches)
    working = min(team, items)
    generation = np.ceil(items / working) * item + leader + 2 * np.ceil(np.log2(working)) * message
    rounds = np.ceil(searches / ranks) if team > 1 else max(searches / ranks, 1)
    return searches * items * item / (ranks * rounds * generation * 1.02)  # 2% goes to commits


def other_models():
    """The cost for each age, replicate and time step, against a generic stock with as many ages."""

    def each_cell(stock, rule, **options):
        evaluator = evaluator_for(
            {"stocks": stock, "rule": rule, "tune": ["interval"], "model": options}
        )
        model, sets = (
            evaluator.search.operating_models[0],
            drawn_across_the_range(evaluator.search, 20),
        )
        cells = len(build_scenario(model, evaluator.search.procedure).numbers) * model.seasons
        return lambda: bare_evaluations(evaluator, sets) / cells

    def compare(what, ours, generic, target="<= 2"):
        report(what, median(ours() / generic() for _ in range(7)), target)

    like = {"linf": 60, "k": 0.3}
    compare(
        "an assessed stock, against a generic one",
        each_cell("jobs/made-up/assessed.yaml", "hr"),
        each_cell(like | {"plus_group": 7}, "hr"),
    )
    compare(
        "the quarterly sandeel",
        each_cell("san-quarterly", "harvest-rate"),
        each_cell(like | {"plus_group": 6}, "harvest-rate"),
    )
    compare(
        "samples of 200 lengths",
        each_cell("pol", "rfb", length_sample=200),
        each_cell("pol", "rfb"),
        "",
    )


def surplus_production():
    timed, assess = [], in_loop.assess

    def noted(seen, p, last, index_time):
        start = time.perf_counter()
        fitted = assess(seen, p, last, index_time)
        timed.append((time.perf_counter() - start, bool(last and fitted)))
        return fitted

    in_loop.assess = noted
    evaluator = evaluator_for(
        {
            "stocks": "pol",
            "history": "roller-coaster",
            "rule": "spict",
            "model": {"replicates": 16, "years": 8},
        }
    )
    failed = evaluator.statistics(evaluator.projector(0), evaluator.search.default)[-1]
    warm = median(taken for taken, is_warm in timed if is_warm)
    report(
        "a warm SPiCT refit, ms",
        warm * 1e3,
        "<= 20",
        f"{warm / exp_sweep(16):.0f} exp sweeps",
    )
    report(
        "  the mean of all, cold and failed ones too, ms",
        np.mean(timed[1:], axis=0)[0] * 1e3,
        "",
        f"{failed:.0%} failed",
    )


def sweeps():
    small = {"rule": "rfb", "tune": ["exp_f", "multiplier"], "validation": {"factor": 1}}
    with tempfile.TemporaryDirectory() as folder:

        def run(name, fields):
            Path(folder, f"{name}.yaml").write_text(json.dumps(small | fields))
            words = (MSEOPT, "run", f"{folder}/{name}.yaml", "--store", f"{folder}/{name}.zarr")
            return command(str(BIN / "mpirun"), "-n", "2", *words)[0], words

        tiny = {
            "stocks": "her",
            "model": {"replicates": 16, "years": 10},
            "search": {"evaluations": 10},
        }
        taken, words = run("many", tiny | {"sweep": {"search.seed": list(range(1000))}})
        report("a sweep of 1,000 small searches on 2 ranks, seconds", taken)
        report("  show, seconds", command(MSEOPT, "show", words[-1])[0])
        report("  run again when finished, seconds", command(*words)[0])
        report("  files and folders for each search", len(list(Path(words[-1]).rglob("*"))) / 1000)

        # The page's size depends on the evaluations and the years, and not on the replicates.
        sweep = {"stocks": "each", "history": ["one-way", "random"]}
        wide = {"tune": EIGHT, "model": {"replicates": 16}, "search": {"evaluations": 2000}}
        store, page = run("wide", wide | {"sweep": sweep})[1][-1], Path(folder, "page.html")
        ratio = command(MSEOPT, "report", store, "-o", page)[0] / command(MSEOPT, "show", store)[0]
        report("the report on 58 searches, against show", ratio, "< 30")
        report("  its size, MB", page.stat().st_size / 1e6, "< 15")


SECTIONS = (evaluation, whole_search, joint_search, start_up, growth, projection)
SECTIONS += (other_models, surplus_production, sweeps)

if __name__ == "__main__":
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
