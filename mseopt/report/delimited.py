"""CSV and Markdown in which users' text stays text."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from mseopt.errors import InputError, MseoptError
from mseopt.settings import NUMBER
from mseopt.system import long_path, may_be_held_open, patiently

if TYPE_CHECKING:
    import pandas as pd

DRAFT = ".writing-"


def inert(cell: object) -> object:
    """Puts an apostrophe before text that starts like a formula, which a spreadsheet would run."""
    if not isinstance(cell, str) or NUMBER.fullmatch(cell.removesuffix("%")):
        return cell
    # Where the semicolon separates cells, each piece of the text would become one.
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", cell)


def write_csv(
    tables: Iterable["pd.DataFrame"], file: IO[str], columns: list[str] | None = None
) -> None:
    """Writes one data frame after another, under one header."""
    for number, table in enumerate(tables):
        table = table.reindex(columns=columns or table.columns)
        for name in table.select_dtypes(exclude=["number", "bool"]):
            table[name] = table[name].map({x: _for_r(x) for x in table[name].dropna().unique()})
        for name in table.select_dtypes("bool"):
            table[name] = table[name].map(_for_r)
        table = table.rename(columns=inert)
        table.to_csv(file, index=False, header=number == 0, lineterminator="\n")


def _for_r(cell: object) -> object:
    is_logical = str(cell) in ("True", "False") and not isinstance(cell, str)
    return str(cell).upper() if is_logical else inert(cell)


def markdown(rows: Iterable[Iterable[object]]) -> str:
    def escaped(cell: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~])", r"\\\1", " ".join(str(cell).split()))

    lines = ["| " + " | ".join(map(escaped, row)) + " |" for row in rows]
    rule = "|" + "---|" * (lines[0].count(" | ") + 1)
    return "\n".join([lines[0], rule, *lines[1:]])


def checked_output(path: Path, *suffixes: str) -> Path:
    """Returns the path to write. Checking its suffix keeps a slip from overwriting an input."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the file's name must end in {' or '.join(suffixes)}.")
    target = long_path(path, room=len(DRAFT) + 32)
    if not target.parent.is_dir() or target.is_dir():
        raise InputError(f"{path}: give a file in a folder that exists.")
    return target


@contextmanager
def replacing(path: Path, *suffixes: str) -> Iterator[IO[str]]:
    """Writes a file whole or not at all."""
    target = checked_output(path, *suffixes)
    # Not by tempfile: on Windows its files are private, and it hangs in a read-only folder.
    draft = target.with_name(DRAFT + uuid.uuid4().hex)
    try:
        with draft.open("x", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        patiently(draft.replace, target)
    except OSError as error:
        is_held = may_be_held_open(error) and os.path.exists(target)
        fix = " If it is open in Excel or another program, close it there." if is_held else ""
        raise MseoptError(f"{path}: cannot be written ({error.strerror}).{fix}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
