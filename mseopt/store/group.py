"""One search's group, as last committed.

The record lists every file with its size and checksum. A commit first writes new files beside
the old, then replaces the record, and then moves the new files into place. So whenever it is
cut short, each listed file is whole under one of its two names, or is known to be damaged.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec import ValidationError

from mseopt.errors import MseoptError
from mseopt.store.archive import ARCHIVE, whole_members
from mseopt.store.files import fingerprint, fingerprint_of
from mseopt.store.records import read_record
from mseopt.store.wire import T, from_json
from mseopt.system import patiently

STAGED = ".new"
SUFFIXES_TO_TRY = ("", STAGED, "")  # the first again, in case a writer has just moved the file


def array_of(key: str) -> str:
    """Names a file's array. The archive lies in an array's folder, but is no part of it."""
    return ARCHIVE if key.endswith(ARCHIVE) else key.partition("/")[0]


class SearchGroup:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.record: dict[str, Any] = read_record(path) or {}

    def read_as(self, kind: type[T]) -> T | None:
        """Returns the record in this type, or None if there is none."""
        try:
            return from_json(self.record, kind) if self.record else None
        except ValidationError as error:
            raise MseoptError(f"{self.path}: has a record that cannot be read: {error}.") from None

    @property
    def files(self) -> dict[str, list[int]]:
        return self.record.get("files", {})

    @property
    def members(self) -> dict[str, list[int]]:
        """The files in the archive, which only format 2 has."""
        return self.record.get("members", {})

    def read(self, key: str) -> bytes | None:
        """Returns a file's bytes, or None if it is torn or missing."""
        for suffix in SUFFIXES_TO_TRY:
            with suppress(FileNotFoundError, NotADirectoryError):
                data = patiently((self.path / (key + suffix)).read_bytes)
                if fingerprint(data) == self.files[key]:
                    return data
        return None

    def _is_intact(self, key: str) -> bool:
        for suffix in SUFFIXES_TO_TRY:
            with suppress(FileNotFoundError, NotADirectoryError):
                if fingerprint_of(self.path / (key + suffix)) == self.files[key]:
                    return True
        return False

    def keys_of(self, *arrays: str) -> list[str]:
        return [key for key in self.files | self.members if array_of(key) in arrays]

    def whole_files(self, *arrays: str) -> dict[str, bytes]:
        keys = self.keys_of(*arrays)
        found = {k: data for k in keys if k in self.files and (data := self.read(k)) is not None}
        packed = {key: self.members[key] for key in keys if key not in self.files}
        for archive in self.keys_of(ARCHIVE):
            for suffix in SUFFIXES_TO_TRY:
                if left := {key: value for key, value in packed.items() if key not in found}:
                    found |= whole_members(self.path / (archive + suffix), left)
        return found

    def damaged_files(self) -> list[str]:
        return [key for key in self.files if not self._is_intact(key)]

    def looks_damaged(self) -> bool:
        """Checks only the files whose size is wrong, to spare reading a large store."""
        return any(
            self._size(key) != size and not self._is_intact(key)
            for key, (size, _) in self.files.items()
        )

    def is_whole(self) -> bool:
        """Says whether the last commit ran to its end, and no file has been damaged since."""
        is_cut_short = any(os.path.exists(f"{self.path}/{key}{STAGED}") for key in self.files)
        return not is_cut_short and not self.damaged_files()

    def _size(self, key: str) -> int | None:
        try:
            return os.path.getsize(f"{self.path}/{key}")
        except OSError:
            return None
