"""The values that each tuned parameter may take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from mseopt.errors import InputError, known_name, within
from mseopt.parameters import Parameter
from mseopt.procedures.procedure import Procedure
from mseopt.settings import Setting, Value, Values, as_typed, keyed, listed, without_repeats

MOST_VALUES = 100_000
RANGE_KEYS = ("min", "max", "step")


@dataclass(frozen=True)
class Range:
    """Values in rising order, with `none` last."""

    values: tuple[float | None, ...]
    described: list[Value] | Values  # for the store: the choices, or min, max and step
    none_is_highest: bool = False  # as no cap is; else `none` leaves the value to the rule

    def position(self, value: Value) -> int:
        """Returns the position of the nearest value."""
        if value is None:
            last = len(self.values) - 1
            return last if self.none_is_highest or self.values[last] is None else last // 2
        distances = [math.inf if v is None else abs(v - float(value)) for v in self.values]
        return distances.index(min(distances))


def tuned_ranges(given: object, procedure: Procedure, notes: list[str]) -> dict[str, Range]:
    """Reads `tune`, in the procedure's own order, so that the job file's order changes nothing."""
    parameters = procedure.offered
    kind = f"{procedure.name} parameter"
    if given is not None and not isinstance(given, Mapping):
        names = [] if given == [] else listed(given)
        given = dict.fromkeys(without_repeats([known_name(n, parameters, kind) for n in names]))
    wanted = keyed(given, parameters, kind)
    ranges = {}
    for name in filter(wanted.__contains__, parameters):
        with within(name):
            values = _range(wanted[name], parameters[name])
        ranges[name] = replace(values, none_is_highest=parameters[name].or_none)
        if _may_mean_a_range(wanted[name], values, parameters[name]):
            low, high = map(as_typed, values.values)
            notes.append(
                f"tune: {name} will try only {low} and {high}. For the values between them too, "
                f"write `{name}: {{min: {low}, max: {high}}}`."
            )
    return ranges


def _may_mean_a_range(given: object, along: Range, parameter: Parameter) -> bool:
    numbers = [value for value in along.values if value is not None]
    if not isinstance(given, list | tuple) or not len(numbers) == len(along.values) == 2:
        return False
    return numbers[1] - numbers[0] > 1.5 * (parameter.search[2] if parameter.search else 1)


def _range(given: object, parameter: Parameter) -> Range:
    if parameter.choices:
        raise InputError(f"cannot be tuned. To compare its values, sweep `set.{parameter.name}`.")
    if given is None and parameter.kind is bool:
        given = [False, True]
    if isinstance(given, list | tuple):
        choices = without_repeats([parameter.check(value) for value in listed(given)])
        choices.sort(key=lambda value: math.inf if value is None else value)
        return Range(tuple(choices), choices)
    if parameter.kind is bool or not (given is None or isinstance(given, Mapping)):
        raise InputError("give a list of choices, or min, max and step. To fix it, use `set`.")
    bounds = dict(zip(RANGE_KEYS, parameter.search or (), strict=False))
    bounds |= keyed(given, RANGE_KEYS)
    if missing := [key for key in RANGE_KEYS if key not in bounds]:
        raise InputError(f"has no default range. Give its {' and '.join(missing)}.")
    number = replace(parameter, optional=False)
    step = Setting("step", None, "", parameter.kind, (1e-9, math.inf))
    for key, setting in zip(RANGE_KEYS, (number, number, step), strict=True):
        with within(key):
            bounds[key] = setting.check(bounds[key])
    # No cap belongs to the default range, and not to one whose top the user has chosen.
    with_none = parameter.or_none and "max" not in keyed(given, RANGE_KEYS)
    return _steps(bounds["min"], bounds["max"], bounds["step"], parameter.kind, with_none)


@lru_cache(maxsize=256)
def _steps(low: float, high: float, step: float, kind: type, with_none: bool) -> Range:
    if low > high:
        raise InputError(f"min ({low:g}) is above max ({high:g}).")
    # In decimals, so that the values are exactly those that a user would type.
    first, last, stride = (Decimal(str(number)) for number in (low, high, step))
    count = int((last - first) / stride) + 1
    if count > MOST_VALUES:
        raise InputError(
            f"has {count:,} values, over the limit of {MOST_VALUES:,}. Raise its step."
        )
    if count == 1 and low < high:
        raise InputError(f"its step ({step:g}) is wider than the range. Give a smaller step.")
    values = tuple(kind(first + i * stride) for i in range(count))
    described: Values = {"min": low, "max": high, "step": step}
    return (
        Range((*values, None), described | {"or": None}) if with_none else Range(values, described)
    )
