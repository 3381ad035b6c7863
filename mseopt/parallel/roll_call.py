"""Outside a run: no rank waits for ever for one that never came, has failed or has left."""

import atexit
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import TracebackType
from typing import TYPE_CHECKING

from mseopt.errors import MseoptError

if TYPE_CHECKING:  # importing it would start MPI
    from mpi4py.MPI import Intracomm

SILENCE_SECONDS = float(os.environ.get("MSEOPT_SILENCE_SECONDS", 60))
START_SECONDS = 10 * SILENCE_SECONDS  # many ranks can take minutes to load from a shared disk

# Unless its input closes first, it prints a message and kills a process.
TIMER = """
import os, signal, sys, threading
signal.signal(signal.SIGINT, signal.SIG_DFL)
reader = threading.Thread(target=os.read, args=(0, 1), daemon=True)
reader.start()
reader.join(float(sys.argv[1]))
if reader.is_alive():
    print(sys.argv[2], file=sys.stderr, flush=True)
    os.kill(int(sys.argv[3]), 9)
"""


@contextmanager
def limited_start(advice: str) -> Iterator[None]:
    """MPI's start waits for every rank, and lets no other thread run. So a process times it."""
    message = f"mseopt: not every rank has started a run after {START_SECONDS:g} s. {advice}"
    command = [sys.executable, "-I", "-S", "-c", TIMER, str(START_SECONDS), message]
    with ExitStack() as stack:
        with suppress(OSError):  # an embedded Python may have no program of its own
            timer = subprocess.Popen([*command, str(os.getpid())], stdin=subprocess.PIPE)
            stack.enter_context(timer)
        yield


class RollCall:
    """Every rank answers before each run, and once more as its program ends."""

    def __init__(self, communicator: "Intracomm", wait_until: Callable[..., None]) -> None:
        self._communicator, self._wait_until = communicator, wait_until
        self._left: list[int] = []
        self._has_failed = False
        if "mpi4py.run" not in sys.modules:  # `python -m mpi4py` sees to both
            self._print_exception, sys.excepthook = sys.excepthook, self._abort_at_exit
            atexit.register(self._leave)

    def attend(self) -> None:
        self._answer(is_leaving=False)
        if self._left:
            raise MseoptError(
                f"rank {self._left[0]} has ended, so this run cannot start. Every rank must make "
                "the same calls to `optimise`."
            )

    def _answer(self, is_leaving: bool) -> None:
        if not self._left:  # or there is nobody to wait for
            mine, answers = bytes([is_leaving]), bytearray(self._communicator.size)
            self._wait_until(self._communicator.Iallgather(mine, answers).Test)
            self._left = [rank for rank, has_left in enumerate(answers) if has_left]

    def _leave(self) -> None:
        from mpi4py import MPI

        if not self._has_failed and not MPI.Is_finalized():
            self._answer(is_leaving=True)

    def _abort_at_exit(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        from mpi4py.run import set_abort_status

        self._has_failed = True
        set_abort_status(error.exit_status if isinstance(error, MseoptError) else error)
        self._print_exception(kind, error, trace)
