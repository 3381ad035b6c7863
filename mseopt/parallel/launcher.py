"""What mpirun or srun told this process, read without loading MPI."""

import os
import re
from contextlib import suppress
from pathlib import Path

# The innermost launcher comes first: mpirun may itself use srun to reach the nodes.
RANK_AND_SIZE = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
RANK_ALONE = ("PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")


def launched_as() -> tuple[int, int | None] | None:
    """The rank and the number of ranks, as far as they are known. None without a launcher."""
    if os.environ.get("MSEOPT_ALONE", "") not in ("", "0"):
        return 0, 1
    numbers = {name: int(value) for name, value in os.environ.items() if value.isdecimal()}
    for rank, size in RANK_AND_SIZE:
        if size in numbers:
            return numbers.get(rank, 0), numbers[size]
    return next(((numbers[rank], None) for rank in RANK_ALONE if rank in numbers), None)


def is_first_rank() -> bool:
    launched = launched_as()
    return launched is None or launched[0] == 0


def repeats_first_rank(words: list[str]) -> bool:
    """Tells whether this is a later rank, known to have the first one's command and output.

    MPI cannot be asked, as it would wait for ranks that run something else. But on the node where
    mpirun was typed, Linux shows what was typed.
    """
    if is_first_rank():
        return False
    with suppress(OSError):
        process = Path("/proc/self")
        if (process / "fd/1").is_file():
            return False
        for _ in range(2):  # MPICH has a proxy in between
            status = (process / "status").read_bytes()
            process = Path("/proc", re.findall(rb"PPid:\s*(\d+)", status)[0].decode())
            typed = os.fsdecode((process / "cmdline").read_bytes()).split("\0")[:-1]
            if _starts_only(typed, words):
                return (process / "cwd").samefile(".")
    return False


def _starts_only(typed: list[str], words: list[str]) -> bool:
    head = typed[: len(typed) - len(words)]
    if len(head) < 2 or head + words != typed or ":" in head:  # a colon separates commands
        return False
    return Path(head[0]).name.startswith(("mpirun", "mpiexec")) and Path(head[-1]).name == "mseopt"
