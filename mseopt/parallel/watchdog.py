"""Ends the run when a rank has died and the launcher has not noticed.

mpirun ends every rank when one dies. Plain srun does not, and the others would wait for ever.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mseopt.errors import MseoptError
from mseopt.parallel.roll_call import SILENCE_SECONDS
from mseopt.parallel.world import World, wait_until

if TYPE_CHECKING:  # importing it would start MPI
    from mpi4py.MPI import Intracomm

BEATS = 12  # in SILENCE_SECONDS
BEAT = 1  # their tag


@contextmanager
def watching(world: World) -> Iterator[None]:
    if world.size == 1 or not _threads_may_talk():
        yield
        return
    ring, done = world.communicator.Dup(), threading.Event()
    thread = threading.Thread(target=_watch, args=(ring, done), daemon=True)
    thread.start()
    try:
        yield
    except MseoptError:  # every rank raises it
        _part(ring, done, thread)
        raise
    except BaseException:  # only this rank does: its silence tells the others
        done.set()
        thread.join()
        raise
    _part(ring, done, thread)


def _part(ring: "Intracomm", done: threading.Event, thread: threading.Thread) -> None:
    """Leave no beat on its way, or the MPI library complains of it at exit."""
    done.set()
    thread.join()
    farewell = ring.isend("farewell", (ring.rank + 1) % ring.size)
    wait_until(lambda: (message := ring.improbe()) and message.recv() == "farewell")
    farewell.wait()
    ring.Free()


def _threads_may_talk() -> bool:
    from mpi4py import MPI

    return MPI.Query_thread() == MPI.THREAD_MULTIPLE


def _watch(ring: "Intracomm", done: threading.Event) -> None:
    """Each rank signals the next, and listens to the one before."""
    before, after = (ring.rank - 1) % ring.size, (ring.rank + 1) % ring.size
    silent = 0  # in beats, not by the clock, so that a suspended job is not taken for a dead one
    while not done.wait(SILENCE_SECONDS / BEATS):
        ring.send("beat", after, BEAT)  # so small that it never waits
        silent += 1
        # Twice, because the first probe may only bring a message in.
        while beat := ring.improbe(before, BEAT) or ring.improbe(before, BEAT):
            beat.recv()
            silent = 0
        if silent > BEATS:
            print(
                f"mseopt: rank {before} has died or stopped answering. The store holds the work "
                "so far: run the same command to resume.",
                file=sys.stderr,
                flush=True,
            )
            ring.Abort(1)
