"""Arrays to and from the bytes of their zarr files.

zarr does the format, in memory. `SearchWriter` puts the files on disk, because zarr alone
neither commits several arrays at once nor notices a missing chunk.
"""

import math
from types import EllipsisType

import numpy as np
import zarr
from numpy.typing import ArrayLike
from zarr.codecs import ZstdCodec
from zarr.core.buffer import Buffer, cpu
from zarr.storage import MemoryStore

from mseopt.store.layout import ARRAYS

CHUNK_BYTES, FINAL_CHUNK_BYTES = 2**20, 2**27
MOST_CHUNK_ROWS = 16_384
Files = dict[str, bytes]  # by path within the search's group
Part = EllipsisType | slice | tuple[slice, int]


def encode(name: str, values: ArrayLike) -> Files:
    """Encodes a whole array, in one chunk."""
    values = np.asarray(values)
    return encode_part(name, values, values.shape, tuple(max(n, 1) for n in values.shape), ...)


def rows_in_a_chunk(values: np.ndarray, is_final: bool = False) -> int:
    """Small chunks are quick to extend. In the end, one large one makes fewer files."""
    row_bytes = max(values.itemsize * math.prod(values.shape[1:]), 1)
    if is_final:
        return max(min(FINAL_CHUNK_BYTES // row_bytes, len(values)), 1)
    return min(max(CHUNK_BYTES // row_bytes, 1), MOST_CHUNK_ROWS)


def encode_rows(name: str, values: np.ndarray, first_new: int, is_final: bool = False) -> Files:
    """Encodes the chunks of a growing array from row `first_new` on."""
    rows = rows_in_a_chunk(values, is_final)
    part = slice(first_new - first_new % rows, len(values))
    chunks = (rows, *(max(n, 1) for n in values.shape[1:]))
    return encode_part(name, values[part], values.shape, chunks, part)


def encode_part(
    name: str, values: np.ndarray, shape: tuple[int, ...], chunks: tuple[int, ...], part: Part
) -> Files:
    """Encodes the chunks that `part` covers, with the array's metadata."""
    memory: dict[str, Buffer] = {}
    array = zarr.create_array(
        MemoryStore(memory),
        shape=shape,
        chunks=chunks,
        dtype=str if values.dtype.kind == "U" else values.dtype,
        fill_value=math.nan if values.dtype.kind == "f" else None,
        compressors=ZstdCodec(level=1, checksum=True),
        chunk_key_encoding={"name": "default", "separator": "."},  # no folder for each chunk
        dimension_names=ARRAYS[name].dimensions,
        attributes={"long_name": ARRAYS[name].meaning},
        config={"write_empty_chunks": True},
    )
    if values.size:
        array[part] = values
    return {f"{name}/{key}": buffer.to_bytes() for key, buffer in memory.items()}


def decode(name: str, files: Files) -> zarr.Array:
    """Opens the zarr array. Where `files` lacks a chunk it reads as NaN."""
    prefix = name + "/"
    memory: dict[str, Buffer] = {
        key.removeprefix(prefix): cpu.Buffer.from_bytes(data)
        for key, data in files.items()
        if key.startswith(prefix)
    }
    return zarr.open_array(MemoryStore(memory, read_only=True), mode="r")


def values_of(name: str, files: Files) -> np.ndarray:
    return np.asarray(decode(name, files)[...])
