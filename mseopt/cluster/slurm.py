"""Talking to Slurm."""

import re
import subprocess
import time
from pathlib import Path

from mseopt.errors import MseoptError

USUAL_ARRAY_SIZE = 1000
COMPLETING_SECONDS = 90


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=300
        )
    except FileNotFoundError:
        raise MseoptError(
            f"{command[0]} was not found. Submit from a cluster's login node, or use --dry-run."
        ) from None
    if done.returncode:
        raise MseoptError(f"{command[0]} failed: {' '.join(done.stderr.split())}")
    return done.stdout


def sbatch(script: Path) -> str:
    """The job's id."""
    return _ask("sbatch", "--parsable", str(script)).strip().split(";")[0]


def most_array_tasks() -> int:
    limit = re.search(r"MaxArraySize\s*=\s*(\d+)", _ask("scontrol", "show", "config"))
    return max(int(limit[1]) - 1, 1) if limit else USUAL_ARRAY_SIZE


def live_tasks(names: list[str]) -> list[tuple[str, int]]:
    """The job name and task number of whatever is queued or running under these names."""
    deadline = time.monotonic() + COMPLETING_SECONDS
    while names:
        query = ("--noheader", "--all", "--array", "--format=%j %K %T", "--name=" + ",".join(names))
        rows = [line.split() for line in _ask("squeue", *query).splitlines()]
        # A task that is completing may be cancelled, or about to be requeued. Wait and see.
        if all(state != "COMPLETING" for _, _, state in rows) or time.monotonic() > deadline:
            return [(name, int(task) if task.isdecimal() else 1) for name, task, _ in rows]
        time.sleep(0.5)
    return []
