"""The advice file."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mseopt.errors import InputError, within
from mseopt.formats.source import names_a_file, source_of
from mseopt.job.stocks import StockReader
from mseopt.operating_models.model import OperatingModel
from mseopt.settings import Setting, checked, keyed, years_in

POSITIVE, YEARS = (1e-12, 1e15), (1000, 3000)
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
ADVICE_SETTINGS = (
    Setting("rule", None, "a rule's name or file, or auto for the ICES decision tree", str),
    Setting("tuned", None, "a store whose optimum gives the rule and its parameters", str),
    Setting("search", None, "which search of that store", str),
    Setting("first_year", None, "leave out earlier data", int, YEARS),
    Setting("last_year", None, "leave out later data, to repeat an old advice", int, YEARS),
    Setting("assessment_year", None, "else the year after the newest catch or index", int, YEARS),
    Setting("rule_since", None, "the first year to which this rule's advice applied", int, YEARS),
    Setting("advice_starts", None, "the month, if it is not January", str, choices=MONTHS),
    Setting("previous_advice", None, "in place of the last in the table", limits=(0, 1e15)),
    Setting(
        "previous_catch_years", None, "take the mean catch of so many years instead", int, (1, 100)
    ),
    Setting("lc", None, "length at first capture; else estimated", limits=POSITIVE),
    Setting("lc_step", None, "regroup lengths into classes this wide, for lc", limits=POSITIVE),
    Setting("length_step", None, "the same, for the mean length too", limits=POSITIVE),
    Setting("lc_smoothing", None, "width of a running mean of the counts, for lc", limits=POSITIVE),
    Setting("mean_length", None, "in the last year, in place of `lengths`", limits=POSITIVE),
    Setting("reference_length", None, "else 0.75 lc + 0.25 linf", limits=POSITIVE),
    Setting("m_over_k", None, "M/k for the reference length; else 1.5", limits=(0.1, 10)),
    Setting("itrigger", None, "else trigger_buffer x the lowest index", limits=(0, 1e15)),
    Setting("harvest_rate", None, "target catch/index; else estimated", limits=POSITIVE),
    Setting("harvest_rate_factor", None, "scales the estimated target", limits=(0, 10)),
    Setting("discard_rate", None, "share of the catch; else from the table", limits=(0, 0.99)),
    Setting("discard_survival", None, "share of the discards that live", limits=(0, 1)),
    Setting(
        "status",
        None,
        "for the buffer; unknown counts as bad",
        str,
        choices=("good", "bad", "unknown"),
    ),
    Setting("last_buffer_year", None, "when the buffer was last decided", int, YEARS),
)
TABLE_KEYS = {
    "catch": "year, and any of advice, catch, landings and discards",
    "index": "year and index",
    "lengths": "year, length and numbers; one table, a list, or one for each year",
}
YEAR_KEYS = {
    "itrigger_years": "whose lowest index fixes Itrigger; default: all",
    "lc_years": "pooled to estimate lc; default: the last five",
    "harvest_rate_years": "that set the target; default: those with f of at least 1",
    "discard_rate_years": "averaged for the discard rate; default: the last three",
}
GROWTH = (Setting("linf", None, "", limits=POSITIVE), Setting("k", None, "", limits=(0.01, 5)))
EITHER = (
    ("previous_advice", "previous_catch_years"),
    ("lc", "lc_years"),
    ("lc_step", "length_step"),
    ("itrigger", "itrigger_years"),
    ("reference_length", "m_over_k"),
    ("harvest_rate", "harvest_rate_years"),
    ("harvest_rate", "harvest_rate_factor"),
    ("discard_rate", "discard_rate_years"),
)


class Request:
    """The checked keys. It notes which were asked for, so that none is silently ignored."""

    def __init__(self, given: Mapping[str, Any], folder: Path) -> None:
        if {"stocks", "sweep"} & {str(key).lower() for key in given}:
            raise InputError("this is a job, not an advice file. Give it to `mseopt run`.")
        names = [setting.name for setting in ADVICE_SETTINGS]
        names += [*TABLE_KEYS, *YEAR_KEYS, "stock", "set", "spict", "estimator", "assessment"]
        fields = {key: value for key, value in keyed(given, names).items() if value is not None}
        self.folder, self._asked = folder, {"linf", "k"}
        self._values: dict[str, Any] = {
            key: fields.pop(key)
            for key in ("set", "spict", "lengths", "estimator", "assessment")
            if key in fields
        }
        for key in filter(fields.__contains__, TABLE_KEYS):
            with within(key):
                self._values[key] = source_of(fields.pop(key), folder)
        with within("stock"):
            self.stock, growth = _stock_and_growth(fields.pop("stock", None), folder)
            self._values |= growth
        for key in filter(fields.__contains__, YEAR_KEYS):
            with within(key):
                self._values[key] = years_in(fields.pop(key))
        self._asked |= {"lc"} & self._values.keys()  # a stock file may say more than a rule needs
        self._values |= checked(fields, ADVICE_SETTINGS)
        for one, other in EITHER:
            if one in self and other in self:
                raise InputError(f"{one} and {other} say the same thing two ways. Keep one.")
        first, last = self._values.get("first_year", 0), self._values.get("last_year", math.inf)
        if first > min(last, self._values.get("assessment_year", math.inf)):
            raise InputError("first_year: must come before last_year and assessment_year.")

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

    def adopt(self, key: str, value: Any) -> None:
        """Sets a key as if the file had given it. The rule need not use it."""
        self._values[key] = value
        self._asked.add(key)

    def unused(self) -> list[str]:
        return [key for key in self._values if key not in self._asked]


def _stock_and_growth(
    given: object, folder: Path
) -> tuple[OperatingModel | None, dict[str, float]]:
    is_inline = isinstance(given, Mapping) and not names_a_file(given) and "assessment" not in given
    if given is None or is_inline:
        return None, checked(given, GROWTH)
    stocks = StockReader(folder).parse(given)
    if len(stocks) > 1:
        raise InputError("name one stock.")
    return stocks[0], stocks[0].growth()
