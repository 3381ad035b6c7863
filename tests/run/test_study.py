"""A study: procedures tuned on a reference set, and compared on every model."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.engine.projector import Projector
from mseopt.parallel import signals
from mseopt.run import checkpoint
from mseopt.scoring.statistics import STATISTICS
from tests.helpers import MSEOPT, OWN, STUDY, assert_same_results, mpirun, shell, write_job

SIZE = STUDY["model"]


def comparison(store="job.zarr"):
    return api.open_store(store).comparison().set_index(["procedure", "model", "period"])


def with_more(key, **entries):
    return STUDY | {key: STUDY[key] | entries}


@pytest.fixture
def projections(monkeypatch):
    """The rule and the replicates of each that is made."""
    made, project = [], Projector.project

    def noted(self, *arguments):
        made.append((self.procedure.name, self.replicates))
        return project(self, *arguments)

    monkeypatch.setattr(Projector, "project", noted)
    return made


def test_each_row_is_what_simulate_gives(mseopt):
    assert mseopt("run", write_job(base=STUDY)).status == 0
    table, searches = comparison(), mseopt("show", "job.zarr", "--json").json()["searches"]
    assert [search["name"] for search in searches] == list(STUDY["procedures"])
    assert len(table) == 2 * 5 * 2
    tuned = {"multiplier": searches[0]["best"]["parameters"]["multiplier"]}
    for name, model in (("steep", {"steepness": 0.9}), *STUDY["robustness_set"].items()):
        for period, span in STUDY["periods"].items():
            for prefix, noise in (("", {}), ("fresh_", {"seed": 1_000_000, "replicates": 80})):
                options = {"history": "random", "model": SIZE | model | noise, "period": span}
                alone = api.simulate("pol", "ices-chr", set=tuned, **options)
                row = table.loc["chr", name, period]
                assert [row[prefix + x] for x in STATISTICS] == [
                    alone[x].item() for x in STATISTICS
                ]


def test_the_reference_set_is_pooled_from_the_trajectories_and_is_what_was_tuned_on():
    api.optimise(STUDY, "job.zarr")
    store = api.open_store("job.zarr", "chr")
    (search,), years = store.summary()["searches"], store.table("trajectories").query("year > 100")
    alive = (years.ssb >= 1).groupby([years.model, years.replicate]).cummin()
    years[["ssb", "catch"]] = years[["ssb", "catch"]].mul(alive, axis=0)
    copies = []
    for model in search["comparison"]["models"][:3]:
        own, points = years[years.model == model["name"]], model["reference_points"]
        own = own.assign(low=own.ssb < points["blim"], share=own.catch / points["msy"])
        copies += [own.query("year > 110")] * int(2 * model["weight"])
    pooled, row = pd.concat(copies), comparison().loc["chr", "reference set", "long term"]
    assert row.risk_blim_max == approx(pooled.groupby("year").low.mean().max())
    assert [row.catch_rel, row.catch] == approx([pooled.share.median(), pooled.catch.median()])
    assert search["best"]["combined"] == {name: row[name] for name in STATISTICS}
    assert search["validation"]["combined"]["risk_blim_max"] == row.fresh_risk_blim_max
    tried = store.evaluations().query("model == 'reference set' and risk_blim_max <= 0.2")
    assert row.catch_rel == tried.catch_rel.max()
    assert comparison().loc["chr"].query("set == 'reference'").risk_blim_max.max() > 0.2


@pytest.mark.parametrize("combine", ["pooled", "median"])
def test_any_job_can_judge_its_scenarios_as_one(mseopt, combine):
    job = {"stocks": ["pol", "her", "ple"], "rule": "hr", "history": "random", "model": SIZE}
    job |= {"tune": STUDY["procedures"]["chr"]["tune"], "validation": {"enforce": True}}
    done = mseopt("run", write_job(base=job, objective=STUDY["objective"] | {"combine": combine}))
    assert done.status == 0 and "over the limit of 20%" not in done.err
    store = api.open_store("job.zarr")
    best, fresh = (store.summary()["searches"][0][key] for key in ("best", "validation"))
    risks = [scenario["risk_blim"] for scenario in best["scenarios"]]
    average = {"pooled": np.mean, "median": np.median}[combine]
    assert len(risks) == 3 and best["combined"]["risk_blim"] == approx(average(risks))
    assert best["fitness"] == best["combined"]["catch_rel"] == store.optima().catch_rel.iloc[-1]
    low, high = fresh["combined"]["intervals"]["risk_blim_max"]
    assert low < fresh["combined"]["risk_blim_max"] < high
    assert mseopt("report", "job.zarr").status == 0


def test_a_screened_search_can_be_pooled():
    procedures = {"rfb": {"rule": "rfb", "tune": ["multiplier", "exp_r", "exp_f"]}}
    job = STUDY | {"procedures": procedures, "model": SIZE | {"replicates": 128}}
    api.optimise(job | {"search": {"budget": 200}, "validation": {"factor": 0}}, "job.zarr")
    (search,) = api.open_store("job.zarr").summary()["searches"]
    row = comparison().loc["rfb", "reference set", "long term"]
    assert search["stopped_by"] == "budget" and search["best"]["fitness"] == row.catch_rel


@pytest.mark.parametrize(
    "larger, new",
    [
        (with_more("robustness_set", noisy={"index_sd": 0.5}), ["ices-chr", "ices-rfb"]),
        (with_more("procedures", simple="2-over-3"), ["2-over-3"] * 4),
        (with_more("periods", whole="all"), []),
    ],
)
def test_an_addition_computes_only_what_is_new(projections, larger, new):
    api.optimise(STUDY, "job.zarr")
    projections.clear()
    api.optimise(larger, "job.zarr")
    assert sorted(rule for rule, replicates in projections if replicates == 40) == new
    assert not new or len(projections) == 2 * len(new)
    api.optimise(larger, "whole.zarr")
    assert_same_results("job.zarr", "whole.zarr")


def test_a_new_reference_model_means_tuning_again(mseopt, projections):
    mseopt("run", write_job(base=STUDY))
    projections.clear()
    larger = write_job(base=with_more("reference_set", flat={"steepness": 0.5}))
    assert "the reference set has changed. It is tuned again" in mseopt("run", larger).err
    assert projections.count(("ices-rfb", 40)) == 1
    mseopt("run", larger, "--store", "whole.zarr")
    assert_same_results("job.zarr", "whole.zarr")


@pytest.mark.parametrize(
    "changes, words",
    [
        (with_more("reference_set", steep={"steepness": 0.8}), "reference_set.steep"),
        (with_more("periods", **{"long term": "12-20"}), "periods.long term"),
        ({"robustness_set": None}, "no longer has recruitment failure"),
        ({"procedures": {"simple": "2-over-3"}}, "no longer has the procedure chr"),
        ({"objective": STUDY["objective"] | {"combine": "worst"}}, "combine is worst"),
    ],
)
def test_any_other_change_is_refused(mseopt, changes, words):
    mseopt("run", write_job(base=STUDY))
    mseopt("run", write_job(base=STUDY | changes)).refused(words)


FITTED = {
    "stocks": "made-up/fitted.yaml",
    "reference_set": {"baseline": {}, "low M": {"mortality_factor": 0.7}},
    "robustness_set": {"failure": {"recruitment_failure": 2}},
    "procedures": {
        "XSA": {"rule": "2-over-3", "estimator": "xsa", "tune": {"interval": [1, 2]}},
        "as it is": {"rule": "2-over-3", "estimator": "xsa"},
    },
    "objective": {"maximise": "catch_rel", "period": "2027-2028"},
    "model": {"replicates": 40, "years": 3},
    "validation": {"factor": 1},
}


@pytest.mark.slow
@pytest.mark.parametrize("study", [STUDY, FITTED])
def test_stops_ranks_and_damage_change_nothing(mseopt, made_up_data, monkeypatch, study):
    job = write_job(base=study)
    assert shell(*mpirun(2), *MSEOPT, "run", job, "--store", "whole.zarr").status == 0
    count, project = [0], Projector.project

    def now_and_then_stopped(self, *arguments):
        count[0] += self.procedure.name != "constant-f"
        if count[0] % 7 == 6:
            signals.note(15, None)
        return project(self, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Projector, "project", now_and_then_stopped)
        patch.setattr(checkpoint, "COMMIT_SECONDS", 0)
        for stops in range(40):
            if (status := mseopt("run", job, "--threads", "1").status) != 75:
                break
            assert stops or mseopt("report", "job.zarr").status == 0
    assert status == 0 and stops > 1
    assert_same_results("job.zarr", "whole.zarr")
    next(Path("job.zarr").glob("*@models/ssb/c.0.0.0.0")).write_bytes(b"torn")
    assert "torn or missing" in mseopt("show", "job.zarr").err
    assert mseopt("run", job).status == 0
    assert_same_results("job.zarr", "whole.zarr")


def test_calendar_years_are_the_projections_own(made_up_data):
    def scores(period):
        model = {"replicates": 8, "years": 6}
        return api.simulate("made-up/assessed.yaml", "ices-chr", model=model, period=period)

    assert scores("2028-2031").equals(scores("3-6")) and not scores("2-6").equals(scores("3-6"))
    with pytest.raises(api.InputError, match="within 2026-2031"):
        scores("2025-2030")


def test_a_procedure_can_come_tuned_from_a_store(mseopt):
    api.optimise(STUDY, "job.zarr")
    earlier = {"store": "job.zarr", "search": "chr"}
    procedures = {
        "adopted": {"tuned": earlier},
        "halved": {"tuned": earlier, "set": {"multiplier": 0.5}},
    }
    table = api.compare(STUDY | {"procedures": procedures | {"usual": "ices-chr"}})
    table = table.set_index(["procedure", "model", "period"])
    pd.testing.assert_frame_equal(table.loc["adopted"], comparison().loc["chr"])
    pd.testing.assert_frame_equal(table.loc["halved"], table.loc["usual"])
    alone = api.simulate("pol", tuned=earlier, history="random", model=SIZE, period="11-20")
    assert alone.catch_rel.item() == table.catch_rel["adopted", "baseline", "long term"]
    mseopt("simulate", "--stock", "pol", "--tuned", "job.zarr").refused("holds 2", "search: chr")


def test_simulate_runs_a_study_and_keeps_nothing(mseopt):
    job = write_job(base=STUDY)
    printed = mseopt("simulate", "--study", job).out
    assert sorted(Path().iterdir()) == [job]
    assert printed == mseopt("run", job).out and "Risk (Prob3)" in printed
    mseopt("simulate", "--study", job, "--period", "all").refused("--period")


def test_a_job_with_a_rule_has_one_procedure():
    job = {key: STUDY[key] for key in ("stocks", "robustness_set", "model")} | {"rule": "rfb"}
    table = api.compare(job)
    assert set(table.procedure) == {"rfb"} and set(table.period) == {"all"}
    assert list(table.model) == ["reference set", "baseline", "recruitment failure"]


def test_without_an_optimum_the_nearest_is_compared_and_called_so(mseopt):
    never = STUDY["objective"] | {"limits": {"ssb_rel": {"min": 900}}}
    done = mseopt("run", write_job(base=STUDY, objective=never))
    assert "No procedure keeps the limit" in done.out and "The nearest is shown" in done.err
    assert len(api.open_store("job.zarr").table("curves")) > 0


def test_a_torn_root_loses_nothing(mseopt):
    mseopt("run", write_job(base=STUDY))
    before = comparison()
    shutil.copy("job.yaml", "job.zarr/zarr.json")
    pd.testing.assert_frame_equal(comparison(), before)


TREND = "return seen.advice[0] * (1 + {} * (seen.index[1] / seen.index[2] - 1))"
MENDED = OWN.format(TREND.format(0.9))
SOUND = {"stocks": "pol", "history": "random", "model": {"replicates": 20, "years": 6}}
SOUND |= {"procedures": {"mine": "rule.py", "ices": "ices-rfb"}, "validation": {"factor": 0}}
NOISY = {"robustness_set": {"noisy": {"index_sd": 2.5}}}


@pytest.fixture
def failed_addition(mseopt):
    """Under a very noisy index, the rule advises less than nothing."""
    Path("rule.py").write_text(OWN.format(TREND.format(1.02)))
    assert mseopt("run", write_job(base=SOUND)).status == 0
    shutil.copytree("job.zarr", "before.zarr")
    assert mseopt("run", write_job(base=SOUND | NOISY)).status == 1


def test_finished_figures_outlast_a_failed_addition_and_it_can_be_taken_back(
    mseopt, failed_addition
):
    before = comparison("before.zarr")
    pd.testing.assert_frame_equal(comparison().loc[before.index, before.columns], before)
    assert ("ices", "noisy") in comparison().droplevel("period").index
    shown = mseopt("show", "job.zarr")
    assert "mine" in shown.out
    assert "from before the study was changed" in shown.err
    assert mseopt("report", "job.zarr").status == 0
    assert mseopt("export", "job.zarr", "-o", "bands.csv", "--what", "bands").status == 0
    assert mseopt("run", write_job(base=SOUND)).status == 0
    assert_same_results("job.zarr", "before.zarr")


@pytest.mark.parametrize("way", ["mend", "drop", "soften"])
def test_a_part_that_has_failed_can_be_changed_or_dropped(mseopt, failed_addition, way):
    job = SOUND | NOISY
    if way == "mend":
        Path("rule.py").write_text(MENDED)
    elif way == "drop":
        job |= {"procedures": {"ices": "ices-rfb"}}
    else:
        job |= {"robustness_set": {"noisy": {"index_sd": 0.21}}}
    mseopt("run", write_job(base=SOUND | {"procedures": {"mine": "rule.py"}})).refused(
        "procedure ices"
    )
    assert mseopt("run", write_job(base=job)).status == 0
    mseopt("run", "job.yaml", "--store", "whole.zarr")
    assert_same_results("job.zarr", "whole.zarr")


def test_a_study_that_is_too_large_to_hold_gives_the_same(monkeypatch):
    job = STUDY | {"validation": {"factor": 1, "enforce": True}}
    api.optimise(job, "whole.zarr")
    monkeypatch.setattr("mseopt.run.evaluator.MOST_BYTES_KEPT", 0)
    monkeypatch.setattr("mseopt.run.comparison.AT_ONCE", 1)
    api.optimise(job, "job.zarr")
    assert_same_results("job.zarr", "whole.zarr")
