"""All that differs between Linux, macOS and Windows."""

import ctypes
import errno
import io
import ntpath
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")

if sys.platform == "win32":
    import msvcrt

    INTERRUPTS = (signal.SIGINT, signal.SIGBREAK)  # Ctrl-C and Ctrl-Break
    STOP_SIGNALS = (signal.SIGTERM, *INTERRUPTS)
    BINARY = os.O_BINARY
else:
    import fcntl

    INTERRUPTS = (signal.SIGINT,)
    STOP_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, *INTERRUPTS)
    BINARY = 0

LOCKED_BYTE = 2**30  # far past the text, since Windows lets nobody else read a locked byte
PATIENCE_SECONDS = 5.0
LONGEST_PLAIN_PATH = 247  # of a folder, on Windows


@contextmanager
def handling(number: int, handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Handle a signal for a while. R, and others that embed Python, then get their own handler
    back, of which Python knows nothing."""
    restore_native = _saved_native_handler(number)
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, signal.SIG_DFL if before is None else before)
        restore_native()


def _saved_native_handler(number: int) -> Callable[[], object]:
    if sys.platform == "win32":
        get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)
        put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
        address = get(("PyOS_getsig", ctypes.pythonapi))(number)
        return partial(put(("PyOS_setsig", ctypes.pythonapi)), number, address)
    else:
        sigaction, action = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(512)
        sigaction(number, None, action)  # the buffer is larger than any system's struct
        return partial(sigaction, number, action, None)


def try_to_lock(descriptor: int) -> bool:
    """Returns False only if another holds the lock: disks without locks refuse in many ways."""
    try:
        if sys.platform == "win32":
            os.lseek(descriptor, LOCKED_BYTE, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def unlock_and_close(descriptor: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":  # which may be slow to free the lock of a closed file
            os.lseek(descriptor, LOCKED_BYTE, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
    os.close(descriptor)


def may_be_held_open(error: OSError) -> bool:
    """Windows and its shared disks refuse to replace or remove a file that anyone has open."""
    return error.errno in (errno.EACCES, errno.EBUSY)


def patiently(action: Callable[..., T], *arguments: object) -> T:
    """Act on a file that a reader, a virus scanner or a sync client may hold for a moment."""
    deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.005
    while True:
        try:
            return action(*arguments)
        except OSError as error:
            if not may_be_held_open(error) or time.monotonic() > deadline:
                raise
        time.sleep(pause := min(2 * pause, 0.2))


def long_path(path: Path, room: int = 60) -> Path:
    """The same place, spelt so that Windows allows `room` more characters after it."""
    if sys.platform == "win32" and len(os.path.abspath(path)) + room > LONGEST_PLAIN_PATH:
        return Path(extended(os.path.abspath(path)))
    return path


def extended(absolute: str) -> str:
    """Windows' spelling for a path of any length."""
    if absolute.startswith(("\\\\?\\", "\\\\.\\")):
        return absolute
    is_on_a_server = ntpath.splitdrive(absolute)[0].startswith("\\\\")
    return "\\\\?\\" + ("UNC" + absolute[1:] if is_on_a_server else absolute)


def prepare_output() -> None:
    """No letter stops the output. On Windows, files and pipes get the same bytes as elsewhere, in
    place of the local code page. Its console takes any letter as it is."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if sys.platform == "win32" and not stream.isatty():
                chosen = os.environ.get("PYTHONIOENCODING")
                stream.reconfigure(encoding=None if chosen else "utf-8", newline="\n")
            stream.reconfigure(errors="backslashreplace")
    if sys.platform == "win32" and sys.stdout and not sys.stdout.isatty():
        pipe = io.BufferedWriter(_WindowsPipe(sys.stdout.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(pipe, sys.stdout.encoding, sys.stdout.errors, "\n")


class _WindowsPipe(io.FileIO):
    """Windows calls a pipe whose reader has gone an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            raise (BrokenPipeError() if error.errno == errno.EINVAL else error) from None
