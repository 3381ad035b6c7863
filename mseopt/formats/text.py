"""Text, whatever its encoding."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from mseopt.errors import InputError
from mseopt.system import long_path

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_noted: ContextVar[list[Path]] = ContextVar("files read")


@contextmanager
def noting_files_read() -> Iterator[list[Path]]:
    files: list[Path] = []
    before = _noted.set(files)
    try:
        yield files
    finally:
        _noted.reset(before)


def note_read(path: Path) -> None:
    _noted.get([]).append(path)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    note_read(path)
    try:
        with long_path(path, room=0).open("rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({cause}). Check the path.") from None
    if len(data) > most_bytes:
        raise InputError(f"is larger than the limit of {most_bytes / 1e6:g} MB.")
    return data


def read_text(path: Path, most_bytes: int) -> str:
    data = read_bytes(path, most_bytes)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Word processors and web pages leave no-break spaces; DOS ends a file with Ctrl-Z.
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
            return text.replace("\ufeff", "").rstrip("\x1a")
    raise InputError("is not a text file. Save it as UTF-8 text.")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return (encoding,)
    if 0 in data[:2]:  # UTF-16 without a mark: every other byte of plain letters is zero
        return ("utf-16-be" if data[0] == 0 else "utf-16-le",)
    return ("utf-8", "cp1252")
