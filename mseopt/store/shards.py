"""An array's chunks in one file, a zarr shard, since shared disks count files.

A shard is the chunks' bytes, and then an index with each one's place and length. So it is written
as the chunks come from the ranks, and no rank holds it whole.
"""

import json
import os
from pathlib import Path

import numpy as np

from mseopt.system import patiently

ABSENT = 2**64 - 1  # in the index. Such a chunk reads as NaN.
INDEX_CODECS = [{"name": "bytes", "configuration": {"endian": "little"}}]


def chunk_counts(metadata: bytes) -> list[int]:
    array = json.loads(metadata)
    chunk = array["chunk_grid"]["configuration"]["chunk_shape"]
    return [max(-(-size // each), 1) for size, each in zip(array["shape"], chunk, strict=True)]


def sharded(metadata: bytes) -> bytes:
    """Returns the metadata of the same array with all its chunks in one shard."""
    array = json.loads(metadata)
    grid = array["chunk_grid"]["configuration"]
    inner = {"chunk_shape": grid["chunk_shape"], "codecs": array["codecs"]}
    inner |= {"index_codecs": INDEX_CODECS, "index_location": "end"}
    grid["chunk_shape"] = np.multiply(grid["chunk_shape"], chunk_counts(metadata)).tolist()
    array["codecs"] = [{"name": "sharding_indexed", "configuration": inner}]
    return json.dumps(array, indent=2).encode()


def shard_key(metadata: bytes) -> str:
    return "c" + ".0" * len(chunk_counts(metadata))


class Shard:
    def __init__(self, file: Path, metadata: bytes) -> None:
        self.file = file
        self._index = np.full((*chunk_counts(metadata), 2), ABSENT, "<u8")
        self._open = patiently(lambda: file.open("wb"))

    def add(self, key: str, chunk: bytes) -> None:
        """Adds the chunk that would have the file `key`, such as c.0.2."""
        self._index[tuple(map(int, key.split(".")[1:]))] = self._open.tell(), len(chunk)
        self._open.write(chunk)

    def finish(self) -> None:
        with self._open:
            self._open.write(self._index.tobytes())
            self._open.flush()
            os.fsync(self._open.fileno())

    def abandon(self) -> None:
        self._open.close()
