"""A stock file that points to an assessment."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.source import source_of
from mseopt.operating_models.assessed.checks import check
from mseopt.operating_models.assessed.stock import AssessedStock, Tables
from mseopt.operating_models.assessed.tables import read_tables
from mseopt.operating_models.assessed.uncertainty import survival_sd
from mseopt.settings import Setting, checked, defaults, keyed, listed, years_in, years_text

ASSESSED_SETTINGS = (
    Setting("name", None, "how results refer to it", str),
    Setting("survey", None, "which of them gives the biomass index", str),
    Setting("sd_log_n", None, "standard error of log N, in place of a column", limits=(0, 2)),
    Setting("sd_log_f", None, "standard error of log F, in place of a column", limits=(0, 2)),
    Setting(
        "first_year", None, "of the projection; default: after the last catch", int, (1000, 3000)
    ),
    Setting("fbar_min", None, "first age in mean F", int, (0, 200)),
    Setting("fbar_max", None, "last age in mean F", int, (0, 200)),
    Setting(
        "recruitment", "beverton-holt", "the curve", str, choices=("beverton-holt", "hockey-stick")
    ),
    Setting(
        "recruitment_lag", None, "years after spawning; default: the first age, or 1", int, (1, 10)
    ),
    Setting("breakpoint", None, "fixes the hockey stick's break, t", limits=(1e-9, 1e12)),
    Setting(
        "process_sd",
        None,
        "log-scale sd of survival; default: as in the fitted numbers",
        limits=(0, 1),
    ),
    Setting("blim", None, "t; default: the break, or else the lowest SSB", limits=(1e-9, 1e12)),
    Setting(
        "advice", None, "in force in the last year, t; default: its catch", limits=(1e-9, 1e12)
    ),
    Setting("linf", None, "asymptotic length, in the key's unit", limits=(1, 1e5)),
    Setting("lc", None, "length at first capture, in the same", limits=(1e-9, 1e5)),
    Setting("k", None, "growth rate, for the ICES multipliers", limits=(0.01, 5)),
)
SURVEY_SD = Setting(
    "survey_sd",
    None,
    "log-scale sd of the survey, or a list by age; default: from its fit",
    limits=(0, 3),
)
TABLE_KEYS = {
    "at_age": "the assessment's tables by year and age: one file, or a list",
    "surveys": "survey indices at age",
    "alk": "the age-length key",
    "covariance": "of log N and log F in the first projection year",
}
YEAR_KEYS = {
    "recruitment_years": "years of recruitment to fit; default: all",
    "recent_years": "whose biology and selectivity are resampled; default: the last five",
    "harvest_rate_years": "that set the target harvest rate; default: by mean length",
}


def read_stock(given: dict[str, Any], name: str, folder: Path) -> AssessedStock:
    names = [setting.name for setting in (*ASSESSED_SETTINGS, SURVEY_SD)]
    fields = keyed(given, [*TABLE_KEYS, *YEAR_KEYS, *names])
    with within("at_age"):
        files = [source_of(each, folder) for each in listed(fields.pop("at_age"))]
    sources, chosen_years = dict.fromkeys(TABLE_KEYS), {}
    for key in filter(fields.__contains__, TABLE_KEYS):
        with within(key):
            sources[key] = source_of(fields.pop(key), folder)
    with within("survey_sd"):
        spreads = listed(fields.pop("survey_sd")) if "survey_sd" in fields else []
        survey_sd = tuple(map(SURVEY_SD.check, spreads))
    for key in filter(fields.__contains__, YEAR_KEYS):
        with within(key):
            chosen_years[key] = years_in(fields.pop(key))
    s: dict[str, Any] = (
        defaults(ASSESSED_SETTINGS) | {"name": name} | sources | checked(fields, ASSESSED_SETTINGS)
    )
    for key in ("surveys", "fbar_min", "fbar_max", *(("lc", "linf") if s["alk"] else ())):
        if s[key] is None:
            raise InputError(f"{key}: is missing. An assessed stock needs it.")
    if s["breakpoint"] and s["recruitment"] != "hockey-stick":
        raise InputError("breakpoint: needs `recruitment: hockey-stick`.")
    tables = read_tables(files, s)
    s["recruitment_lag"] = s["recruitment_lag"] or max(int(tables.ages[0]), 1)
    history = tuple(tables.years[:-1].tolist())
    if s["recruitment_lag"] >= len(history):
        raise InputError(f"recruitment_lag: the assessment has only {len(history)} years.")
    usual: dict[str, Any] = {
        "recruitment_years": history[s["recruitment_lag"] :],
        "recent_years": history[-5:],
        "harvest_rate_years": (),
    }
    for key, years in chosen_years.items():
        allowed = usual[key] if key == "recruitment_years" else history
        if not set(years) <= set(allowed):
            raise InputError(f"{key}: must lie within {years_text(allowed)}.")
    kept = {key: value for key, value in s.items() if key in AssessedStock.__dataclass_fields__}
    kept |= usual | chosen_years
    stock = AssessedStock(**kept, survey_sd=survey_sd, digest=_digest(tables), tables=tables)
    check(stock)
    return stock if s["process_sd"] is not None else replace(stock, process_sd=survival_sd(tables))


def _digest(tables: Tables) -> str:
    keys = [array for year, key in tables.length_keys.items() for array in (year, *key)]
    arrays = [np.array(x, float) for x in (*tables[:-1], *keys) if x is not None]
    content = b"".join(np.nan_to_num(x, nan=-1).tobytes() for x in arrays)
    return hashlib.sha256(content).hexdigest()[:16]
