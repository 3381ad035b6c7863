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
from pathlib import Path

from mseopt.errors import InputError
from mseopt.formats.text import read_bytes

MOST_BYTES, MOST_OBJECTS = 500_000_000, 2_000_000  # once it is decompressed
MOST_SKIPPED = 12_000_000
DAMAGED = "is damaged, or is not a file that R has saved. Save it again with saveRDS() or save()."
COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}

SYMBOL, PAIRS, ENVIRONMENT, TEXT, BYTE_CODE, POINTER, WEAK, RAW, S4 = 1, 2, 4, 9, 21, 22, 23, 24, 25
ALTREP, NULL, REFERENCE = 238, 254, 255
ALL_PAIRS = {PAIRS, 3, 5, 6, 17}  # with a function, a promise, a call, and dots
PRIMITIVES, LISTS = (7, 8), (16, 19, 20)
ELEMENT_BYTES = {10: 4, 13: 4, 14: 8, 15: 16, RAW: 1}
BARE, NAMED_ENVIRONMENTS = {241, 242, 250, 251, 252, 253, NULL}, (247, 248, 249)
CALL, WITH_ATTRIBUTES, REPEATED, DEFINED = 6, (239, 240), 243, 244  # within byte code
HAS_ATTRIBUTES, HAS_TAG = 1 << 9, 1 << 10
DATA = {PAIRS, TEXT, S4, ALTREP, *LISTS, *ELEMENT_BYTES} - {RAW}
# Its own bytes after its flags, and the objects within it.
FIXED_PARTS = {ENVIRONMENT: (4, 4), POINTER: (0, 2), WEAK: (0, 0), S4: (0, 0), ALTREP: (0, 3)}
NUMBER, NOTHING = struct.Struct(">i").unpack_from, struct.pack(">i", NULL)


def data_without_code(file: Path | bytes) -> bytes:
    data = _decompressed(file if isinstance(file, bytes) else read_bytes(file, MOST_BYTES))
    start = 5 if data[:3] in (b"RDX", b"RDA", b"RDB") else 0
    if data[start : start + 2] in (b"A\n", b"B\n", b"A\r") or data[:4] == b"\x28\xb5\x2f\xfd":
        raise InputError("was saved in an unusual form. Save it again with R's default settings.")
    if data[start : start + 2] != b"X\n":
        raise InputError(DAMAGED)
    try:
        return _Copier(data).copy(start + 2)
    except struct.error:  # it ends too soon
        raise InputError(DAMAGED) from None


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
    """Counts what is still to be read, so that no depth of nesting can overflow."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at, self.out = data, 0, bytearray()
        self.known: list[bytes] = []  # what each reference stands for
        self.room = MOST_SKIPPED

    def copy(self, header: int) -> bytes:
        self.take(header)
        version = self.number()
        self.take(8)
        if version == 3:
            self.take(self.number())  # the name of the encoding
        waiting = 1
        for _ in range(MOST_OBJECTS):
            if not waiting or len(self.out) > MOST_BYTES:
                break
            waiting += self.item() - 1
        if waiting:
            raise _too_many(MOST_OBJECTS, "objects")
        return bytes(self.out)

    def take(self, count: int) -> bytes:
        if count < 0 or self.at + count > len(self.data):
            raise InputError(DAMAGED)
        self.at += count
        self.out += (taken := self.data[self.at - count : self.at])
        return taken

    def number(self) -> int:
        return int.from_bytes(self.take(4), "big", signed=True)

    def item(self) -> int:
        """Copies an object's own bytes, or NULL for code. Returns how many objects it holds."""
        (flags,) = NUMBER(self.data, self.at)
        kind, attributes = flags & 255, bool(flags & HAS_ATTRIBUTES)
        if kind == REFERENCE:
            self.at += 4 if flags >> 8 else 8
            place = flags >> 8 or NUMBER(self.data, self.at - 4)[0]
            if not 1 <= place <= len(self.known):
                raise InputError(DAMAGED)
            self.out += self.known[place - 1]  # in full, because its first use may be left out
            return 0
        if kind not in DATA:
            self.skip()
            self.out += self.known[-1] if kind == SYMBOL else NOTHING
            return 0
        self.take(4)
        if kind in (PAIRS, ALTREP, S4):
            return {PAIRS: 2 + attributes + bool(flags & HAS_TAG), ALTREP: 3, S4: attributes}[kind]
        if not (-1 if kind == TEXT else 0) <= (length := self.number()) <= len(self.data):
            raise InputError(DAMAGED)
        if kind in LISTS:
            return length + attributes
        self.take(max(length, 0) * ELEMENT_BYTES.get(kind, 1))
        return attributes

    def skip(self) -> None:
        """Passes over one object. It is one loop, because a model can hold millions of them."""
        data, at, known, items = self.data, self.at, self.known, 1
        # Within byte code: n objects, or 0 for a count of constants, or -n constants.
        later: list[int] = []
        for used in range(self.room):
            if not items and not later:
                self.at, self.room = at, self.room - used
                return
            if not items:
                at, items = _next_in_byte_code(data, at, later)
                continue
            (flags,) = NUMBER(data, at)
            kind, at, items = flags & 255, at + 4, items - 1
            if kind == REFERENCE:
                at += 0 if flags >> 8 else 4
            elif kind in ALL_PAIRS:
                items += 2 + (flags >> 9 & 1) + (flags >> 10 & 1)
            elif kind == TEXT:
                at += 4 + max(NUMBER(data, at)[0], 0)
                items += flags >> 9 & 1
            elif kind == BYTE_CODE:
                later += [waiting, 0] if (waiting := items + (flags >> 9 & 1)) else [0]
                at, items = at + 4, 1
            elif kind not in BARE:
                at, within = _past(data, at, flags, known)
                items += within
        raise _too_many(MOST_SKIPPED, "parts of functions and environments")


