"""Where a table is: a file, and if need be its sheet, its columns and its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mseopt.errors import InputError, within
from mseopt.formats.in_memory import Content, Held
from mseopt.settings import Setting, as_typed, keyed, listed, without_repeats

SOURCE_KEYS = ("file", "sheet", "columns", "rows")
R_ENDINGS = (".rdata", ".rda", ".rds")
FILE = Setting("file", None, "", str)


@dataclass(frozen=True)
class Source:
    path: Path
    sheet: str | None = None  # or the object in an R file
    # Our name for a column, and its header in the file. Several headers are added up.
    columns: tuple[tuple[str, tuple[str, ...]], ...] = ()
    rows: tuple[tuple[str, str], ...] = ()  # a header, and the value that a row must have there
    content: Content | None = field(default=None, repr=False)  # then `path` is only its name

    def __str__(self) -> str:
        part = "object" if self.is_from_r else "sheet"
        return f"{self.path}" + (f", {part} {self.sheet}" if self.sheet else "")

    @property
    def is_from_r(self) -> bool:
        return isinstance(self.content, bytes) or self.path.suffix.lower() in R_ENDINGS

    @property
    def is_whole_file(self) -> bool:
        return self == Source(self.path)


def names_a_file(given: object) -> bool:
    return isinstance(given, Mapping) and "file" in map(str.lower, map(str, given))


def source_of(given: object, folder: Path) -> Source:
    """Returns the source that a file's name, or a mapping with SOURCE_KEYS, stands for."""
    if isinstance(given, Source):
        return given
    if not isinstance(given, Mapping):
        return Source(folder / FILE.check(given))
    is_r = any(str(value).lower().endswith(R_ENDINGS) for value in given.values())
    fields = keyed(given, ("file", "object") if is_r else SOURCE_KEYS)
    if fields.get("file") is None:
        raise InputError("file: is missing. Write such as {file: data.xlsx, sheet: Catch}.")
    content = fields["file"].content if isinstance(fields["file"], Held) else None
    with within("file"):
        path = (folder if content is None else Path()) / FILE.check(fields["file"])
    with within("sheet"):
        part = fields.get("sheet", fields.get("object"))
        sheet = None if part is None else _text(part)
    with within("columns"):
        columns = tuple(
            (name, tuple(without_repeats([_text(header) for header in listed(headers)])))
            for name, headers in _pairs(fields.get("columns"), "{index: LPUE}")
        )
    with within("rows"):
        rows = tuple((at, _text(value)) for at, value in _pairs(fields.get("rows"), "{survey: Q3}"))
    return Source(path, sheet, columns, rows, content)


def _pairs(given: object, example: str) -> list[tuple[str, object]]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"must be `name: value` pairs, such as {example}.")
    return [(str(name), value) for name, value in (given or {}).items()]


def _text(value: object) -> str:
    return FILE.check(as_typed(value) if isinstance(value, float) else value)
