"""Files that can be told to be whole, and that have reached the disk."""

import os
import zlib
from contextlib import suppress
from pathlib import Path

from mseopt.system import patiently


def fingerprint(data: bytes) -> list[int]:
    return [len(data), zlib.crc32(data)]


def fingerprint_of(file: Path) -> list[int]:
    """Returns a file's size and checksum, without holding all of it in memory."""
    size = checksum = 0
    with patiently(lambda: file.open("rb")) as source:
        while part := source.read(2**22):
            size, checksum = size + len(part), zlib.crc32(part, checksum)
    return [size, checksum]


def write_to_disk(file: Path, data: bytes) -> None:
    """After a power cut, a file that was only written may be there and yet be empty."""
    with file.open("wb") as target:
        target.write(data)
        target.flush()
        os.fsync(target.fileno())


def sync_folder(folder: Path) -> None:
    """Brings a folder's list of names to the disk. Windows and some shared disks have no way to."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
