"""The `spict` part of an advice file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mseopt.errors import InputError, within
from mseopt.formats.source import SOURCE_KEYS, Source, source_of
from mseopt.observations.real.sources import IndexTable
from mseopt.settings import (
    Setting,
    by_years,
    checked,
    defaults,
    keyed,
    listed,
)

TIME = Setting("index_time", 0.0, "when in its year the index is taken", limits=(0, 0.999))
ROBUST = Setting("robust_index", False, "allow for outliers in the index", bool)
PRODUCTION_SETTINGS = (
    Setting("steps_a_year", 16, "Euler steps", int, (1, 32)),
    Setting("management_year", None, "default: the year after the assessment", int, (1000, 3000)),
    TIME,
    ROBUST,
    Setting("robust_catch", False, "allow for outliers in the catch", bool),
)
BY_YEAR = ("catch_sd_factor", "index_sd_factor", "intermediate_catch")
SD_FACTOR = Setting("sd_factor", 1.0, "", limits=(1e-3, 1e3))
CATCH = Setting("catch", None, "", limits=(1e-12, 1e15))
OF_THE_STOCK, OF_AN_INDEX = ("m", "K", "n", "sdb", "sdf", "sdc"), ("q", "sdi")
OF_ROBUST_ERRORS = (
    Setting("pp", None, "", limits=(0.5, 0.9999)),
    Setting("robfac", None, "", limits=(1.01, 1000)),
)
POSITIVE = Setting("median", None, "", limits=(1e-12, 1e15))
Prior = tuple[float, float] | None  # its median and the sd of its log; None is off


class IndexSettings(NamedTuple):
    source: Source
    time: float | None  # None leaves it to the table
    sd_factors: dict[int, float]
    robust: bool


def production_settings(given: object, first_index: IndexTable, folder: Path) -> dict[str, Any]:
    """Reads `spict`, with all indices under `indices` and their priors numbered."""
    names = [setting.name for setting in PRODUCTION_SETTINGS]
    fields = keyed(given, [*names, *BY_YEAR, "priors", "fixed", "more_indices"])
    more = fields.pop("more_indices", None)
    with within("more_indices"):
        entries = [] if more is None else listed(more)
    numbers = ["", *map(str, range(1, len(entries) + 2))]
    s: dict[str, Any] = {
        "priors": _priors(
            fields.pop("priors", None), numbers, *OF_THE_STOCK, "r", "beta", "depletion"
        ),
        "fixed": _fixed(fields.pop("fixed", None), numbers, *OF_THE_STOCK),
        "catch_sd_factor": _by_year(fields, "catch_sd_factor", SD_FACTOR),
        "intermediate_catch": _intermediate_catch(fields),
    }
    factors = _by_year(fields, "index_sd_factor", SD_FACTOR)
    chosen = checked(fields, PRODUCTION_SETTINGS)
    s |= defaults(PRODUCTION_SETTINGS) | chosen
    time = chosen.get("index_time", min(first_index.time, TIME.limits[1]) or None)
    s["indices"] = [IndexSettings(first_index.source, time, factors, s["robust_index"])]
    for number, entry in enumerate(entries, 2):
        with within("more_indices"):
            s["indices"].append(_further_index(entry, number, s, folder))
    _check_fixed(s)
    return s


def _further_index(given: object, number: int, s: dict[str, Any], folder: Path) -> IndexSettings:
    """Adds its own priors and fixed values to `s`."""
    entry = given if isinstance(given, Mapping) else {"file": given}
    fields = keyed(entry, (*SOURCE_KEYS, "time", "robust", "index_sd_factor", "priors", "fixed"))
    if "file" not in fields:
        raise InputError("write each as {file: survey.csv, time: 0.5}.")
    source = source_of({key: fields.pop(key) for key in SOURCE_KEYS if key in fields}, folder)
    for key, read in (("priors", _priors), ("fixed", _fixed)):
        for name, value in read(fields.pop(key, None), [""]).items():
            if f"{name}{number}" in s[key]:
                raise InputError(f"{key}: {name}{number} is given twice. Keep one.")
            s[key][f"{name}{number}"] = value
    factors = _by_year(fields, "index_sd_factor", SD_FACTOR)
    chosen = checked(fields, (replace(TIME, name="time"), replace(ROBUST, name="robust")))
    return IndexSettings(source, chosen.get("time"), factors, chosen.get("robust", False))


def _priors(given: object, numbers: list[str], *others: str) -> dict[str, Prior]:
    by_index = [name + number for name in (*OF_AN_INDEX, "alpha") for number in numbers]
    with within("priors"):
        priors = keyed(given, (*others, *by_index))
        for name, prior in priors.items():
            with within(name):
                priors[name] = None if str(prior).lower() in ("off", "false") else _prior(prior)
    return priors


def _prior(given: object) -> Prior:
    values = checked(given, (POSITIVE, Setting("log_sd", None, "", limits=(1e-4, 100))))
    if len(values) < 2:
        raise InputError("write off, or such as {median: 2, log_sd: 0.5}.")
    return values["median"], values["log_sd"]


def _fixed(given: object, numbers: list[str], *others: str) -> dict[str, float]:
    names = (*others, *(name + number for name in OF_AN_INDEX for number in numbers))
    settings = [replace(POSITIVE, name=name) for name in names]
    with within("fixed"):
        return checked(given, (*settings, *(OF_ROBUST_ERRORS if others else ())))


def _check_fixed(s: dict[str, Any]) -> None:
    fixed, numbers = s["fixed"], range(1, len(s["indices"]) + 1)
    robust = s["robust_catch"] or any(index.robust for index in s["indices"])
    if not robust and fixed.keys() & {"pp", "robfac"}:
        raise InputError("fixed: pp and robfac are of robust errors, and no series has them.")
    by_index = (name in fixed or f"{name}{n}" in fixed for name in OF_AN_INDEX for n in numbers)
    if all(by_index) and fixed.keys() >= set(OF_THE_STOCK):
        raise InputError("fixed: leaves nothing to estimate.")


def _by_year(fields: dict[str, Any], key: str, setting: Setting) -> dict[int, float]:
    with within(key):
        return by_years(fields.pop(key, None), setting)


def _intermediate_catch(fields: dict[str, Any]) -> float | dict[int, float]:
    if isinstance(fields.get("intermediate_catch"), Mapping | None):
        return _by_year(fields, "intermediate_catch", CATCH)
    with within("intermediate_catch"):
        return CATCH.check(fields.pop("intermediate_catch"))
