"""Takes the code out of a file that R has saved, so that its data can be read.

A fitted model holds functions, byte code, environments and pointers. The library that reads R's
format stops at some of those, and nothing here needs them. So the stream is copied with each of
them as NULL. The format is that of section 1.8 of "R Internals". Nothing in a file is ever run.
"""

import bz2
import gzip
import io
import lzma
import struct
import zlib
from collections.abc import Callable
from pathlib import Path

from mseopt.errors import InputError
from mseopt.formats.text import read_bytes

MOST_BYTES, MOST_OBJECTS = 500_000_000, 2_000_000  # once it is decompressed
DAMAGED = "is damaged, or is not a file that R has saved. Save it again with saveRDS() or save()."
COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}

SYMBOL, PAIRS, ENVIRONMENT, TEXT, BYTE_CODE, POINTER, WEAK, RAW, S4 = 1, 2, 4, 9, 21, 22, 23, 24, 25
ALTREP, NULL, REFERENCE = 238, 254, 255
CODE_PAIRS = (3, 5, 6, 17)  # a function, a promise, a call, and dots
PRIMITIVES, LISTS = (7, 8), (16, 19, 20)
ELEMENT_BYTES = {10: 4, 13: 4, 14: 8, 15: 16, RAW: 1}
BARE, NAMED_ENVIRONMENTS = (241, 242, 250, 251, 252, 253, NULL), (247, 248, 249)
CALL, WITH_ATTRIBUTES, REPEATED, DEFINED = 6, (239, 240), 243, 244  # within byte code
HAS_ATTRIBUTES, HAS_TAG = 1 << 9, 1 << 10


def data_without_code(file: Path | bytes) -> bytes:
    data = _decompressed(file if isinstance(file, bytes) else read_bytes(file, MOST_BYTES))
    start = 5 if data[:3] in (b"RDX", b"RDA", b"RDB") else 0
    if data[start : start + 2] in (b"A\n", b"B\n", b"A\r") or data[:4] == b"\x28\xb5\x2f\xfd":
        raise InputError("was saved in an unusual form. Save it again with R's default settings.")
    if data[start : start + 2] != b"X\n":
        raise InputError(DAMAGED)
    return _Copier(data).copy(start + 2)


def _decompressed(data: bytes) -> bytes:
    for mark, module in COMPRESSIONS.items():
        if data.startswith(mark):
            try:
                with module.open(io.BytesIO(data)) as file:
                    data = file.read(MOST_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(DAMAGED) from None
            break
    if len(data) > MOST_BYTES:
        raise InputError(
            f"is over the limit of {MOST_BYTES / 1e6:g} MB, once it is decompressed. Save the "
            "stock alone, or with fewer iterations."
        )
    return data


class _Copier:
    """What is still to be read waits on a stack, so that no depth of nesting can overflow."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at, self.out = data, 0, bytearray()
        self.known: list[bytes] = []  # what each reference stands for
        self.to_do: list[tuple[Callable[[bool], None], bool, int]] = []

    def copy(self, header: int) -> bytes:
        self.take(header, True)
        version = self.number(True)
        self.take(8, True)
        if version == 3:
            self.take(self.number(True), True)  # the name of the encoding
        self.then(self.item, True)
        for _ in range(MOST_OBJECTS):
            if not self.to_do or len(self.out) > MOST_BYTES:
                break
            step, keep, times = self.to_do.pop()
            self.then(step, keep, times - 1)
            step(keep)
        if self.to_do:
            raise InputError(
                f"is over the limit of {MOST_OBJECTS:,} objects. Save the stock alone."
            )
        return bytes(self.out)

    def then(self, step: Callable[[bool], None], keep: bool = False, times: int = 1) -> None:
        """Puts a step on the stack, to come before all that is already waiting."""
        if times < 0 or times > len(self.data):
            raise InputError(DAMAGED)
        if times:
            self.to_do.append((step, keep, times))

    def take(self, count: int, keep: bool = False) -> bytes:
        if count < 0 or self.at + count > len(self.data):
            raise InputError(DAMAGED)
        self.at += count
        self.out += (taken := self.data[self.at - count : self.at]) if keep else b""
        return taken if keep else self.data[self.at - min(count, 4) : self.at]

    def number(self, keep: bool = False) -> int:
        return int.from_bytes(self.take(4, keep), "big", signed=True)

    def item(self, keep: bool) -> None:
        flags = self.number()
        kind, attributes = flags & 255, int(bool(flags & HAS_ATTRIBUTES))
        if kind in (REFERENCE, SYMBOL):
            named = self.reference(flags) if kind == REFERENCE else self.symbol()
            self.out += named if keep else b""
            return
        is_data = kind in (PAIRS, TEXT, S4, ALTREP, *LISTS, *ELEMENT_BYTES) and kind != RAW
        self.out += struct.pack(">i", flags if is_data else NULL) if keep else b""
        keep &= is_data
        if kind == PAIRS or kind in CODE_PAIRS:
            self.then(self.item, keep, 2 + attributes + bool(flags & HAS_TAG))
        elif kind == ALTREP:
            self.then(self.item, keep, 3)
        elif kind not in BARE:
            self.then(self.item, keep, attributes)
            self.contents(kind, keep)

    def contents(self, kind: int, keep: bool) -> None:
        if kind in (ENVIRONMENT, POINTER, WEAK, *NAMED_ENVIRONMENTS):
            self.known.append(struct.pack(">i", NULL))
        if kind in ELEMENT_BYTES:
            self.take(self.number(keep) * ELEMENT_BYTES[kind], keep)
        elif kind == TEXT or kind in PRIMITIVES:
            self.take(max(self.number(keep), 0), keep)
        elif kind in LISTS:
            self.then(self.item, keep, self.number(keep))
        elif kind in (ENVIRONMENT, *NAMED_ENVIRONMENTS):
            self.number()
            self.then(self.item, times=4 if kind == ENVIRONMENT else self.number())
        elif kind == POINTER:
            self.then(self.item, times=2)
        elif kind == BYTE_CODE:
            self.number()
            self.byte_code(False)
        elif kind not in (S4, WEAK):
            raise InputError(DAMAGED)

    def symbol(self) -> bytes:
        """Returns a symbol written out in full, because its first use may be left out."""
        start = self.at - 4
        if self.number() & 255 != TEXT:
            raise InputError(DAMAGED)
        self.take(self.number())
        self.known.append(self.data[start : self.at])
        return self.known[-1]

    def reference(self, flags: int) -> bytes:
        if not 1 <= (place := flags >> 8 or self.number()) <= len(self.known):
            raise InputError(DAMAGED)
        return self.known[place - 1]

    def byte_code(self, keep: bool) -> None:
        self.then(lambda _: self.then(self.constant, times=self.number()))
        self.then(self.item)

    def constant(self, keep: bool) -> None:
        kind = self.number()
        if kind == DEFINED:
            self.number()
            kind = self.number()
        if kind == BYTE_CODE:
            self.byte_code(False)
        elif kind == REPEATED:
            self.number()
        elif kind in (PAIRS, CALL, *WITH_ATTRIBUTES):
            self.then(self.constant, times=2)
            self.then(self.item, times=1 + (kind in WITH_ATTRIBUTES))
        else:
            self.then(self.item)
