"""One search's group, as last committed.

The record lists every file with its size and checksum. A commit first writes new files beside
the old, then replaces the record, and then moves the new files into place. So whenever it is
cut short, each listed file is whole under one of its two names, or is known to be damaged.
"""

import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from mseopt.store.records import read_record

STAGED = ".new"


def fingerprint(data: bytes) -> list[int]:
    return [len(data), zlib.crc32(data)]


class SearchGroup:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.record: dict[str, Any] = read_record(path) or {}

    @property
    def files(self) -> dict[str, list[int]]:
        return self.record.get("files", {})

    def read(self, key: str) -> bytes | None:
        """None if the file is torn or missing."""
        for suffix in ("", STAGED, ""):  # again, in case a writer has just moved it
            with suppress(FileNotFoundError, NotADirectoryError):
                data = (self.path / (key + suffix)).read_bytes()
                if fingerprint(data) == self.files[key]:
                    return data
        return None

    def whole_files(self, *arrays: str) -> dict[str, bytes]:
        keys = [key for key in self.files if key.partition("/")[0] in arrays]
        return {key: data for key in keys if (data := self.read(key)) is not None}

    def damaged_files(self) -> list[str]:
        return [key for key in self.files if self.read(key) is None]

    def looks_damaged(self) -> bool:
        """Judged by size alone, where that is right, to spare reading a large store."""
        return any(
            self._size(key) != size and self.read(key) is None
            for key, (size, _) in self.files.items()
        )

    def is_settled(self) -> bool:
        """Whether the last commit ran to its end."""
        return not any(os.path.exists(f"{self.path}/{key}{STAGED}") for key in self.files)

    def _size(self, key: str) -> int | None:
        try:
            return os.path.getsize(f"{self.path}/{key}")
        except OSError:
            return None