def _past(data: bytes, at: int, flags: int, known: list[bytes]) -> tuple[int, int]:
    """Returns where an object's own bytes end, and how many objects are within it."""
    kind, attributes = flags & 255, flags >> 9 & 1
    if kind in (ENVIRONMENT, POINTER, WEAK, *NAMED_ENVIRONMENTS):
        known.append(NOTHING)
    if kind in FIXED_PARTS:
        size, within = FIXED_PARTS[kind]
        return at + size, within + (attributes if kind != ALTREP else 0)
    is_named = kind == SYMBOL or kind in NAMED_ENVIRONMENTS
    (length,) = NUMBER(data, at + 4 * is_named)
    if not 0 <= length <= len(data) or (kind == SYMBOL and NUMBER(data, at)[0] & 255 != TEXT):
        raise InputError(DAMAGED)
    if kind == SYMBOL:
        known.append(data[at - 4 : at + 8 + length])
        return at + 8 + length, 0
    if kind in LISTS or kind in NAMED_ENVIRONMENTS:
        return at + 4 + 4 * is_named, length + attributes
    if kind in ELEMENT_BYTES or kind in PRIMITIVES:
        return at + 4 + length * ELEMENT_BYTES.get(kind, 1), attributes
    raise InputError(DAMAGED)


def _next_in_byte_code(data: bytes, at: int, later: list[int]) -> tuple[int, int]:
    """Takes the next of what is waiting. Returns the new place, and how many objects follow."""
    if (task := later.pop()) > 0:
        return at, task
    (word,) = NUMBER(data, at)
    if task == 0:
        later += [-word] if word > 0 else []
        return at + 4, 0
    later += [task + 1] if task < -1 else []
    if word == DEFINED:
        (word,), at = NUMBER(data, at + 8), at + 8
    if word == REPEATED:
        return at + 8, 0
    if word == BYTE_CODE:
        later.append(0)
    elif word in (PAIRS, CALL, *WITH_ATTRIBUTES):
        later.append(-2)
    return at + 4, 1 + (word in WITH_ATTRIBUTES)


def _too_many(limit: int, what: str) -> InputError:
    return InputError(f"is over the limit of {limit:,} {what}. Save the stock alone.")
