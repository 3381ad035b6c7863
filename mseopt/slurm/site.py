"""The site file: how to ask one cluster for resources."""

import os
import re
import shlex
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

from mseopt.errors import InputError, quoted, within
from mseopt.formats.yaml_file import read_yaml
from mseopt.settings import Setting, checked, keyed

SITE_SETTINGS = (
    Setting("partition", None, "Slurm partition", str),
    Setting("account", None, "account to charge", str),
    Setting("time", None, "time limit of each task, as Slurm writes it", str),
    Setting("nodes", None, "nodes for each task of the array", int, (1, 100_000)),
    Setting("tasks", None, "MPI ranks for each task of the array", int, (1, 1_000_000)),
    Setting("memory", None, "memory for each node, such as 16G", str),
    Setting("launcher", None, "starts the ranks, such as srun --mpi=pmi2", str),
    Setting("container", None, "Apptainer image to run in", str),
    Setting("array_limit", None, "most tasks that run at once", int, (1, 1_000_000)),
    Setting("array_size", None, "most tasks in an array; 0 for no arrays", int, (0, 1_000_000)),
    Setting("requeues", 10, "most times that a task requeues itself", int, (0, 1000)),
)
LISTS = {"setup": "shell lines that run first", "directives": "further #SBATCH options"}
OPTIONS = {
    "partition": "--partition",
    "account": "--account",
    "time": "--time",
    "nodes": "--nodes",
    "tasks": "--ntasks",
    "memory": "--mem",
}
FORMS = {
    "partition": (r"[\w.,+-]+", "compute"),
    "account": (r"[\w.@+-]+", "fisheries"),
    "time": (r"(\d+-)?\d+(:\d+){0,2}", "02:00:00"),
    "memory": (r"\d+[KMGT]B?|0|\d{3,}", "16G"),
}
# Resubmitting and requeueing depend on these.
OURS = ("--array", "-a", "--job-name", "-J", "--no-requeue", "--wrap")
CLUSTERS = ("--clusters", "--cluster", "-M")


@dataclass(frozen=True)
class Site:
    options: list[tuple[str, str | None]]  # for sbatch, each with its value
    setup: list[str]
    launcher: list[str]
    container: Path | None
    array_limit: int | None
    array_size: int | None
    requeues: int
    warning_seconds: int

    @property
    def clusters(self) -> str | None:
        """Names the clusters that jobs go to, if that is not the one that we are on."""
        named = [value for flag, value in self.options if flag in CLUSTERS]
        usual = os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS")
        return named[-1] if named else usual or None


def read_site(path: Path) -> Site:
    with within(path):
        fields = keyed(
            read_yaml(path, may_be_empty=True), [*(s.name for s in SITE_SETTINGS), *LISTS]
        )
        lists = {key: _lines(key, fields.pop(key, None)) for key in LISTS}
        values = checked({k: v for k, v in fields.items() if v is not None}, SITE_SETTINGS)
        for key, (form, example) in FORMS.items():
            if key in values and not re.fullmatch(form, values[key], re.ASCII | re.IGNORECASE):
                raise InputError(
                    f"{key}: Slurm cannot take {quoted(values[key])}. Write it as {example}."
                )
        if values.get("tasks", values.get("nodes", 1)) < values.get("nodes", 1):
            raise InputError("tasks: is fewer than nodes. Give at least one for each node.")
        options: list[tuple[str, str | None]] = [
            (flag, str(values[key])) for key, flag in OPTIONS.items() if key in values
        ]
        with within("directives"):
            options += [_directive(line, dict(options)) for line in lists["directives"]]
        with within("launcher"):
            launcher = _launcher(values.get("launcher"), "container" in values)
    named = values.get("container")
    image = None if named is None else (path.parent / Path(named).expanduser()).absolute()
    limits = values.get("array_limit"), values.get("array_size"), values.get("requeues", 10)
    return Site(options, lists["setup"], launcher, image, *limits, _warning(options))


def _lines(key: str, given: object) -> list[str]:
    lines = [] if given is None else [given] if isinstance(given, str) else given
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        raise InputError(f"{key}: must be a list of lines. Put quotes around one with a colon.")
    return lines


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError:
        raise InputError(f"{quoted(line)} has a quote that is never closed.") from None


def _directive(line: str, taken: dict[str, str | None]) -> tuple[str, str | None]:
    match = re.fullmatch(r"(?:#SBATCH +)?(--[a-z][a-z0-9-]*|-[A-Za-z])[= ]*(.*)", line.strip())
    if not match:
        raise InputError(f"{quoted(line)} is not one sbatch option, such as --qos=long.")
    flag, words = match[1], _words(match[2])
    if any(ours.startswith(flag) for ours in OURS) or flag in taken:  # sbatch takes abbreviations
        raise InputError(f"{flag} is set already, by mseopt or by another key. Remove it.")
    if flag == "--signal" and not re.fullmatch(r"B:USR1@\d+", match[2]):
        raise InputError("requeueing needs its warning. Write --signal=B:USR1@SECONDS.")
    if any(word.startswith("--") for word in words):
        raise InputError(f"{quoted(line)} has several options. Give each a line of its own.")
    return flag, " ".join(words) or None


def _launcher(given: str | None, in_container: bool) -> list[str]:
    if given is None:
        has_mpich_extra = in_container or any(distributions(name="mpich"))  # the image has it
        return ["srun", "--mpi=pmi2"] if has_mpich_extra else ["srun"]
    if re.search(r"[$`\n]", given):
        raise InputError("is not expanded by a shell. Leave out the rank count: Slurm gives it.")
    return _words(given)


def _warning(options: list[tuple[str, str | None]]) -> int:
    """Returns the seconds of warning before the time limit: 120, or less if the limit is short."""
    limit = next((value for flag, value in options if flag in ("--time", "-t")), None) or ""
    if re.fullmatch(r"\d+(:\d+)?", limit):
        minutes = int(limit.split(":")[0])
    elif clock := re.fullmatch(r"(?:0-)?(\d+):(\d+):\d+", limit):
        minutes = 60 * int(clock[1]) + int(clock[2])
    else:
        return 120
    return min(120, 10 * max(minutes, 1))
