"""The arrays that are written once, at the end, share one zip file, since shared disks count files.

The archive is a zarr group of its own. Its members are stored as they are, with a fixed date.
"""

import json
import zipfile
import zlib
from pathlib import Path

from mseopt.system import patiently

ARCHIVE = "details.zip"
GROUP = json.dumps({"zarr_format": 3, "node_type": "group", "attributes": {}}).encode()
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError)


def fingerprint(data: bytes) -> list[int]:
    return [len(data), zlib.crc32(data)]


def fingerprint_of(file: Path) -> list[int]:
    """Returns a file's size and checksum, without holding all of it in memory."""
    size = checksum = 0
    with patiently(lambda: file.open("rb")) as source:
        while part := source.read(2**22):
            size, checksum = size + len(part), zlib.crc32(part, checksum)
    return [size, checksum]


class Packer:
    def __init__(self, file: Path) -> None:
        self.members: dict[str, list[int]] = {}
        self._zip = patiently(zipfile.ZipFile, file, "w")
        self._zip.writestr(zipfile.ZipInfo("zarr.json"), GROUP)

    def add(self, files: dict[str, bytes]) -> None:
        for key, data in files.items():
            if key not in self.members:  # each part of an array brings its metadata again
                self._zip.writestr(zipfile.ZipInfo(key), data)
                self.members[key] = fingerprint(data)

    def close(self) -> None:
        self._zip.close()


def whole_members(file: Path, wanted: dict[str, list[int]]) -> dict[str, bytes]:
    """Reads the wanted members of an archive, leaving out any with another fingerprint."""
    try:
        with patiently(zipfile.ZipFile, file) as archive:
            found = {key: archive.read(key) for key in wanted}
    except (OSError, RuntimeError, *UNREADABLE):
        return {}
    return {key: data for key, data in found.items() if fingerprint(data) == wanted[key]}
