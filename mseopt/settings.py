"""A named value that a user may set, declared once for checking, help and the manual."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from mseopt.errors import InputError, known_name, quoted, within

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
FIRST_CALENDAR_YEAR = 1001  # a projection has at most 1,000 years
TRUTH = {"true": True, "yes": True, "false": False, "no": False}


T = TypeVar("T")
Value = float | int | bool | str | None
Values = dict[str, Value]  # settings or parameters, by name


class Condition(NamedTuple):
    """Something that must hold for a setting to have any effect."""

    holds: Callable[..., object]  # of the circumstances in which the setting is used
    otherwise: str  # completes "it has no effect ..."


@dataclass(frozen=True)
class Setting:
    name: str
    default: Any
    meaning: str
    kind: type = float  # float, int, bool or str
    limits: tuple[float, float] = (-math.inf, math.inf)
    optional: bool = False  # whether `none` is a value
    choices: tuple[str, ...] = ()
    applies: tuple[Condition, ...] = field(default=(), kw_only=True, compare=False)

    def __getstate__(self) -> dict[str, object]:
        """Leaves out the conditions, which cannot be pickled. Only the rank that reads a job
        asks them, before it sends the job to the others."""
        return vars(self) | {"applies": ()}

    def why_idle(self, circumstances: object) -> str | None:
        """Says why it has no effect in these circumstances, or None if it has one."""
        return next((c.otherwise for c in self.applies if not c.holds(circumstances)), None)

    def check(self, value: object) -> Any:
        """The value in its proper type, whether it came from YAML, Python or a command line."""
        word = str(value).strip().lower()
        if self.optional and word in ("none", "null"):
            return None
        if self.choices:
            return known_name(value, self.choices, self.name.replace("_", " "))
        if self.kind is str and isinstance(value, str | int) and not isinstance(value, bool):
            return str(value)
        if self.kind is bool and word in TRUTH:
            return TRUTH[word]
        if self.kind in (int, float) and NUMBER.fullmatch(word):
            return self._check_number(float(word))
        hint = " Write decimals with a point." if re.fullmatch(r"-?\d+,\d+", word) else ""
        if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", word):
            hint = " Write thousands with no separator, and decimals with a point."
        raise InputError(f"must be {self.allowed()}, not {quoted(value)}.{hint}")

    def _check_number(self, number: float) -> float:
        low, high = self.limits
        fits = math.isfinite(number) and low <= number <= high
        if not fits or (self.kind is int and not number.is_integer()):
            raise InputError(f"must be {self.allowed()}, not {number:.12g}.")
        return self.kind(number + 0.0)  # + 0.0 turns -0.0 into 0.0

    def allowed(self) -> str:
        """The values that it takes, in words."""
        text = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}[
            self.kind
        ]
        low, high = self.limits
        if self.choices:
            text = "one of " + ", ".join(self.choices)
        elif math.isfinite(high):
            text += f" from {low:.12g} to {high:.12g}"
        elif math.isfinite(low):
            text += f" of at least {low:.12g}"
        return text + (", or none" if self.optional else "")


def keyed(given: object, names: Iterable[str], kind: str = "key") -> dict[str, Any]:
    """A user's mapping, once each of its keys is known to be valid and given only once."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"must be `name: value` pairs, not {quoted(given)}.")
    names = list(names)
    found: dict[str, Any] = {}
    for key, value in given.items():
        name = known_name(key, names, kind)
        if name in found:
            raise InputError(f"{name} is given twice. Keep one.")
        found[name] = value
    return found


def in_lower_case(given: object) -> dict[str, Any]:
    """A user's mapping, whatever its keys. They are checked by whoever takes them."""
    names = given if isinstance(given, Mapping) else ()
    return keyed(given, {str(name).strip().lower() for name in names})


def checked(given: object, declared: Iterable[Setting], kind: str = "key") -> dict[str, Any]:
    """The settings that a user gave, checked, without the defaults."""
    settings = {setting.name: setting for setting in declared}
    values = keyed(given, settings, kind)
    for name, value in values.items():
        with within(name):
            values[name] = settings[name].check(value)
    return values


def defaults(declared: Iterable[Setting]) -> dict[str, Any]:
    return {setting.name: setting.default for setting in declared}


def as_typed(value: object) -> str:
    """A value as a user would type it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def listed(given: object) -> list[Any]:
    """One value or a list of them, as a list."""
    values = list(given) if isinstance(given, list | tuple) else [given]
    if not values:
        raise InputError("the list is empty. Give at least one value.")
    return values


def without_repeats(values: list[T]) -> list[T]:
    seen = set()
    for value in values:
        if value in seen:
            raise InputError(f"{as_typed(value)} is given twice. Keep one.")
        seen.add(value)
    return values


def years_in(given: object) -> tuple[int, ...]:
    """Reads a year, a range such as 2016-2020, or several, in a list or with commas between."""
    years: list[int] = []
    for entry in (x for part in listed(given) for x in (str(part).split(",") if part else [part])):
        match = re.fullmatch(r"(\d{4})(?:\s*[-:\u2013]\s*(\d{4}))?", str(entry).strip())
        if not match or match[1] > (match[2] or match[1]):
            raise InputError(f"write years as 2016 or 2016-2020, not {quoted(entry)}.")
        years += range(int(match[1]), int(match[2] or match[1]) + 1)
    return tuple(sorted(without_repeats(years)))


def years_text(years: Iterable[int]) -> str:
    """Writes years in ranges, such as "2008-2013, 2015"."""
    present = set(map(int, years))
    starts, ends = (sorted(y for y in present if y + side not in present) for side in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def duration_text(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} hours"


def by_years(given: object, setting: Setting) -> dict[int, float]:
    """Reads values by year, such as {2000-2007: 2, 2020: 3}."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError("give years and their values, such as {2000-2007: 2}.")
    pairs = []
    for years, value in (given or {}).items():
        with within(years):
            pairs += [(year, setting.check(value)) for year in years_in(years)]
    without_repeats([year for year, _ in pairs])
    return dict(pairs)
