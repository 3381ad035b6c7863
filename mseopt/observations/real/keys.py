"""The keys of an advice or stock file that name the real data, and fix a rule's references."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mseopt.errors import InputError, quoted, within
from mseopt.formats.source import source_of
from mseopt.observations.real.sources import index_tables, length_sources
from mseopt.settings import NUMBER, Setting, checked, years_in

POSITIVE, YEARS = (1e-12, 1e15), (1000, 3000)
MEAN_LENGTH = Setting("mean_length", None, "", limits=POSITIVE)
DATA_SETTINGS = (
    Setting("first_year", None, "leave out earlier data", int, YEARS),
    Setting("last_year", None, "leave out later data, to repeat an old advice", int, YEARS),
    Setting("previous_advice", None, "in place of the last in the table", limits=(0, 1e15)),
    Setting(
        "previous_catch_years", None, "take the mean catch of so many years instead", int, (1, 100)
    ),
    Setting("lc", None, "length at first capture; else estimated", limits=POSITIVE),
    Setting(
        "lc_method",
        "pooled",
        "estimate lc from the years pooled, or as the mean of each year's own",
        str,
        choices=("pooled", "mean"),
    ),
    Setting("lc_step", None, "regroup lengths into classes this wide, for lc", limits=POSITIVE),
    Setting("length_step", None, "the same, for the mean length too", limits=POSITIVE),
    Setting("lc_smoothing", None, "width of a running mean of the counts, for lc", limits=POSITIVE),
    Setting("length_min", None, "leave out shorter fish", limits=POSITIVE),
    Setting("length_max", None, "leave out longer fish", limits=POSITIVE),
    Setting("length_years", 1, "pool so many years for each mean length", int, (1, 100)),
    Setting("include_lc", True, "whether the class at lc counts in the mean length", bool),
    Setting("reference_length", None, "else 0.75 lc + 0.25 linf", limits=POSITIVE),
    Setting("m_over_k", None, "M/k for the reference length; else 1.5", limits=(0.1, 10)),
    Setting("itrigger", None, "else trigger_buffer x Iloss", limits=(0, 1e15)),
    Setting("iloss", "lowest", "of the index: lowest, mean, or a percentile such as 20%", str),
    Setting("harvest_rate", None, "target catch/index; else estimated", limits=POSITIVE),
    Setting("harvest_rate_factor", None, "scales the estimated target", limits=(0, 10)),
    Setting("discard_rate", None, "share of the catch; else from the table", limits=(0, 0.99)),
    Setting("discard_survival", None, "share of the discards that live", limits=(0, 1)),
)
TABLE_KEYS = {
    "catch": "year, and any of advice, catch, landings and discards",
    "index": "year and index; one table, or a list",
    "lengths": "year, length and numbers; one table, a list, or one for each year",
    "mean_length": "year and mean_length, in place of `lengths`; or a number, for the last year",
}
YEAR_KEYS = {
    "itrigger_years": "whose index gives Iloss; default: all",
    "lc_years": "from which lc is estimated; default: the last five",
    "drop_length_years": "whose lengths are left out",
    "harvest_rate_years": "that set the target, or such as last5; default: those with f from 1",
    "discard_rate_years": "averaged for the discard rate; default: the last three",
}
DATA_KEYS = (*(setting.name for setting in DATA_SETTINGS), *TABLE_KEYS, *YEAR_KEYS)
EITHER = (
    ("previous_advice", "previous_catch_years"),
    ("lc", "lc_years"),
    ("lc", "lc_method"),
    ("lc_step", "length_step"),
    ("itrigger", "itrigger_years"),
    ("itrigger", "iloss"),
    ("reference_length", "m_over_k"),
    ("harvest_rate", "harvest_rate_years"),
    ("harvest_rate", "harvest_rate_factor"),
    ("discard_rate", "discard_rate_years"),
)


class LastYears(NamedTuple):
    """The latest years that have both a catch and an index."""

    number: int


class Keys:
    """Checked keys. It notes which were asked for, so that none is silently ignored."""

    def __init__(self, values: Mapping[str, object], linf_in_cm: bool = False) -> None:
        self._values, self._asked = dict(values), {"linf", "k"}
        self.linf_in_cm = linf_in_cm  # then lengths in mm can be told, and are converted
        for one, other in EITHER:
            if one in self and other in self:
                raise InputError(f"{one} and {other} say the same thing two ways. Keep one.")
        ends = (self.peek(key) or math.inf for key in ("last_year", "assessment_year"))
        if (self.peek("first_year") or 0) > min(ends):
            raise InputError("first_year: must come before last_year and assessment_year.")
        if (self.peek("length_min") or 0) >= (self.peek("length_max") or math.inf):
            raise InputError("length_min: must be below length_max.")

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def get(self, key: str, otherwise: Any = None) -> Any:
        self._asked.add(key)
        return self._values.get(key, otherwise)

    def peek(self, key: str) -> Any:
        """Returns a key's value or None, without counting it as used."""
        return self._values.get(key)

    def need(self, key: str, why: str) -> Any:
        if key not in self:
            raise InputError(f"{'stock: ' * (key in ('linf', 'k'))}{key}: is missing. {why}")
        return self.get(key)

    def adopt(self, key: str, value: object) -> None:
        """Sets a key as if the file had given it. The rule need not use it."""
        self._values[key] = value
        self._asked.add(key)

    def drop(self, key: str) -> None:
        del self._values[key]

    def unused(self) -> list[str]:
        return [key for key in self._values if key not in self._asked]

    @property
    def has_target(self) -> bool:
        return "harvest_rate" in self or "harvest_rate_years" in self

    @property
    def has_yearly_lengths(self) -> bool:
        return "lengths" in self or not isinstance(self.peek("mean_length"), float | None)


def checked_data_keys(
    fields: Mapping[str, object], folder: Path, in_a_stock_file: bool = False
) -> dict[str, object]:
    """Checks those of the fields that are DATA_KEYS. No table is read yet."""
    readers = {
        "catch": lambda given: source_of(given, folder),
        "index": lambda given: index_tables(given, folder, in_a_stock_file),
        "lengths": lambda given: length_sources(given, folder),
        "mean_length": lambda given: (
            MEAN_LENGTH.check(given) if _is_number(given) else source_of(given, folder)
        ),
        **dict.fromkeys(YEAR_KEYS, years_in),
        "harvest_rate_years": _target_years,
        "iloss": _iloss,
    }
    plain = {key: x for key, x in fields.items() if key in DATA_KEYS and key not in readers}
    values = checked(plain, DATA_SETTINGS)
    for key in filter(fields.__contains__, readers):
        with within(key):
            values[key] = readers[key](fields[key])
    if "lengths" in values and not isinstance(values.get("mean_length"), float | None):
        raise InputError("lengths and mean_length say the same thing two ways. Keep one.")
    return values


def _is_number(given: object) -> bool:
    return bool(NUMBER.fullmatch(str(given).strip().replace(",", ".")))


def _target_years(given: object) -> tuple[int, ...] | LastYears:
    last = re.fullmatch(r"last ?([1-9]\d?)", str(given).strip().lower())
    return LastYears(int(last[1])) if last else years_in(given)


def _iloss(given: object) -> str:
    text = str(given).lower().replace(" ", "")
    if not re.fullmatch(r"lowest|mean|\d\d?(\.\d+)?%", text):
        raise InputError(
            f"must be lowest, mean, or a percentile such as 20%, not {quoted(given)}. To give the "
            "trigger itself, write itrigger."
        )
    return text
