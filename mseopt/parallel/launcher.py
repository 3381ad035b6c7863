"""What mpirun or srun told this process, read without loading MPI."""

import os

# The innermost launcher comes first: mpirun may itself use srun to reach the nodes.
RANK_AND_SIZE = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
RANK_ALONE = ("PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")


def launched_as() -> tuple[int, int | None] | None:
    """The rank and the number of ranks, as far as they are known. None without a launcher."""
    numbers = {name: int(value) for name, value in os.environ.items() if value.isdecimal()}
    for rank, size in RANK_AND_SIZE:
        if size in numbers:
            return numbers.get(rank, 0), numbers[size]
    return next(((numbers[rank], None) for rank in RANK_ALONE if rank in numbers), None)


def is_first_rank() -> bool:
    launched = launched_as()
    return launched is None or launched[0] == 0
