"""Ctrl-C, and the other requests to stop."""

import sys

from tests.helpers import shell

# A program that embeds Python sets its handler first, so that `getsignal` gives None.
EMBEDDED = """
import ctypes, signal
from mseopt.parallel import signals

calls = []
native = ctypes.CFUNCTYPE(None, ctypes.c_int)(calls.append)
ctypes.pythonapi.PyOS_setsig(int(signal.SIGTERM), native)
install = signal.signal
signal.signal = lambda number, handler: (install(number, handler), None)[1]
for _ in range(2):
    with signals.noting_stop_signals():
        signal.raise_signal(signal.SIGTERM)
        assert signals.received and not calls
signal.raise_signal(signal.SIGTERM)
print(len(calls))
"""


def test_a_handler_that_python_did_not_install_is_put_back():
    done = shell(sys.executable, "-c", EMBEDDED)
    assert (done.status, done.out) == (0, "1\n"), done.err
