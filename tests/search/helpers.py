"""What the tests of searches share."""

from tests.helpers import (
    write_job,
)

SAFE_CATCH = {"maximise": "catch_rel", "limits": {"risk_blim": {"max": 0.05}}, "period": "11-30"}
HR = {"stocks": "pol", "rule": "hr", "tune": ["multiplier"], "objective": SAFE_CATCH}
HR |= {"history": "random", "model": {"replicates": 100, "years": 30}}


def run(mseopt, name="job", **job):
    done = mseopt("run", write_job(name, **job))
    assert done.status == 0, done.err
    return mseopt("show", f"{name}.zarr", "--json").json()["searches"][0], done
