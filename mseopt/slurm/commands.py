"""Talking to Slurm."""

import os
import re
import subprocess
import time
from pathlib import Path

from mseopt.errors import MseoptError

USUAL_ARRAY_SIZE = 1000
COMPLETING_SECONDS = 90
ANSWER_SECONDS = 300
# A user's defaults that would hide jobs from us, or undo what the batch script relies on.
IN_THE_WAY = re.compile(
    r"SQUEUE_.*|SLURM_ARRAY_.*|SBATCH_(ARRAY_INX|ERROR|NO_REQUEUE|OPEN_MODE|WAIT)"
)


def _ask(*command: str) -> str:
    environment = {k: v for k, v in os.environ.items() if not IN_THE_WAY.fullmatch(k)}
    if command[0] != "sbatch":  # the others are told which cluster to ask
        environment.pop("SLURM_CLUSTERS", None)
    try:
        done = subprocess.run(
            command,
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=ANSWER_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise MseoptError(
            f"{command[0]} gave no answer in {ANSWER_SECONDS} s. Try again."
        ) from None
    except FileNotFoundError:
        raise MseoptError(
            f"{command[0]} was not found. Submit from a cluster's login node, or use --dry-run."
        ) from None
    if done.returncode:
        raise MseoptError(f"{command[0]} failed: {' '.join(done.stderr.split())}")
    return done.stdout


def _on(clusters: str | None) -> list[str]:
    return [f"--clusters={clusters}"] if clusters else []


def sbatch(script: Path, options: list[tuple[str, str | None]]) -> str:
    """The job's id. The script has the options too, but there SBATCH_ variables overrule them."""
    words = [
        flag if value is None else f"{flag}{'=' if flag.startswith('--') else ''}{value}"
        for flag, value in options
    ]
    number, _, cluster = _ask("sbatch", "--parsable", *words, str(script)).strip().partition(";")
    return f"{number} on {cluster}" if cluster else number


def most_array_tasks(clusters: str | None) -> int | None:
    """Returns the limit on an array's tasks: None if Slurm does not say, and 0 for no arrays."""
    # scontrol asks one cluster at a time, and only by its name.
    names = clusters.split(",") if clusters and clusters != "all" else [""]
    config = "".join(_ask("scontrol", *_on(name), "show", "config") for name in names)
    # MaxArraySize limits a task's number, and ours start at 1.
    limits = [max(int(size) - 1, 0) for size in re.findall(r"MaxArraySize\s*=\s*(\d+)", config)]
    limits += map(int, re.findall(r"(?i)max_array_tasks=(\d+)", config))
    return min(limits, default=None)


def live_tasks(names: list[str], clusters: str | None) -> list[tuple[str, int]]:
    """The job name and task number of whatever is queued or running under these names."""
    deadline = time.monotonic() + COMPLETING_SECONDS
    while names:
        query = ("--noheader", "--all", "--array", "--format=%j %K %T", "--name=" + ",".join(names))
        lines = map(str.split, _ask("squeue", *_on(clusters), *query).splitlines())
        rows = [row for row in lines if row and row[0] in names]  # a cluster's name heads its jobs
        # A task that is completing may be cancelled, or about to be requeued. Wait and see.
        if all(state != "COMPLETING" for _, _, state in rows) or time.monotonic() > deadline:
            return [(name, int(task) if task.isdecimal() else 1) for name, task, _ in rows]
        time.sleep(0.5)
    return []
