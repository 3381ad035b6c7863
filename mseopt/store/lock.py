"""One writer at a time."""

import errno
import fcntl
import os
import socket
import time
import uuid
from pathlib import Path

from mseopt.errors import MseoptError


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
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            self._acquire()
            os.ftruncate(self.descriptor, 0)
            os.write(self.descriptor, self.signature.encode())
            os.fsync(self.descriptor)
        except BaseException:
            os.close(self.descriptor)
            raise

    def _acquire(self) -> None:
        for _ in range(10):  # a job that was just killed takes a moment to let go
            try:
                return fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.03)
            except OSError as error:
                if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                    return None
                raise
        raise self._busy()

    def check(self) -> None:
        if self.path.read_text(errors="replace") != self.signature:
            raise self._busy()

    def _busy(self) -> Busy:
        holder = self.path.read_text(errors="replace").partition("\n")[0] or "another process"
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
            os.close(self.descriptor)
