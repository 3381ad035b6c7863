"""The ranks of a run, and messages between them. Without a launcher there is one, and no MPI."""

import os
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from mseopt.errors import InputError, MseoptError
from mseopt.parallel.launcher import launched_as

T = TypeVar("T")

LAUNCH_FIX = (
    "With MPICH (the mpich extra) use its own mpirun, or srun --mpi=pmi2. With Open MPI use its "
    "mpirun, or srun --mpi=pmix, and set MPI4PY_MPIABI=openmpi if the mpich extra is installed."
)


class World:
    """Nothing here blocks: a blocked receive would spin a core, and hold up signals."""

    def __init__(self, communicator: Any = None) -> None:
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self._to_self: deque[Any] = deque()
        self._sending: list[Any] = []

    def send(self, rank: int, message: Any) -> None:
        if rank == self.rank:
            self._to_self.append(message)
        else:
            self._sending.append(self.communicator.isend(message, rank))

    def receive(self) -> Any:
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

    def barrier(self) -> None:
        if self.size > 1:
            wait_until(self._all_sent)
            wait_until(self.communicator.Ibarrier().Test)

    def from_first_rank(self, produce: Callable[[], T]) -> T:
        """Every rank gets what the first one produces, or raises what it raises."""
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = produce()
            except MseoptError as error:
                outcome = error
        if self.size > 1:
            self.barrier()
            outcome = self.communicator.bcast(outcome)
        if isinstance(outcome, MseoptError):
            raise outcome
        return outcome

    def on_this_node(self, value: T) -> list[T]:
        """`value` from each rank that shares this node."""
        if self.size == 1:
            return [value]
        from mpi4py import MPI

        node = self.communicator.Split_type(MPI.COMM_TYPE_SHARED)
        values = node.allgather(value)
        node.Free()
        return values


def wait_until(ready: Callable[[], Any]) -> None:
    """Answer at once during a short wait, and leave the core alone during a long one."""
    start = time.monotonic()
    while not ready():
        waited = time.monotonic() - start
        if waited < 0.001:
            os.sched_yield()
        else:
            time.sleep(min(waited / 50, 0.005))


def join_world() -> World:
    launched = launched_as()
    if launched is None or launched[1] == 1:
        return World()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise MseoptError(
            f"cannot load an MPI library ({str(error).splitlines()[0]}). Load your cluster's MPI "
            "module, or on a workstation install the mpich extra."
        ) from None
    world = World(MPI.COMM_WORLD.Dup())
    if launched[1] and world.size == 1:
        raise InputError(
            f"the launcher started {launched[1]} processes, but each is alone in its own MPI "
            f"world: the launcher does not match the MPI library, {MPI.get_vendor()[0]}. "
            + LAUNCH_FIX
        )
    return world
