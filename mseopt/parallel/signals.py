"""Requests to stop, from Slurm, a launcher or Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from mseopt.errors import Stopped
from mseopt.system import handling

STOP_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
received: list[int] = []


def note(number: int, frame: object) -> None:
    received.append(number)


@contextmanager
def noting_stop_signals() -> Iterator[None]:
    """Only note them, so that the run stops between two evaluations, and can commit."""
    with ExitStack() as stack:
        stack.callback(received.clear)
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                stack.enter_context(handling(number, note))
        yield


def stop_if_asked() -> None:
    """For work that is too long to finish first."""
    if received:
        raise Stopped
