"""One writer at a time, on disks with every kind of lock."""

import errno
import os
import sys
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import pytest

from mseopt.store.lock import Busy, Lock
from tests.helpers import WINDOWS, ended, need_posix, start, write_job

HOLDER = """
import os, pathlib, time
from mseopt.store.lock import Lock
lock = Lock(pathlib.Path("lock"), "it")
print(os.getpid(), flush=True)
time.sleep(60)
"""


def test_another_process_is_refused_until_the_holder_dies():
    process = start(sys.executable, "-c", HOLDER)
    pid = int(process.stdout.readline())
    with pytest.raises(Busy, match=f"process {pid} "):
        Lock(Path("lock"), "it")
    os.kill(pid, 9)
    ended(process)
    with closing(Lock(Path("lock"), "it")) as lock:
        lock.check()
    assert [(file.name, file.read_bytes()) for file in Path().iterdir()] == [("lock", b"")]


def test_it_excludes_the_first_release_which_used_flock():
    need_posix("flock")
    import fcntl

    with open("lock", "wb") as theirs:
        with closing(Lock(Path("lock"), "it")), pytest.raises(BlockingIOError):
            fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(Busy):
            Lock(Path("lock"), "it")


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EINVAL, 524])
def test_without_file_locks_the_later_writer_wins(monkeypatch, number):
    refuse = Mock(side_effect=OSError(number, "no locks here"))
    monkeypatch.setattr("msvcrt.locking" if WINDOWS else "fcntl.flock", refuse)
    earlier, later = Lock(Path("lock"), "it"), Lock(Path("lock"), "it")
    with pytest.raises(Busy):
        earlier.check()
    earlier.close()
    later.check()
    later.close()


def test_a_share_that_lets_only_the_holder_read_the_lock(mseopt, monkeypatch):
    """As SMB does on Linux."""
    plain = Path.read_bytes

    def read_bytes(path):
        if path.name == "lock":
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain(path)

    monkeypatch.setattr(Path, "read_bytes", read_bytes)
    assert mseopt("run", write_job()).status == 0
    (lock,) = Path("job.zarr").rglob("lock*")
    with closing(Lock(lock, "it")), pytest.raises(Busy):
        Lock(lock, "it")
