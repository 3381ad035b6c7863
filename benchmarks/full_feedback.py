"""SAM, XSA and SPiCT in the loop:  python -m benchmarks.full_feedback [SECTION...]

It needs MSEOPT_REFERENCE, for the thesis's stocks.
"""

import json
import logging
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd

import mseopt
from benchmarks import trees
from benchmarks.assessed import as_in_the_study, fitted_fields, published, show
from benchmarks.measured import evaluation_timer, evaluator_for
from benchmarks.speed import POLLACK, ROUNDS, report
from mseopt.formats.at_age import Grid
from mseopt.procedures.estimators.age_structured.outlook import Outlook
from mseopt.procedures.estimators.sam import in_loop as in_sam
from mseopt.procedures.estimators.spict import in_loop as in_spict
from mseopt.run.scenarios import build_scenario
from tests.plain_model.loop import PlainModel

HERRING = {"forecast": "deterministic", "selectivity_years": 1, "recruits_last": 10}
HERRING["biology_years"] = {"weights": 1, "maturity": 3, "m": 5}
SAM = {
    "plaice": {"name": "sam", "selectivity_years": 5, "biology_years": 5, "recruits_from": 1980},
    "cod": {"name": "sam", "selectivity_years": None, "recruits_from": 1998},
    "herring": {"name": "sam"} | HERRING,
}
POINTS = {
    "plaice": {"ftarget": 0.241, "btrigger": 2954},
    "cod": {"ftarget": 0.28, "btrigger": 97777},
    "herring": {"ftarget": 0.31, "btrigger": 1232828},
}
XSA = {"name": "xsa", "fse": 1, "qage": 6, "shk_n": False, "shk_yrs": 3, "shk_ages": 3}
XSA |= {"tsrange": 100, "tspower": 0, "landings": True}
STATUS = {"status_f": 0.238, "status_ssb": 2443}
# The study's table of 28 November 2021, before its rule came to be applied a year late.
EARLIER_PLAICE = {"Catch": 1678, "SSB": 6658, "Fbar": 0.237, "risk_Blim_max": 0.003}
SPICT_CASES = [("pol", "roller-coaster"), ("her", "random"), ("ang3", "random"), ("tur", "one-way")]


def study(name):
    reference = Path(os.environ["MSEOPT_REFERENCE"])
    return as_in_the_study(fitted_fields(reference, name), Path(tempfile.mkdtemp()))


def on_sam(name):
    return {"stocks": study(name), "rule": "ices-msy", "estimator": SAM[name], "set": POINTS[name]}


def on_xsa():
    return {"stocks": study("plaice"), "rule": "2-over-3", "estimator": XSA, "set": STATUS}


def records_with(records, observed):
    """As if these years had really been observed. They are by year, fleet and age."""
    first, data = records.first_year, records.data

    def longer(grid, later):
        past = grid.on(np.arange(grid.years[0], first), np.array(grid.ages))
        later = np.broadcast_to(later, (len(observed), len(grid.ages)))
        return Grid(range(grid.years[0], first + len(later)), grid.ages, np.vstack([past, later]))

    def recent(name):
        return data.table(name, np.array(records.recent_years), np.array(data.grids[name].ages))

    def seen(fleet, grid):
        return observed[:, fleet, max(grid.ages[0] - records.ages[0], 0) :][:, : len(grid.ages)]

    grids = {name: longer(grid, recent(name).mean(axis=0)) for name, grid in data.grids.items()}
    grids["catch_n"] = longer(data.grids["catch_n"], caught := seen(0, data.grids["catch_n"]))
    if "landings_n" in grids:
        share = (recent("landings_n") / recent("catch_n")).mean(axis=0)
        grids["landings_n"] = longer(data.grids["landings_n"], caught * share)
    surveys = {
        name: survey._replace(indices=longer(survey.indices, seen(fleet, survey.indices)))
        for fleet, (name, survey) in enumerate(data.surveys.items(), 1)
    }
    longer_data = replace(data, grids=grids, surveys=surveys)
    return replace(records, data=longer_data, first_year=first + len(observed))


def loop_over_advise(fields, years):
    """The loop's advice for these projection years, over that which `advise` would give from the
    same observations. The rule must set an F from the index alone."""
    evaluator = evaluator_for(fields)
    search, p = evaluator.search, evaluator.search.default
    procedure, advice = search.procedure, evaluator.projector(0).trajectories(p)["advice"]
    scenario = build_scenario(search.operating_models[0], procedure)
    replayed = PlainModel(scenario, procedure.needs).project(
        procedure, p, lambda m, *_: advice[m.step]
    )
    observed, records = np.array(replayed.seen_at_age), scenario.design.records
    lags = {"survey_lags": procedure.estimator.lags(records)}
    estimator = replace(procedure.estimator, given=procedure.estimator.given | lags)
    for year in years:
        for replicate, (before, given) in enumerate(advice[[year - 1, year]].T):
            now = records.first_year - 1 + year
            outlook = Outlook(
                estimator, records_with(records, observed[:year, ..., replicate]), now
            )
            ssb = outlook.carry_forward(before if year else scenario.observed["advice"][-1, 0])
            seen = SimpleNamespace(index=[ssb[now + 1]], blim=np.nan, fmsy=np.nan)
            f = procedure.rule.answer(seen, p).value
            yield given / outlook.catch_at(f)


