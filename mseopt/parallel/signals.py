"""Requests to stop, from Slurm, a launcher or Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from mseopt.errors import Stopped

STOP_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
received: list[int] = []


def note(number: int, frame: object) -> None:
    received.append(number)


@contextmanager
def noting_stop_signals() -> Iterator[None]:
    """Only note them, so that the run stops between two evaluations, and can commit."""
    before = {}
    if threading.current_thread() is threading.main_thread():
        before = {number: signal.signal(number, note) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        received.clear()
        for number, handler in before.items():
            signal.signal(number, handler)


def stop_if_asked() -> None:
    """For work that is too long to finish first."""
    if received:
        raise Stopped
