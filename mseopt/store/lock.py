"""One writer at a time."""

import os
import socket
import time
import uuid
from contextlib import suppress
from pathlib import Path

from mseopt.errors import MseoptError
from mseopt.system import BINARY, patiently, try_to_lock, unlock_and_close


class Busy(MseoptError):
    """Another process holds the lock."""


class Lock:
    """The operating system frees the lock when its holder dies, on whatever node.

    Some cluster file systems lock within a node only, or not at all. So the holder also signs
    the file, and `check` stops it as soon as another writer has signed.
    """

    def __init__(self, path: Path, guarded: str) -> None:
        self.path, self.guarded = path, guarded
        self.signature = f"process {os.getpid()} on {socket.gethostname()}\n{uuid.uuid4().hex}"
        self.descriptor = patiently(os.open, path, os.O_RDWR | os.O_CREAT | BINARY, 0o666)
        try:
            self._acquire()
            os.ftruncate(self.descriptor, 0)
            os.lseek(self.descriptor, 0, os.SEEK_SET)
            os.write(self.descriptor, self.signature.encode())
            os.fsync(self.descriptor)
        except BaseException:
            unlock_and_close(self.descriptor)
            raise

    def _acquire(self) -> None:
        for _ in range(10):  # a job that was just killed takes a moment to let go
            if try_to_lock(self.descriptor):
                return
            time.sleep(0.03)
        raise self._busy()

    def check(self) -> None:
        if self._signed() != self.signature:
            raise self._busy()

    def _signed(self) -> str:
        """Opened anew, because a network disk may answer an old descriptor from its cache. An SMB
        share refuses that while the file is locked, and lets only the holder read."""
        with suppress(PermissionError):
            return self.path.read_bytes().decode(errors="replace")
        with suppress(PermissionError):
            os.lseek(self.descriptor, 0, os.SEEK_SET)
            return os.read(self.descriptor, 4096).decode(errors="replace")
        return ""

    def _busy(self) -> Busy:
        holder = self._signed().partition("\n")[0] or "another process"
        return Busy(
            f"{self.guarded} is in use by another writer ({holder}). Wait for it to end, or "
            "choose another store."
        )

    def close(self) -> None:
        try:
            self.check()
            os.ftruncate(self.descriptor, 0)
        except (Busy, OSError):
            pass
        finally:
            unlock_and_close(self.descriptor)
