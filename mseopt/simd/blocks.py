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
    """Turns [..., replicate] into [block, ..., lane]. Copies of the last fill the last block."""
    *shape, replicates = values.shape
    whole, rest = divmod(replicates, WIDTH)
    blocks = aligned(block_count(replicates), *shape, WIDTH, kind=kind)
    by_block = values[..., : whole * WIDTH].reshape(*shape, whole, WIDTH)
    blocks[:whole] = np.moveaxis(by_block, -2, 0)
    if rest:
        blocks[whole, ..., :rest], blocks[whole, ..., rest:] = values[..., -rest:], values[..., -1:]
    return blocks


def from_blocks(blocks: np.ndarray, replicates: int) -> np.ndarray:
    """Back to [row, replicate]."""
    return blocks.swapaxes(0, 1).reshape(blocks.shape[1], -1)[:, :replicates]


def picked(blocks: np.ndarray, replicates: np.ndarray, axis: int = 0) -> np.ndarray:
    """New blocks of the replicates with these numbers. `axis` is that of the blocks."""
    if axis:
        parts = [picked(part, replicates, axis - 1) for part in blocks]
        return np.stack(parts, out=aligned(len(parts), *parts[0].shape))
    chosen = blocks[replicates // WIDTH, ..., replicates % WIDTH]
    return to_blocks(np.moveaxis(chosen, 0, -1), blocks.dtype.type)
