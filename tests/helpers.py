import csv
import ctypes
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr
import yaml

from mseopt.job.search import parse_search
from mseopt.job.stocks import StockReader
from mseopt.procedures.procedure import PROCEDURES
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.statistics import STATISTICS
from mseopt.store.records import read_record

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
WINDOWS = sys.platform == "win32"
MSEOPT = [sys.executable, "-m", "mseopt"] if WINDOWS else [str(BIN / "mseopt")]
EIGHT = ["index_lag", "recent_years", "earlier_years", "exp_r", "exp_f", "exp_b", "interval"]
EIGHT += ["multiplier"]
QUICK_RULES = [name for name, each in PROCEDURES.items() if not each.seconds_per_advice]
SMALL = {
    "stocks": "pol",
    "rule": "rfb",
    "tune": EIGHT,
    "objective": "msy",
    "search": {"population": 20, "generations": 6, "stall": 100},
    "model": {"replicates": 24, "years": 15},
}
# Some seconds of work, so that there is time to interrupt it.
LONG = SMALL | {
    "search": {"population": 30, "generations": 60, "stall": 1000},
    "model": {"replicates": 400, "years": 50},
}
# A user's rule file, with a gap for one line.
OWN = """from mseopt import Parameter, Rule

def advise(seen, p):
    last = seen.catch[1]
    {}

RULE = Rule("mine", "", advise, [Parameter("gain", 1.0, "", search=(0.5, 1, 0.1))])
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

    def refused(self, *words, status=2):
        """One message that has all these words."""
        assert self.status == status, self.err
        assert self.err.count("mseopt: ") == 1 and "Traceback" not in self.err, self.err
        for word in words:
            assert word in self.err


def unavailable(reason):
    (pytest.fail if os.environ.get("MSEOPT_NO_SKIPS") else pytest.skip)(reason)


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_job(name="job", base=SMALL, **changes):
    fields = {key: value for key, value in (base | changes).items() if value is not None}
    path = Path(f"{name}.yaml")
    path.write_text(yaml.safe_dump(fields, sort_keys=False))
    return path


def evaluator_of(**fields):
    return Evaluator(parse_search(fields, StockReader(Path()), []))


def scenario_of(evaluator):
    return build_scenario(evaluator.search.operating_models[0], evaluator.search.procedure)


def evaluate(evaluator, **parameters):
    values = evaluator.statistics(evaluator.projector(0), evaluator.search.default | parameters)
    return dict(zip(STATISTICS, values, strict=True))


def mpirun(ranks):
    if sys.platform != "linux" or not (BIN / "mpirun").exists():
        unavailable("the tests under MPI need Linux, and the mpirun of the mpich extra")
    return [str(BIN / "mpirun"), "-n", str(ranks)]


def need_posix(what):
    if WINDOWS:
        unavailable(f"Windows has no {what}")


def open_mpirun(ranks):
    if not shutil.which("mpirun.openmpi"):
        unavailable("Open MPI is not installed")
    return ["mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]


def start(*command, **environment):
    program = str(command[0])
    if program in ("bash", "sh", "make", "mount") or program.endswith((".sbatch", "test-slurm")):
        need_posix(program)
    if not os.path.dirname(program) and not shutil.which(program, path=environment.get("PATH")):
        unavailable(f"{program} is not installed")
    return subprocess.Popen(
        [str(word) for word in command],
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        start_new_session=True,
        creationflags=subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0,
    )


def ask_to_stop(process, posix="SIGUSR1"):
    """With that signal, or on Windows with Ctrl-Break, which only a console can send."""
    if WINDOWS and not ctypes.windll.kernel32.GetConsoleCP():
        process.kill()
        unavailable("there is no console")
    process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.Signals[posix])


def ended(process, seconds=180):
    try:
        out, err = process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        for pid in [*descendants(process.pid), process.pid]:
            os.kill(pid, 9)
        pytest.fail(f"hung: {process.args}\n{process.communicate()[1]}")
    return Outcome(process.returncode, out, err)


def shell(*command, **environment):
    return ended(start(*command, **environment))


def descendants(pid):
    try:
        files = list(Path(f"/proc/{pid}/task").glob("*/children"))
        children = [int(child) for file in files for child in file.read_text().split()]
    except OSError:
        return []
    return children + [pid for child in children for pid in descendants(child)]


def rank_processes(process):
    """The process id of each rank that MPICH's mpirun has started so far."""
    found = {}
    for pid in descendants(process.pid):
        try:
            variables = Path(f"/proc/{pid}/environ").read_bytes().split(b"\0")
        except OSError:
            continue
        found |= {int(v[9:]): pid for v in variables if v.startswith(b"PMI_RANK=")}
    return found


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)
    return result


def records(store):
    found = {file.parent.name: read_record(file.parent) for file in Path(store).glob("*/zarr.json")}
    return {name: record for name, record in found.items() if record}


def committed(store):
    return sum(record.get("evaluations", 0) for record in records(store).values())


def open_search(store, name=None):
    """With xarray alone."""
    (name,) = [name] if name else records(store)
    return xr.open_zarr(Path(store, name), consolidated=False, chunks=None)


def files_of(folder):
    return {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for file in Path(folder).rglob("*")
        if file.is_file()
    }


def snapshot(folder):
    return {
        file: (file.stat().st_mtime_ns, file.stat().st_size) for file in Path(folder).rglob("*")
    }


def assert_same_results(store, other):
    """Byte for byte, but for the root, which names the job, and the locks."""
    ours, theirs = (
        {k: v for k, v in files_of(s).items() if "/" in k and not k.endswith("/lock")}
        for s in (store, other)
    )
    assert ours.keys() == theirs.keys()
    assert [key for key in ours if ours[key] != theirs[key]] == []
    assert {record["state"] for record in records(store).values()} == {"finished"}


def random_parameters(procedure, rng):
    """Anywhere in the search ranges, and half the time without a cap."""
    drawn = {}
    for parameter in procedure.parameters:
        if parameter.kind is bool:
            drawn[parameter.name] = bool(rng.integers(2))
        elif parameter.choices:
            drawn[parameter.name] = str(rng.choice(parameter.choices))
        elif parameter.search and not (parameter.name.startswith("cap_") and rng.random() < 0.5):
            low, high, step = parameter.search
            drawn[parameter.name] = parameter.kind(
                rng.choice(np.arange(low, high + step / 2, step))
            )
    return {parameter.name: parameter.default for parameter in procedure.parameters} | drawn


STUDY = {
    "stocks": "pol",
    "history": "random",
    "reference_set": {
        "baseline": {},
        "steep": {"steepness": 0.9, "weight": 0.5},
        "slow growth": {"k": 0.15},
    },
    "robustness_set": {"recruitment failure": {"recruitment_failure": 5}},
    "procedures": {
        "chr": {"rule": "ices-chr", "tune": {"multiplier": {"max": 1.5, "step": 0.1}}},
        "rfb, as ICES has it": {"rule": "ices-rfb"},
    },
    "objective": {
        "maximise": "catch_rel",
        "limits": {"risk_blim_max": {"max": 0.2}},
        "period": "11-20",
    },
    "periods": {"short term": "1-10", "long term": "11-20"},
    "model": {"replicates": 40, "years": 20},
    "validation": {"factor": 2},
}