def loose_over_tight(fields):
    """Every advice of the loop, over that of a loop whose fits come 100 times as close to the
    minimum. A replicate is left out if a fit failed in either."""

    def advice():
        evaluator = evaluator_for(fields)
        projector = evaluator.projector(0)
        rows = projector.project(evaluator.search.default, 6).by_replicate(projector.replicates)
        return np.where(rows[-1], np.nan, rows[-1 - projector.years : -1])

    loose, module = advice(), in_spict if fields["rule"] == "spict" else in_sam
    in_sam.compiled.cache_clear()
    with mock.patch.object(module, "CLOSE", module.CLOSE / 100):
        tight = advice()
    in_sam.compiled.cache_clear()
    return (loose / np.where(tight > 0, tight, np.nan))[(tight > 0) & (loose >= 0)]


def _spread(what, ratios):
    misses = 100 * np.abs(np.array(list(ratios)) - 1)
    detail = f"at most {misses.max():.2f}; {sum(misses < 0.5)} of {len(misses)} are under 0.5"
    report(f"{what}: median difference, %", np.median(misses), detail)


def convergence():
    model = {"model": {"replicates": 8, "years": 20}}
    for name in SAM:
        _spread(f"SAM, {name}, against a tight loop", loose_over_tight(on_sam(name) | model))
        _spread("  against `advise`", loop_over_advise(on_sam(name) | model, (1, 10, 19)))
    for stock, history in SPICT_CASES:
        job = {"stocks": stock, "history": history, "rule": "spict"}
        ratios = loose_over_tight(job | {"model": {"replicates": 32, "years": 4}})
        _spread(f"SPiCT, {stock}, against a tight loop", ratios)


def speed():
    model = {"model": {"replicates": 32, "years": 20}}
    cases = {"SAM and its forecast": (on_sam("plaice"), 20), "XSA": (on_xsa(), 10)}
    with trees.evaluation_timer_in(trees.RELEASED, POLLACK) as unit:
        for name, (fields, fits) in cases.items():
            timer = evaluation_timer(fields | model, 1)
            ratios = [timer() / 32 / fits / unit() for _ in range(ROUNDS)]
            report(f"{name} for plaice, in released evaluations of pollack", median(ratios))


def spict_speed():
    for stock, history in SPICT_CASES:
        job = {"stocks": stock, "history": history, "rule": "spict", "trajectories": 0}
        job = json.dumps(job | {"model": {"replicates": 16, "years": 8}})
        ours, released = (
            json.loads(trees.command(*trees.MEASURED, "fits", job, tree=tree)[1])
            for tree in (trees.OURS, trees.RELEASED)
        )
        detail = f"{1e3 * ours[0] / 128:.1f} ms a fit; failed {ours[1]:.1%} and {released[1]:.1%}"
        report(
            f"SPiCT, {stock} {history}: times as fast as the released",
            released[0] / ours[0],
            detail,
        )


def beside_the_thesis(fields, row, replicates=1000):
    model = {"replicates": replicates, "years": 20}
    chosen = {"estimator": fields["estimator"], "set": fields["set"], "model": model}
    run = mseopt.simulate(
        fields["stocks"], fields["rule"], period="11-20", trajectories=True, **chosen
    )
    for name, theirs in (("catch", "Catch"), ("ssb", "SSB"), ("f", "Fbar")):
        yield f"median {name}", float(np.median(run[name].values[0, -10:])), row[theirs]
    yield "worst risk", run.risk_blim_max.item(), row["risk_Blim_max"]
    print(f"  failed fits: {run.failed_fits.item():.3%}")


def published_row(fields, procedure):
    table = published(
        Path(os.environ["MSEOPT_REFERENCE"]), fields["stocks"], "results_baseline.csv"
    )
    row = pd.Series(table[procedure == table.MP].iloc[0])
    return {name.removeprefix("11:20_"): value for name, value in row.items() if "11:20" in name}


def thesis():
    show(
        "plaice, 2-over-3 on XSA",
        beside_the_thesis(on_xsa(), published_row(on_xsa(), "2over3_XSA")),
    )
    for name in SAM:
        row = EARLIER_PLAICE if name == "plaice" else published_row(on_sam(name), "ICES_SAM")
        show(f"{name}, ices-msy on SAM", beside_the_thesis(on_sam(name), row))


def tuning():
    """Ftarget and Btrigger for cod on two ranks, with SAM and with the shortcut."""
    grid = {"ftarget": [0.15, 0.2, 0.25, 0.3, 0.4], "btrigger": [1e5, 1.5e5, 2e5, 3e5]}
    aim = {"maximise": "catch_rel", "limits": {"risk_blim_max": {"max": 0.05}}, "period": "11-20"}
    job = on_sam("cod") | {"set": {}, "tune": grid, "objective": aim, "trajectories": 0}
    job |= {"model": {"replicates": 256, "years": 20}, "validation": {"factor": 0}}
    with tempfile.TemporaryDirectory() as folder:
        for name, estimator in (("sam", job["estimator"]), ("shortcut", "shortcut")):
            file, store = Path(folder, f"{name}.yaml"), Path(folder, f"{name}.zarr")
            file.write_text(json.dumps(job | {"estimator": estimator}))
            seconds = trees.command(
                trees.MPIRUN, "-n", "2", *trees.MSEOPT, "run", file, "--store", store
            )[0]
            tried = mseopt.open_store(store).evaluations().sort_values("fitness", ascending=False)
            print(
                f"{name}: {seconds:.0f} s", tried[[*grid, "catch_rel", "risk_blim_max"]], sep="\n"
            )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for section in (convergence, speed, spict_speed, thesis, tuning):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
