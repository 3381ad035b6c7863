"""All that differs between Linux, macOS and Windows."""

import ctypes
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any


@contextmanager
def handling(number: int, handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Handle a signal for a while. R, and others that embed Python, then get their own handler
    back, of which Python knows nothing."""
    restore_native = _saved_native_handler(number)
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, signal.SIG_DFL if before is None else before)
        restore_native()


def _saved_native_handler(number: int) -> Callable[[], Any]:
    if sys.platform == "win32":
        get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)
        put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
        address = get(("PyOS_getsig", ctypes.pythonapi))(number)
        return partial(put(("PyOS_setsig", ctypes.pythonapi)), number, address)
    else:
        sigaction, action = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(512)
        sigaction(number, None, action)  # the buffer is larger than any system's struct
        return partial(sigaction, number, action, None)
