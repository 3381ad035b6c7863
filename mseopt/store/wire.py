"""Converts typed records to and from the JSON that a store holds."""

import json
from typing import Any, Self, TypeVar

import msgspec

T = TypeVar("T")
R = TypeVar("R", bound=msgspec.Struct)


class Record(msgspec.Struct, frozen=True, omit_defaults=True):
    """A record whose JSON has its fields in order, without those that are at their defaults."""


class OpenRecord:
    """A record whose JSON has keys that no class can list, such as one for each statistic."""

    def as_json(self) -> dict[str, object]:
        raise NotImplementedError

    @classmethod
    def from_json(cls, cells: dict[str, Any]) -> Self:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.as_json()})"


def to_json(record: msgspec.Struct | OpenRecord) -> dict[str, Any]:
    """Returns what would be read back from the record's JSON, so with lists for tuples."""
    return json.loads(json.dumps(msgspec.to_builtins(record, enc_hook=_plain)))


def from_json(data: object, kind: type[T]) -> T:
    """Checks data against a type, and converts them. Keys that a record lacks are left out."""
    return msgspec.convert(data, kind, dec_hook=_open_record)


def read_back(record: R) -> R:
    """Returns the record as a store would give it, so that the two can be compared."""
    return from_json(to_json(record), type(record))


def _plain(value: object) -> object:
    """msgspec leaves this to us: open records, and subclasses such as NumPy's floats."""
    return value.as_json() if isinstance(value, OpenRecord) else json.loads(json.dumps(value))


def _open_record(kind: type, data: Any) -> object:
    return kind.from_json(data) if issubclass(kind, OpenRecord) else data
