"""A study warns of a model whose runs only repeat another's."""

import pytest

import mseopt as api
from tests.helpers import write_job

STUDY = {
    "stocks": {"name": "brill", "linf": 58, "k": 0.38, "a50": 2},
    "model": {"replicates": 8, "years": 12},
    "validation": {"factor": 0},
    "objective": {"period": "1-3"},
    "robustness_set": {
        "noisy index": {"index_sd": 0.5},
        "higher Blim": {"blim_share": 0.5},
        "lower M": {"mortality_factor": 0.7},
    },
    "procedures": {"steady": {"rule": "constant-f"}, "none": "no-fishing"},
}
REPEATED = "the model noisy index gives the same runs as baseline under every procedure"


def test_the_commands_warn_once_and_only_of_the_repeated_model(mseopt):
    job = write_job(base=STUDY)
    commands = [("run", job), ("run", job), ("show", "job.zarr", "--search", "none")]
    for words in (*commands, ("simulate", "--study", job)):
        said = mseopt(*words).err
        assert REPEATED in said and said.count("same runs") == 1


@pytest.mark.parametrize("function", [api.compare, api.optimise])
def test_python_warns(function, caplog):
    function(STUDY)
    assert REPEATED in caplog.text


def test_one_procedure_that_tells_the_models_apart_is_enough(mseopt):
    job = write_job(base=STUDY, procedures=STUDY["procedures"] | {"hr": "hr"})
    assert "same runs" not in mseopt("run", job, "--search", "steady").err  # hr has yet to run
    assert "same runs" not in mseopt("run", job).err
