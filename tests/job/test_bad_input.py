"""Bad input gets one message that names the cause, exit status 2, and nothing written."""

from pathlib import Path

import pytest

from mseopt.job.job import read_job
from tests.helpers import ROOT, snapshot, write_job

START = "stocks: pol\nrule: rfb\n"
LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 40))
MANY = str(list(range(200)))

BAD_JOBS = {
    "stocks: [pol\nrule: rfb": ["line 2", "not valid YAML"],
    "stocks: pol\nset:\n\tx: 1": ["line 3", "tabs"],
    "": ["key: value"],
    "- pol": ["key: value"],
    "rule: rfb": ["stocks", "missing"],
    START + "histroy: random": ["histroy", "'history'"],
    START + "rule: hr": ["line 3", "'rule' is repeated"],
    START + "Rule: hr": ["rule is given twice"],
    START + "---\nstocks: her": ["more than one"],
    START + "history: !!python/name:os.system": ["tags"],
    "stocks: poll\nrule: rfb": ["stocks", "'pol'"],
    "stocks: [pol, low-k]\nrule: rfb": ["pol is given twice"],
    "stocks: each\nrule: rfb": ["sweep"],
    "stocks: []\nrule: rfb": ["empty"],
    START + "history:": ["history", "give a history"],
    START + "set: {multiplier: -1}": ["set: multiplier", "from 0"],
    START + "set: {multiplier: .nan}": ["multiplier", "number"],
    START + "set: {multiplier: true}": ["multiplier", "number"],
    START + "set: {multiplier: 0,9}": ["decimals with a point"],
    START + "set:\n  multiplier: 0,9": ["decimals with a point"],
    START + "set: {interval: 1.5}": ["interval", "whole number"],
    START + "set: {multipler: 1}": ["'multiplier'"],
    "stocks: pol\nrule: hr\ntune: [exp_r]": ["tune", "unknown hr parameter 'exp_r'"],
    START + "set: {interval: 1}\ntune: [interval]": ["interval", "both"],
    START + "tune: [interval, interval]": ["twice"],
    START + "tune: {multiplier: 0.9}": ["multiplier", "use `set`"],
    START + "tune: {multiplier: {min: 2, max: 1}}": ["min (2) is above max (1)"],
    START + "tune: {multiplier: {step: 0}}": ["step"],
    START + "tune: {multiplier: {step: 1e-8}}": ["over the limit"],
    START + "tune: {interval: [0, 1]}": ["interval", "from 1"],
    START + "objective: {name: msy-pa, risk_limit: 5}": ["risk_limit", "0 to 1"],
    START + "objective: {period: 41-60}": ["period", "50 projection years"],
    START + "objective: catch-pa\nmodel: {years: 5}": ["period", "last10"],
    START + "objective: {name: msy, maximise: catch_rel}": ["not both"],
    START + "objective: {maximise: catch}": ["'catch_rel'"],
    START + "objective: {limits: {risk_blim: {max: 5}}}": ["risk_blim", "0 to 1"],
    START + "search: {method: gaa}": ["method", "'ga'"],
    START + "tune: [exp_r, multiplier, cap_upper]\nsearch: {method: grid}": ["grid has"],
    START + "model: {replicates: 0}": ["model: replicates"],
    START + "model: {years: [10, 20]}": ["years", "sweep"],
    START + "sweep: {index_sd: [0.1]}": ["model.index_sd"],
    START + "sweep: {model.index_sd: [0.1, 0.10]}": ["twice"],
    START + "sweep: {model.index_sd: [0.1, -1]}": ["sweep", "index_sd", "-1"],
    START + "tune: [exp_r]\nsweep: {rule: [rfb, hr]}": ["rule: hr", "exp_r"],
    # Past the stated limits
    START + "model: {replicates: 1e9}": ["replicates"],
    START + "model: {replicates: 100000, years: 1000}": ["replicates", "limit is 18,181"],
    "stocks: all\nrule: rfb\nmodel: {replicates: 100000}": ["scenarios x", "limit"],
    START + f"sweep: {{model.seed: {MANY}, search.seed: {MANY}}}": ["40,000 searches"],
    START + "#" * 1_000_001: ["1 MB"],
    "stocks: " + "[" * 100_000: ["nest"],
    CHAIN: ["nested"],
    LAUGHS: ["aliases"],
    "stocks: &self [*self]": ["alias"],
}


