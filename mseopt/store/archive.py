"""Reads the zip file in which format 2 kept the arrays that are written once, at the end."""

import zipfile
import zlib
from pathlib import Path

from mseopt.store.files import fingerprint
from mseopt.system import patiently

ARCHIVE = "details.zip"
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError)


def whole_members(file: Path, wanted: dict[str, list[int]]) -> dict[str, bytes]:
    """Reads the wanted members of an archive, leaving out any with another fingerprint."""
    try:
        with patiently(zipfile.ZipFile, file) as archive:
            found = {key: archive.read(key) for key in wanted}
    except (OSError, RuntimeError, *UNREADABLE):
        return {}
    return {key: data for key, data in found.items() if fingerprint(data) == wanted[key]}
