"""Runs a measurement in the working tree or in the released one, which is the yardstick."""

import io
import json
import os
import subprocess
import sys
import tarfile
import time
from contextlib import contextmanager
from pathlib import Path

RELEASED_COMMIT = "3bb3b92"
OURS = Path(__file__).parent.parent
RELEASED = OURS / "build" / RELEASED_COMMIT
MPIRUN = str(Path(sys.executable).with_name("mpirun"))
MEASURED = (sys.executable, str(OURS / "benchmarks/measured.py"))
MSEOPT = (sys.executable, "-P", "-m", "mseopt")


def environment_of(tree):
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", RELEASED_COMMIT, "mseopt"], cwd=OURS)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
    return os.environ | {"PYTHONPATH": str(tree), "MSEOPT_CACHE": str(tree / "build/cache")}


def command(*words, tree=OURS, **environment):
    """Its seconds and its output."""
    options = {"env": environment_of(tree) | environment, "stderr": subprocess.DEVNULL}
    start = time.perf_counter()
    output = subprocess.check_output(words, **options)
    return time.perf_counter() - start, output


def search(fields, tree=OURS, ranks=1, threads=1, prefix=()):
    """`prefix` goes before each rank's command."""
    launcher = (MPIRUN, "-n", str(ranks)) if ranks > 1 else ()
    words = (*launcher, *prefix, *MEASURED, "search", json.dumps(fields), str(threads))
    return json.loads(command(*words, tree=tree)[1])


@contextmanager
def evaluation_timer_in(tree, fields):
    words = (*MEASURED, "evaluations", json.dumps(fields))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, env=environment_of(tree), **pipes) as process:

        def mean_seconds():
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline())

        mean_seconds()
        yield mean_seconds
