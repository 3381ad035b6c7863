"""What a study's file may say, and what is refused before any work."""

from pathlib import Path

import pytest

from mseopt.job.job import read_job
from tests.helpers import STUDY, write_job


def one_model(**changes):
    return {"reference_set": {"baseline": {}, "other": changes}}


@pytest.mark.parametrize(
    "changes, words",
    [
        (one_model(steepnes=0.9), ["reference_set: other", "Did you mean 'steepness'"]),
        (one_model(steepness=[0.6, 0.9]), ["other: steepness", "one value"]),
        (one_model(steepness=9), ["other: steepness", "0.99"]),
        (one_model(linf="long"), ["other: linf"]),
        (one_model(seed=2), ["seed: is the same for every model"]),
        (one_model(weight=0), ["other: weight"]),
        (one_model(stock="low-k"), ["give one stock"]),
        (one_model(stock="absent.yaml"), ["other", "absent.yaml"]),
        (one_model(stock="made-up/assessed.yaml", history="assessment"), ["of one kind"]),
        ({"reference_set": ["baseline"]}, ["reference_set", "a line for each"]),
        ({"reference_set": {"low M": "0.5"}}, ["low M", "what differs"]),
        ({"reference_set": {"a": {}, "A": {}}}, ["given twice"]),
        ({"reference_set": {"Reference set": {}}}, ["the set as a whole"]),
        ({"reference_set": {f"m{n}": {} for n in range(201)}}, ["limit of 200"]),
        ({"robustness_set": {"baseline": {}}}, ["in both sets"]),
        ({"robustness_set": {"x": {"weight": 2}}}, ["only in the reference set"]),
        ({"stocks": ["pol", "her"]}, ["give one stock"]),
        ({"rule": "rfb"}, ["rule: goes under each"]),
        (
            {"objective": {"rescale": True}}
            | {"procedures": {"a": {"rule": "rfb", "objective": "msy"}}},
            ["objective: rescale: is not for a study"],
        ),
        ({"sweep": {"history": ["random"]}}, ["cannot be swept"]),
        ({"procedures": {"a": {"set": {}}}}, ["procedures: a: rule: is missing"]),
        ({"procedures": {"a": {"rule": "rfb", "sett": {}}}}, ["Did you mean 'set'"]),
        ({"procedures": {"a": {"rule": "rfb", "model": {"steepness": 0.5}}}}, ["a: model"]),
        ({"procedures": {"a": {"tuned": "absent.zarr"}}}, ["a: tuned", "does not exist"]),
        ({"procedures": {"x" * 61: "rfb"}}, ["1 to 60"]),
        ({"periods": {"late": "15-25"}}, ["periods: late", "20 projection years"]),
        ({"periods": {"late": "2035-2044"}}, ["periods: late"]),
        ({"model": {"replicates": 100_000, "years": 20}}, ["limit for a study"]),
    ],
)
def test_bad_input(mseopt, made_up_data, changes, words):
    mseopt("run", write_job(base=STUDY | changes)).refused("job.yaml", *words)
    assert not Path("job.zarr").exists()


def test_a_model_can_change_any_key_of_the_stock_file(made_up_data):
    job = STUDY | {"stocks": "made-up/assessed.yaml", "history": None}
    job |= one_model(Recruitment="hockey-stick", blim=900)
    baseline, other = read_job(write_job(base=job)).searches[0].search.operating_models
    assert (other.stock.recruitment, other.stock.blim) == ("hockey-stick", 900)
    assert (baseline.stock.blim, baseline.stock.digest) == (1500, other.stock.digest)


def test_a_setting_is_idle_only_if_no_procedure_reads_it(caplog):
    job = STUDY | {"robustness_set": {"vague": {"length_sd": 0.5}}}
    read_job(write_job(base=job))
    assert "no effect" not in caplog.text
    read_job(write_job(base=job, procedures={"simple": "2-over-3"}))
    assert "vague: length_sd has no effect on 2-over-3" in caplog.text


def test_a_models_own_blim_wins_over_the_jobs_share(made_up_data):
    job = STUDY | {"stocks": "made-up/assessed.yaml", "history": None} | one_model(blim=900)
    job["model"] = STUDY["model"] | {"blim_share": 0.1}
    baseline, other = read_job(write_job(base=job)).searches[0].search.operating_models
    assert (baseline.options.blim_share, other.options.blim_share) == (0.1, None)


def test_a_rule_that_learns_its_model_is_warned_of(caplog):
    procedures = {"told": "ices-rfb", "fixed": {"rule": "ices-rfb", "set": {"multiplier": 0.9}}}
    read_job(write_job(base=STUDY, procedures=procedures | {"shortcut": "ices-msy"}))
    assert "told: the rule is told the k of the model slow growth" in caplog.text
    assert "shortcut: set: without ftarget and btrigger" in caplog.text
    assert "fixed" not in caplog.text and "and 1 more" not in caplog.text


def test_a_procedures_own_objective_keeps_the_jobs_years():
    own = {"own": {"rule": "hr", "tune": "multiplier", "objective": "msy"}}
    objective = STUDY["objective"] | {"combine": "worst"}
    (named,) = read_job(write_job(base=STUDY, procedures=own, objective=objective)).searches
    assert (named.search.objective.name, named.search.objective.combine) == ("msy", "worst")
    assert named.search.period == (11, 20)


@pytest.mark.parametrize("change", [{}, {"survey": "Autumn"}, {"harvest_rate_years": "2020-2022"}])
def test_a_tuned_procedure_on_other_references_is_warned_of(mseopt, made_up_data, change):
    stock = {"assessment": {"fit": "xsa", "data": "made-up/sam", "set": {"maxit": 500}}}
    stock |= {"survey": "Spring", "harvest_rate_years": "2015-2016", "fbar_min": 3, "fbar_max": 5}
    stock["reference_points"] = {"fmsy": 0.3, "msy": 1500, "bmsy": 5000}
    job = {"stocks": stock, "model": {"replicates": 4, "years": 2}}
    assert mseopt("run", write_job("earlier", job, rule="ices-chr")).status == 0
    done = mseopt("run", write_job(base=job, stocks=stock | change, tuned="earlier.zarr"))
    assert done.status == 0 and ("not the procedure that was tuned" in done.err) == bool(change)
    assert all(f"not tuned with this {key}" in done.err for key in change)


def test_no_procedures_folder_is_one_that_windows_reserves():
    job = read_job(write_job(base=STUDY, procedures={"con": "rfb", "chr": "hr"}))
    first, second = (named.entry().folder for named in job.searches)
    assert first.startswith("con-") and second == "chr"
