"""How good the default search is. Run from the top of the repository:

    python -m benchmarks.search default | optima | pollack | rivals | trust  [--part 1/2]

Each search's result is kept in benchmarks/results, so a run resumes, and parts can run side by
side. `optima` needs MSEOPT_REFERENCE, and `rivals` the extra of that name.
"""

import argparse
import csv
import json
import os
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks import trees
from benchmarks.measured import CAPS, EIGHT, HR, evaluator_for
from mseopt.job.job import parse_job
from mseopt.operating_models.life_history.catalogue import GROUPS
from mseopt.parallel.world import World
from mseopt.procedures.rules import RULES
from mseopt.run.runner import plan_job, run_job
from mseopt.scoring.statistics import COLUMN
from mseopt.search.registry import METHODS
from mseopt.store.summary import read_summary

RESULTS = Path(__file__).with_name("results")
BUDGETS = (2000, 6000)
BEGINNINGS = [{"budget": 4000, "generations": count} for count in (3, 10)]


def tune(fields):
    fields = {"trajectories": 0, "validation": {"factor": 0}} | fields
    with tempfile.TemporaryDirectory() as folder:
        job = parse_job(fields, "job", "benchmark", Path())
        store = run_job(World(), lambda: plan_job(job, Path(folder)), threads=1)
        return read_summary(store).searches[0].as_json()


def statistics(evaluator, parameters):
    scenarios = range(len(evaluator.search.operating_models))
    return np.array([evaluator.statistics(evaluator.projector(n), parameters) for n in scenarios])


def fitness(evaluator, parameters):
    return float(evaluator.search.objective.fitness(statistics(evaluator, parameters)))


# The default search beside the released one. It was developed on none of these searches, and on
# none of the first 14 stocks.

UNSEEN = "ang ang2 ang3 rjc rjc2 smn wlf meg lin syc syc2 sdv nep arg her tur ane had whg san"
PROBLEMS = [
    ("rfb", EIGHT, "msy"),
    ("rfb", EIGHT + CAPS, "msy-pa"),
    ("hr", HR + CAPS, "catch-pa"),
    ("rfb", EIGHT + CAPS, "catch-pa"),
    ("hr", HR + CAPS, "msy-pa"),
]


def default_cases():
    def case(number, stock):
        fields = dict(zip(("rule", "tune", "objective"), PROBLEMS[number % 5], strict=True))
        fields |= {"stocks": stock, "history": ("one-way", "random")[number % 2]}
        released = trees.search(fields, trees.RELEASED)
        return {"job": fields, "released": released, "ours": trees.search(fields)}

    return [partial(case, *pair) for pair in enumerate(UNSEEN.split())]


def default_summary(results):
    time = np.array([each["ours"]["cpu"] / each["released"]["cpu"] for each in results])
    gain = np.array([each["ours"]["fitness"] - each["released"]["fitness"] for each in results])
    print(
        f"{len(results)} searches. CPU time against the released: geometric mean "
        f"{np.exp(np.log(time).mean()):.3f}, from {time.min():.2f} to {time.max():.2f}. "
        f"Gain in fitness: mean {gain.mean():.4f}, from {gain.min():.4f} to {gain.max():.4f}."
    )


# Against the published optima, scored in our model


def optima_cases():
    with Path(os.environ["MSEOPT_REFERENCE"], "published_optima.csv").open() as file:
        return [partial(against_published, row) for row in csv.DictReader(file)]


def against_published(row):
    declared, tuned = RULES[row["rule"]].parameters, row["tuned"].split()
    published = {p.name: p.check(row[p.name] or None) for p in declared if p.name in row}
    fields = {key: row[key] for key in ("stocks", "history", "rule", "objective")}
    fields |= {"tune": tuned, "set": {k: v for k, v in published.items() if k not in tuned}}
    evaluator = evaluator_for(fields)
    goal = fitness(evaluator, published)
    # A search's best can only rise. So if its beginning is better, its end need not be waited for.
    for settings in (*BEGINNINGS, None) if evaluator.search.settings.screen else [None]:
        search = tune(fields | {"search": settings})
        if search["best"]["fitness"] > goal + 1e-3:
            break
    result = {key: row[key] for key in ("stocks", "history", "rule", "objective", "tuned")}
    result |= {"published": goal, "ours": search["best"]["fitness"]}
    if tuned == ["multiplier"]:
        every = (published | {"multiplier": step / 100} for step in range(201))
        result["exact"] = max(fitness(evaluator, parameters) for parameters in every)
    return result


def optima_summary(results):
    single = [result for result in results if "exact" in result]
    exact = sum(result["ours"] == result["exact"] for result in single)
    print(f"multiplier alone: {exact} of {len(single)} are the exact optimum")
    several = [result for result in results if "exact" not in result]
    gain = np.array([result["ours"] - result["published"] for result in several])
    print(
        f"several parameters: {len(gain)} searches; worse by over 0.001: {sum(gain < -1e-3)}; "
        f"better by over 0.001: {sum(gain > 1e-3)} ({np.mean(gain > 1e-3):.1%}); "
        f"least gain {gain.min():.4f}"
    )
    for result in np.array(several)[gain < -1e-3]:
        print("  worse:", result)


# Pollack, over search seeds

POLLACK = {"msy": (EIGHT, -0.355), "msy-pa": (EIGHT + CAPS, -1.479)}


def pollack_cases():
    def case(objective, seed):
        fields = {"stocks": "pol", "rule": "rfb", "objective": objective, "search": {"seed": seed}}
        return [objective, tune(fields | {"tune": POLLACK[objective][0]})["best"]["fitness"]]

    return [partial(case, objective, seed) for objective in POLLACK for seed in range(1, 11)]


