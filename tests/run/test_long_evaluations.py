"""An interruption loses little, however long a generation or a final check is."""

from itertools import count, pairwise

import pytest

import mseopt as api
from mseopt.engine.projector import Projector
from mseopt.parallel import signals
from mseopt.run import checkpoint, team
from tests.helpers import MSEOPT, assert_same_results, mpirun, shell, write_job

PLAIN = {
    "stocks": "pol",
    "rule": "rfb",
    "tune": ["exp_r", "multiplier"],
    "model": {"replicates": 20},
}
PLAIN |= {"search": {"population": 30, "evaluations": 40}}
FITTED = {
    "stocks": "made-up/fitted.yaml",
    "rule": "ices-msy",
    "estimator": {"name": "xsa", "qage": 3},
}
FITTED |= {"set": {"btrigger": 5000}, "tune": {"ftarget": [0.3, 0.4]}, "validation": {"factor": 2}}
FITTED |= {"model": {"replicates": 100, "years": 3}, "objective": "msy"}
pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("made_up_data"),
    pytest.mark.xdist_group("in the loop"),
]


def after_projections(monkeypatch, every, act):
    """Returns a list that grows with each projection of the job's own rule."""
    project, done = Projector.project, []

    def counting(self, *arguments):
        result = project(self, *arguments)
        if self.procedure.name != "constant-f":
            done.append(1)
            if every and len(done) % every == 0:
                act()
        return result

    monkeypatch.setattr(Projector, "project", counting)
    return done


@pytest.mark.parametrize(
    ("job", "every"), [(PLAIN, 7), (PLAIN | {"history": ["one-way", "random"]}, 7), (FITTED, 3)]
)
def test_every_short_allocation_stores_its_work(mseopt, monkeypatch, job, every):
    with monkeypatch.context() as patch:
        unbroken = after_projections(patch, 0, None)
        api.optimise(job, "whole.zarr", threads=1)
    done, stored = after_projections(monkeypatch, every, lambda: signals.received.append(10)), []
    for allocation in count():
        assert allocation < 40
        stored.append(mseopt("show", "job.zarr", "--stored", "--json").json())
        if not mseopt("run", write_job(base=job), "--threads", 1).status:
            break
    assert len(stored) > 3 and all(before != after for before, after in pairwise(stored))
    assert len(done) <= len(unbroken) + 4  # only trajectories that take no time are made twice
    assert stored[1]["evaluations"] == (7 if job is PLAIN else 0)
    assert_same_results("job.zarr", "whole.zarr")


def test_it_saves_and_reports_within_an_evaluation_and_resumes_on_other_ranks(mseopt, monkeypatch):
    api.optimise(FITTED, "whole.zarr", threads=1)

    def power_cut():
        monkeypatch.setattr(checkpoint.Checkpoint, "save", lambda *_, **__: None)
        raise MemoryError

    monkeypatch.setattr(team, "LOOK_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "COMMIT_SECONDS", 0)
    after_projections(monkeypatch, 3, power_cut)
    job = write_job(base=FITTED)
    assert (
        "50% of 1 projection of 100 replicates, and about" in mseopt("run", job, "--threads", 1).err
    )
    assert mseopt("show", "job.zarr", "--stored").out == "finished 0, evaluations 0, parts_done 2\n"
    assert "part of what follows" in shell(*mpirun(3), *MSEOPT, "run", job).err
    assert_same_results("job.zarr", "whole.zarr")
