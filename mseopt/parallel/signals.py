"""Requests to stop, from Slurm, a launcher or Ctrl-C."""

import math
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from mseopt.errors import Stopped
from mseopt.parallel.launcher import is_first_rank
from mseopt.system import INTERRUPTS, STOP_SIGNALS, handling

ECHO_SECONDS = 0.5  # a repeat as quick as this may be a launcher's copy of the same Ctrl-C
SAVING_SECONDS = 5.0  # so the run then gets this long to stop in good order
INTERRUPTED = 130  # the exit status
HINT = b"\nStopping. Press Ctrl-C again to end at once, and lose any unsaved work.\n"

received: list[int] = []
_watched = threading.Lock()


def note(number: int, frame: object) -> None:
    received.append(number)


@contextmanager
def noting_stop_signals() -> Iterator[None]:
    """Only notes signals, so that the run stops between two evaluations, and can commit."""
    with ExitStack() as stack:
        stack.callback(received.clear)
        if _is_main_thread():
            for number in STOP_SIGNALS:
                stack.enter_context(handling(number, note))
        stack.enter_context(ending_at_a_second_interrupt())
        yield


def stop_if_asked() -> None:
    """Raises Stopped after a signal, within work that is too long to finish first."""
    if received:
        raise Stopped


@contextmanager
def ending_at_a_second_interrupt() -> Iterator[None]:
    """Python runs no handler while a kernel holds the main thread. But it does write each signal's
    number to a socket at once, where another thread can read it."""
    if not _is_main_thread() or _watched.locked():
        yield
        return
    reader, writer = socket.socketpair()
    with _watched, reader, writer:
        writer.setblocking(False)
        watcher = threading.Thread(target=_watch, args=(reader,), daemon=True)
        watcher.start()
        before = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)
            writer.shutdown(socket.SHUT_WR)
            watcher.join()


def _watch(reader: socket.socket) -> None:
    """Ends the process at a second Ctrl-C. Slurm repeats other signals, so those never count."""
    with suppress(EOFError, OSError):
        _interrupted_within(reader, math.inf)
        if _interrupted_within(reader, ECHO_SECONDS):
            deadline, quiet = time.monotonic() + SAVING_SECONDS, time.monotonic() + ECHO_SECONDS
            while _interrupted_within(reader, quiet - time.monotonic()):
                pass
            _interrupted_within(reader, deadline - time.monotonic())
        else:
            if is_first_rank():
                with suppress(OSError):
                    os.write(2, HINT)  # the main thread may hold the lock of sys.stderr
            _interrupted_within(reader, math.inf)
        os._exit(INTERRUPTED)


def _interrupted_within(reader: socket.socket, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    with suppress(TimeoutError):
        while (left := deadline - time.monotonic()) > 0:
            reader.settimeout(None if left == math.inf else left)
            if not (number := reader.recv(1)):
                raise EOFError  # the work has ended
            if number[0] in INTERRUPTS:
                return True
    return False


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
