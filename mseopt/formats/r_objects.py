"""R's objects, with the attributes that FLR and SAM keep their meaning in."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.r_stream import DAMAGED, MOST_BYTES, data_without_code
from mseopt.formats.text import read_bytes

if TYPE_CHECKING:
    from rdata.parser import RObject


class RValue:
    def __init__(self, parsed: "RObject") -> None:
        self._parsed = parsed

    @property
    def kind(self) -> str:
        return self._parsed.info.type.name

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        """An S4 object's slots are among them."""
        return dict(_pairs(self._parsed.attributes))

    @property
    def class_name(self) -> str:
        return "".join(self.attributes["class"].texts()[:1]) if "class" in self.attributes else ""

    def elements(self) -> list["RValue"]:
        return list(map(RValue, self._parsed.value)) if self.kind == "VEC" else []

    @cached_property
    def named(self) -> dict[str, "RValue"]:
        """The elements of a list, or the objects of a workspace."""
        if self.kind == "LIST":
            return dict(_pairs(self._parsed))
        names = self.attributes["names"].texts() if "names" in self.attributes else []
        found: dict[str, RValue] = {}
        for number, value in enumerate(self.elements(), 1):
            name = "".join(names[number - 1 : number]) or str(number)
            found[f"{name}-{number}" if name in found else name] = value  # R allows one name twice
        return found

    def texts(self) -> list[str]:
        if "levels" in self.attributes:
            return [self.attributes["levels"].texts()[int(code) - 1] for code in self.array()]
        if self.kind == "STR":
            return [_text(each.value) for each in self._parsed.value]
        return [f"{number:g}" for number in self.array().ravel()]

    def array(self) -> np.ndarray:
        """Returns the object as an array, with NaN for NA. It is empty unless it holds numbers."""
        if self.kind not in ("LGL", "INT", "REAL"):
            return np.zeros(0)
        values = np.ma.filled(np.ma.asarray(self._parsed.value).astype(float), np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
        if "dim" in self.attributes:
            return values.reshape(self.attributes["dim"].array().astype(int), order="F")
        return values

    def labels(self, axis: int) -> list[str]:
        return self.attributes["dimnames"].elements()[axis].texts()


def _text(data: bytes | None) -> str:
    try:
        return (data or b"").decode()
    except UnicodeDecodeError:
        return (data or b"").decode("cp1252", "replace")


def _pairs(parsed: "RObject") -> Iterator[tuple[str, RValue]]:
    places = count(1)
    while parsed is not None and parsed.info.type.name == "LIST":
        place = str(next(places))
        yield _text(parsed.tag.value.value) if parsed.tag else place, RValue(parsed.value[0])
        parsed = parsed.value[1]


@contextmanager
def parts_of(what: str) -> Iterator[None]:
    """Turns the failure to find an object's usual parts into a message."""
    remedy = "Was it changed after it was made, or made by a very old or new version?"
    try:
        yield
    except KeyError as error:
        raise InputError(f"{what} lacks its part {error.args[0]}. {remedy}") from None
    except (LookupError, ValueError, AttributeError, TypeError, OverflowError):
        raise InputError(f"{what} has parts that do not fit together. {remedy}") from None


def read_r_file(file: Path | bytes) -> RValue:
    return _parsed(file if isinstance(file, bytes) else read_bytes(file, MOST_BYTES))


@lru_cache(maxsize=1)  # a sweep over a list of stocks reads one file for each of them
def _parsed(content: bytes) -> RValue:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    data, room = data_without_code(content), [MOST_BYTES / 8]

    def within_the_limit(expand: Callable) -> Callable:
        def checked(state: "RObject") -> object:
            room[0] -= abs(state.value[0])  # R saves 1:n as three numbers
            if not room[0] >= 0:
                raise InputError(f"is over the limit of {MOST_BYTES / 1e6:g} MB, once it is read.")
            return expand(state)

        return checked

    expanders = {
        name: within_the_limit(expand) if name.startswith(b"compact") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }
    extension = ".rda" if data.startswith(b"RDX") else ".rds"
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(data, altrep_constructor_dict=expanders, extension=extension)
    except InputError:
        raise
    except RecursionError:
        raise InputError(
            "holds too many objects, or nests them too deep. Save the stock alone."
        ) from None
    except Exception:  # the library has no error of its own
        raise InputError(DAMAGED) from None
    return RValue(parsed.object)