@pytest.mark.parametrize("text", BAD_JOBS, ids=range(len(BAD_JOBS)))
def test_bad_job(mseopt, text):
    Path("job.yaml").write_text(text)
    mseopt("run", "job.yaml").refused("job.yaml", *BAD_JOBS[text])
    assert [file.name for file in Path().iterdir()] == ["job.yaml"]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("run absent.yaml", "absent.yaml"),
        ("run", "JOB.yaml"),
        ("show absent.zarr", "does not exist"),
        ("stocks poll", "'pol'"),
        ("rules rbf", "rfb"),
        ("simulate --stock low-k --rule rfb", "one stock"),
        ("simulate --stock pol --stock her --rule rfb", "twice"),
        ("simulate --stock pol --rule rfb --set multiplier", "NAME=VALUE"),
        ("simulate --stock pol --rule rfb --set exp_r=1 --set exp_r=2", "twice"),
        ("simulate --stock pol --rule no-fishing --set interval=1", "interval"),
        ("simulate --stock pol --rule rfb --model yeers=3", "'years'"),
        ("simulate --stock ang3 --rule rfb --model steepness=1", "steepness"),
    ],
)
def test_bad_command(mseopt, words, named):
    mseopt(*words.split()).refused(named)


@pytest.mark.parametrize("store", ["taken", "taken/zarr.json", "taken/zarr.json/below"])
def test_a_store_path_that_holds_something_else(mseopt, store):
    Path("taken").mkdir()
    Path("taken/zarr.json").write_text('{"zarr_format": 3, "attributes": {}}')
    job = write_job()
    before = snapshot(".")
    mseopt("run", job, "--store", store).refused(store, "not an mseopt store")
    assert snapshot(".") == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_job_as_people_save_it(encoding):
    Path("clean.yaml").write_text(START + "set: {multiplier: 0.9, cap_upper: null, interval: 10}")
    messy = "# Lieu jaune, côte\r\n\r\nStocks: POL\r\nrule:\xa0RFB \r\n"
    messy += "set: {Multiplier: 9e-1, cap_upper: None, interval: 010}"
    Path("messy.yaml").write_bytes(messy.encode(encoding))
    clean, messy = (
        read_job(Path(f"{name}.yaml")).searches[0].entry() for name in ("clean", "messy")
    )
    assert messy == clean


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (
            {"rule": "ices-rb", "tune": ["interval"], "model": {"length_sd": 0.3}},
            "length_sd has no",
        ),
        ({"set": {"conditional_cap": True}}, "conditional_cap has no"),
        ({"tune": None}, "search: has no effect"),
        ({"search": {"method": "grid", "stall": 3}, "tune": ["interval"]}, "no use for stall"),
        ({"objective": {"name": "msy", "risk_limit": 0.1}}, "no penalty on risk"),
    ],
)
def test_a_setting_without_effect_is_pointed_out(mseopt, changes, named):
    done = mseopt("run", write_job(**changes))
    assert done.status == 0 and named in done.err


def test_the_example_jobs_load():
    files = [
        file
        for file in (ROOT / "jobs").rglob("*.yaml")
        if "\nstocks:" in file.read_text() or "\nsweep:" in file.read_text()
    ]
    counts = {file.stem: len(read_job(file).searches) for file in files}
    expected = {"pollack": 1, "stock-groups": 6, "rfb-all-stocks": 58, "hr-all-stocks": 58}
    assert expected.items() <= counts.items()


def test_a_sweep_reaches_keys_at_any_depth():
    sweep = {"tune.multiplier.max": [1, 1.5], "objective.limits.risk_blim.max": [0.1]}
    _, (name, _, search) = read_job(write_job(sweep=sweep)).searches
    assert name == "limits.risk_blim.max=0.1_multiplier.max=1.5"
    assert search.tuned["multiplier"].values[-1] == 1.5 and len(search.tuned) == 8
    assert search.objective.name == "msy" and search.objective.limits[0].max == 0.1


def test_a_stock_file_may_share_a_name_with_the_catalogue():
    Path("pol.yaml").write_text("linf: 80\nk: 0.2")
    searches = read_job(write_job(sweep={"stocks": ["pol", "pol.yaml"]})).searches
    assert [search.name for search in searches] == ["pol", "pol.yaml"]
