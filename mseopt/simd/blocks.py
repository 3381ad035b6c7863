"""Arrays in the order that kernels work through them: block of replicates, row, lane."""

import math

import numpy as np

from mseopt.simd.lanes import WIDEST, WIDTH


def block_count(replicates: int) -> int:
    return -(-replicates // WIDTH)


def portion_count(replicates: int) -> int:
    return -(-replicates // WIDEST)


def aligned(*shape: int, kind: type = float) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory: np.ndarray = np.zeros(size + 16, kind)
    start = -memory.ctypes.data % 64 // memory.itemsize
    return memory[start : start + size].reshape(shape)


def to_blocks(values: np.ndarray, kind: type = float) -> np.ndarray:
    """From [row, replicate]. Copies of the last replicate fill the last block."""
    rows, replicates = values.shape
    blocks = aligned(block_count(replicates), rows, WIDTH, kind=kind)
    padded = np.pad(values, ((0, 0), (0, -replicates % WIDTH)), mode="edge")
    blocks[:] = padded.reshape(rows, -1, WIDTH).swapaxes(0, 1)
    return blocks


def from_blocks(blocks: np.ndarray, replicates: int) -> np.ndarray:
    """Back to [row, replicate]."""
    return blocks.swapaxes(0, 1).reshape(blocks.shape[1], -1)[:, :replicates]


def picked(blocks: np.ndarray, replicates: np.ndarray) -> np.ndarray:
    """New blocks of the replicates with these numbers."""
    return to_blocks(blocks[replicates // WIDTH, :, replicates % WIDTH].T, blocks.dtype.type)
