"""The ranks of a run, and messages between them. Without a launcher there is one, and no MPI."""

import os
import re
import sys
import time
from collections import deque
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from mseopt.errors import InputError, MseoptError
from mseopt.parallel.launcher import launched_as
from mseopt.parallel.roll_call import RollCall, limited_start

if TYPE_CHECKING:  # importing it would start MPI
    from mpi4py.MPI import Intracomm, Request

T = TypeVar("T")

LAUNCH_FIX = (
    "With MPICH (the mpich extra) use its own mpirun, or srun --mpi=pmi2. With Open MPI use its "
    "mpirun, or srun --mpi=pmix, and set MPI4PY_MPIABI=openmpi if the mpich extra is installed."
)
ALONE_FIX = (
    "If this process is meant to run by itself, as in the shell of `srun --pty` or with a job for "
    "each task, set MSEOPT_ALONE=1."
)


class World:
    """Nothing here blocks: a blocked receive would spin a core, and hold up signals."""

    def __init__(self, communicator: Any = None) -> None:
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self._to_self: deque[tuple] = deque()
        self._sending: list[Request] = []

    def send(self, rank: int, message: tuple) -> None:
        if rank == self.rank:
            self._to_self.append(message)
        else:
            self._sending.append(self.communicator.issend(message, rank))

    def receive(self) -> tuple | None:
        """The next message, or None."""
        if self._to_self:
            return self._to_self.popleft()
        if self.size == 1:
            return None
        self._all_sent()
        arrived = self.communicator.improbe()
        return arrived.recv() if arrived else None

    def _all_sent(self) -> bool:
        self._sending = [request for request in self._sending if not request.Test()]
        return not self._sending

    def end_messages(self) -> None:
        """Take in what is still on its way, or the MPI library complains of it at exit."""

        def while_receiving(ready: Callable[[], bool]) -> None:
            wait_until(lambda: self.receive() is None and ready())

        if self.size > 1:
            while_receiving(self._all_sent)  # the sends are synchronous: sent means received
            while_receiving(self.communicator.Ibarrier().Test)

    def from_first_rank(self, produce: Callable[[], T]) -> T:
        """Every rank gets what the first one produces, or raises what it raises."""
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = produce()
            except MseoptError as error:
                outcome = error
        if self.size > 1:
            wait_until(self.communicator.Ibarrier().Test)
            outcome = self.communicator.bcast(outcome)
        if isinstance(outcome, MseoptError):
            raise outcome
        return outcome

    def from_each_rank(self, produce: Callable[[], T]) -> list[T]:
        """What the ranks produce, all at the same time. A rank that is alone is not asked."""
        if self.size == 1:
            return []
        wait_until(self.communicator.Ibarrier().Test)
        return self.communicator.allgather(produce())

    def refuse_differences(self, request: dict[str, str]) -> None:
        """The ranks share one run, so whatever another was asked for would never be done."""
        requests = self.from_each_rank(lambda: request)
        for rank, theirs in enumerate(requests):
            if key := next((key for key in request if theirs[key] != requests[0][key]), None):
                raise InputError(
                    f"the ranks share one run, but were given different {key}: rank 0 has "
                    f"{requests[0][key]}, and rank {rank} has {theirs[key]}. Give them all the "
                    f"same, and use `sweep` for several searches. {ALONE_FIX}"
                )

    def on_this_node(self, value: T) -> list[T]:
        """Returns `value` from each rank that shares this node."""
        if self.size == 1:
            return [value]
        from mpi4py import MPI

        node = self.communicator.Split_type(MPI.COMM_TYPE_SHARED)
        values = node.allgather(value)
        node.Free()
        return values


def pause(seconds: float) -> None:
    if seconds or not hasattr(os, "sched_yield"):  # on Windows, a sleep of 0 yields
        time.sleep(seconds)
    else:
        os.sched_yield()


def wait_until(ready: Callable[[], object], pause: Callable[[float], None] = pause) -> None:
    """Answer at once during a short wait, and leave the core alone during a long one."""
    start = time.monotonic()
    while not ready():
        waited = time.monotonic() - start
        pause(0 if waited < 0.001 else min(waited / 50, 0.005))


def join_world() -> World:
    launched = launched_as()
    if launched is None or launched[1] == 1:
        return World()
    communicator, roll_call = _start_mpi(is_one_of_several=launched[1] is not None)
    if roll_call:
        roll_call.attend()
    return World(communicator)


def started_ranks() -> "Intracomm | None":
    """MPI's communicator of all ranks, if this process has met any others. Otherwise None."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi.COMM_WORLD if mpi and mpi.Is_initialized() and mpi.COMM_WORLD.size > 1 else None


@cache  # MPI has only so many communicators, and a script may make any number of runs
def _start_mpi(is_one_of_several: bool) -> tuple["Intracomm", RollCall | None]:
    _suit_the_mpich_extra_to_srun()
    import mpi4py

    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise MseoptError(
            f"cannot load an MPI library ({str(error).splitlines()[0]}). Load your cluster's MPI "
            "module, or on a workstation install the mpich extra."
        ) from None
    library = MPI.get_vendor()[0]
    mismatch = InputError(
        f"the launcher does not match the MPI library, {library}, so each process would run "
        f"alone. {LAUNCH_FIX} {ALONE_FIX}"
    )
    # An MPICH without PMIx does not start under it, and says why only in its own terms.
    only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    if only_pmix and library == "MPICH" and not _speaks_pmix(MPI.Get_library_version()):
        raise mismatch
    if not MPI.Is_initialized():
        with limited_start(f"Give them all the same command. {ALONE_FIX}"):
            MPI.Init_thread()
    if is_one_of_several and not started_ranks():
        raise mismatch
    roll_call = RollCall(MPI.COMM_WORLD.Dup(), wait_until) if started_ranks() else None
    return MPI.COMM_WORLD.Dup(), roll_call


def _suit_the_mpich_extra_to_srun() -> None:
    """Keeps MPICH off UCX, its usual network, whose addresses are now and then too long for Slurm's
    pmi2, so that the ranks hang. Its other network has short ones."""
    is_extra = any(Path(sys.prefix, "lib/mpich").glob("libfabric*"))
    is_chosen = any(name.endswith("CH4_NETMOD") for name in os.environ)
    if is_extra and "SLURM_STEP_ID" in os.environ and not is_chosen:
        os.environ["MPIR_CVAR_CH4_NETMOD"] = "ofi"


def _speaks_pmix(build: str) -> bool:
    return "CRAY" in build or re.search(r"--with-pmi(lib)?=?x|pmi=pmix", build) is not None