def pollack_summary(results):
    for objective, (_, goal) in POLLACK.items():
        found = [value for name, value in results if name == objective]
        reached = sum(value >= goal for value in found)
        span = f"{min(found):.4f} to {max(found):.4f}"
        print(f"{objective}: {reached} of {len(found)} reach {goal}; {span}")


# Beside other methods. For all of them a budget counts distinct parameter sets.


class Spent(Exception):
    pass


def own_method(name, score, space):
    method = METHODS[name](space, METHODS[name].defaults)
    while True:
        steps = method.ask(0).steps(SimpleNamespace(fitness=lambda x: x, criteria=lambda x: x))
        try:
            steps.send(np.array([score(point) for point in next(steps).points]))
        except StopIteration as end:
            method.tell(end.value)


def scipy_de(score, space):
    from scipy.optimize import differential_evolution

    bounds = [(0, size - 1) for size in space.sizes]
    options = {"integrality": [True] * len(bounds), "polish": False, "x0": space.default}
    for restart in range(1000):
        differential_evolution(lambda x: -score(x), bounds, rng=restart, **options)


def cma_es(score, space):
    import cma

    top = np.array(space.sizes) - 1
    options = {"bounds": [[-0.49] * len(top), list(top + 0.49)], "CMA_stds": top, "verbose": -9}
    options |= {"integer_variables": list(range(len(top))), "seed": 1, "verb_log": 0}
    cma.fmin2(lambda x: -score(x), space.default, 0.3, options, restarts=20)


RIVALS = {name: partial(own_method, name) for name in ("ga", "published-ga", "random")}
RIVALS |= {"SciPy DE": scipy_de, "CMA-ES": cma_es}


def rivals_cases():
    problems = [("rfb", EIGHT, "msy"), ("rfb", EIGHT + CAPS, "msy-pa"), ("hr", HR + CAPS, "msy-pa")]
    scenarios = [("had", "one-way"), ("tur", "random"), ("whg", "one-way"), ("ple", "random")]
    return [
        partial(race, {"stocks": s, "history": h, "rule": r, "tune": t, "objective": o})
        for s, h in scenarios
        for r, t, o in problems
    ]


def race(fields):
    evaluator, result = evaluator_for(fields), {}
    for name, method in RIVALS.items():
        tried, calls = {}, iter(range(20 * BUDGETS[-1]))  # a converged method only repeats itself

        def score(genes, tried=tried, calls=calls):
            point = tuple(round(gene) for gene in genes)
            if len(tried) == BUDGETS[-1] or next(calls, None) is None:
                raise Spent
            if point not in tried:
                tried[point] = fitness(evaluator, evaluator.search.parameters_at(point))
            return tried[point]

        with suppress(Spent):
            method(score, evaluator.search.space())
        result[name] = [max(list(tried.values())[:budget]) for budget in BUDGETS]
    return result


def rivals_summary(results):
    found = np.array([[result[name] for name in RIVALS] for result in results])
    shortfall = found.max(axis=(1, 2), keepdims=True) - found
    print(f"mean shortfall from the best known, and how many of {len(found)} are within 0.001")
    for name, gaps in zip(RIVALS, shortfall.transpose(1, 2, 0), strict=True):
        cells = (
            f"{b}: {g.mean():.4f} ({sum(g <= 1e-3)})" for b, g in zip(BUDGETS, gaps, strict=True)
        )
        print(f"{name:13}", *cells, sep="   ")


# Whether the risk limit holds on a third set of noise


def trust_cases():
    def case(stock):
        objective = {"maximise": "catch_rel", "limits": {"risk_blim": {"max": 0.05}}}
        fields = {
            "stocks": stock,
            "history": "random",
            "rule": "hr",
            "objective": objective | {"period": "11-50"},
        }
        third = evaluator_for(fields | {"model": {"replicates": 10_000, "seed": 777}})
        fields |= {"tune": ["multiplier"], "validation": {"enforce": True}}
        search = tune(fields)
        chosen = {"without": search.get("passed_over", search["best"]), "with": search["best"]}
        return {
            name: best and statistics(third, best["parameters"])[0].tolist()
            for name, best in chosen.items()
        }

    return [partial(case, stock) for stock in GROUPS["all"]]


def trust_summary(results):
    for name in ("without", "with"):
        found = np.array([result[name] for result in results if result[name]])
        risk, catch = found[:, COLUMN["risk_blim"]], found[:, COLUMN["catch_rel"]]
        print(
            f"{name} enforce: {len(found)} of {len(results)} have an optimum; the limit holds for "
            f"{sum(risk <= 0.05)}; highest risk {risk.max():.2%}; mean catch/MSY {catch.mean():.3f}"
        )


STUDIES = {
    "default": (default_cases, default_summary),
    "optima": (optima_cases, optima_summary),
    "pollack": (pollack_cases, pollack_summary),
    "rivals": (rivals_cases, rivals_summary),
    "trust": (trust_cases, trust_summary),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--part", default="1/1", help="such as 1/2; 0/1 only sums up")
    arguments = parser.parse_args()
    part, parts = map(int, arguments.part.split("/"))
    cases, summary = STUDIES[arguments.study]
    folder = RESULTS / arguments.study
    folder.mkdir(parents=True, exist_ok=True)
    for number, case in enumerate(cases()):
        file = folder / f"{number:03}.json"
        if number % parts == part - 1 and not file.exists():
            file.write_text(json.dumps(case()))
    summary([json.loads(file.read_text()) for file in sorted(folder.glob("*.json"))])


if __name__ == "__main__":
    main()
