"""The finished parts of a generation or a final check that has not yet ended.

They are saved with the search, so that an interruption loses little however long a generation is.
"""

import hashlib
import struct
from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np

from mseopt.scoring.statistics import ADDED

HEAD = struct.Struct("<16sQ")  # of each part as it is stored: its key's digest, and its length


def _digest(key: object) -> bytes:
    text = " ".join([repr(key), *ADDED])  # a part that lacks a statistic is of no use
    return hashlib.blake2b(text.encode(), digest_size=16).digest()


class Keyed(Protocol):
    """A task that names each of its items, so that their results can be kept."""

    def __len__(self) -> int: ...

    def key(self, item: int) -> object: ...


class WorkInHand:
    """The results of tasks' items, as bytes."""

    def __init__(self) -> None:
        self._parts: dict[bytes, bytes] = {}
        self._latest: list[tuple[Keyed, Mapping[int, bytes]]] = []  # most are never needed by key
        self._count = 0

    def add(self, task: Keyed, results: Mapping[int, bytes]) -> None:
        self._latest.append((task, results))

    def of(self, task: Keyed) -> dict[int, bytes]:
        """Returns the results that are in hand, by the task's items."""
        if not (parts := self._by_key()):
            return {}
        found = ((item, parts.get(_digest(task.key(item)))) for item in range(len(task)))
        return {item: result for item, result in found if result is not None}

    def put(self, key: object, result: bytes) -> None:
        self._count += _digest(key) not in self._parts
        self._parts[_digest(key)] = result

    def get(self, key: object) -> bytes | None:
        return self._by_key().get(_digest(key))

    def drop(self, keys: Iterable[object]) -> None:
        for key in keys:
            self._by_key().pop(_digest(key), None)

    def clear(self) -> None:
        self._parts.clear()
        self._latest.clear()

    def _by_key(self) -> dict[bytes, bytes]:
        while self._latest:
            task, results = self._latest.pop()
            for item, result in results.items():
                self.put(task.key(item), result)
        return self._parts

    @property
    def count(self) -> int:
        """The number of parts that have ever been kept, which shows that a run makes progress."""
        self._by_key()
        return self._count

    def as_array(self) -> np.ndarray:
        parts = (HEAD.pack(key, len(part)) + part for key, part in self._by_key().items())
        return np.frombuffer(b"".join(parts), np.uint8)

    def restore(self, array: np.ndarray, count: int) -> None:
        stored, at, self._count = array.tobytes(), 0, count
        while at < len(stored):
            key, length = HEAD.unpack_from(stored, at)
            at += HEAD.size + length
            self._parts[key] = stored[at - length : at]
