"""A stock file with a life history, a catch and an index; or one that serves a table of stocks."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mseopt.assessments.stock_reduction.priors import Priors
from mseopt.assessments.stock_reduction.problem import Figures
from mseopt.errors import InputError, known_name, within
from mseopt.formats.source import names_a_file, source_of
from mseopt.observations.real.keys import DATA_KEYS, TABLE_KEYS, Keys, checked_data_keys
from mseopt.operating_models.catch_and_index.stock import FittedStock
from mseopt.operating_models.life_history import stock_file as life_history
from mseopt.operating_models.life_history.biology import check_figures
from mseopt.operating_models.life_history.priors import (
    MEDIAN_LIMITS,
    OF_THE_BIOLOGY,
    read_priors,
    spreads,
    with_medians,
)
from mseopt.operating_models.life_history.stock import Stock
from mseopt.settings import Setting, by_years, checked, in_lower_case, keyed, listed

_USUAL = Figures(t0=0)
S50 = Setting(
    "s50", None, "age at 50% selection; else from lc, or a50", limits=MEDIAN_LIMITS["s50"]
)
FIT_SETTINGS = (
    Setting("catch_sd", _USUAL.catch_sd, "log-scale sd of the catch", limits=(0.01, 2)),
    Setting("mean_length_sd", _USUAL.mean_length_sd, "and of mean length", limits=(0.005, 1)),
    Setting("f_cap", _USUAL.f_cap, "a higher F is taken to be unlikely", limits=(0.05, 5)),
)
YEAR_WEIGHT = Setting("weight", 1.0, "", limits=(0, 100))
OTHER_KEYS = {
    "year_weights": "how much a year's data count in the fit, as in {1990-1999: 0.5}",
    "life_histories": "a table with a stock in each row, which all share this file's other keys",
    "name_in": "the column of the data that has each stock's name",
}
IN_A_ROW = ("s50", "first_year", "last_year", "discard_rate", "discard_survival", "f_cap")
IDLE = ("fbar_min", "fbar_max", "r0", "selectivity_shift", "selectivity_left", "selectivity_right")
HIGHEST_T0, MOST_AGES = 0.5, 60

log = logging.getLogger(__name__)


def file_keys() -> list[str]:
    own = (S50.name, *(setting.name for setting in FIT_SETTINGS), *OTHER_KEYS)
    return list(dict.fromkeys([*life_history.file_keys(), *DATA_KEYS, *own]))


def read_stock(fields: Mapping[str, Any], name: str, folder: Path) -> FittedStock:
    fields = {key: x for key, x in keyed(fields, file_keys()).items() if x is not None}
    _refuse_what_cannot_be_fitted(fields)
    fields = _with_its_own_rows(fields, name)
    priors = read_priors(fields.pop("priors", None), Priors._fields)
    data = checked_data_keys(fields, folder, in_a_stock_file=True)
    Keys(data)  # refuses keys that contradict each other
    if isinstance(data.get("mean_length"), float):
        raise InputError("mean_length: in a stock file, this is a table by year.")
    with within("year_weights"):
        weights = by_years(fields.get("year_weights"), YEAR_WEIGHT)
    figures = life_history.checked_figures(_among(fields, life_history.file_keys()))
    figures = with_medians(figures | checked(_among(fields, [S50.name]), [S50]), priors)
    others = {
        key: usual._replace(**priors.get(key, {}))._replace(median=figures.pop(key, usual.median))
        for key, usual in Priors()._asdict().items()
        if key not in OF_THE_BIOLOGY
    }
    settings = checked(_among(fields, [each.name for each in FIT_SETTINGS]), FIT_SETTINGS)
    stock = FittedStock(
        replace(_life_history(figures, name), priors=spreads(priors)),
        Priors(**others),
        tuple(sorted(data.items())),
        tuple(sorted(settings.items())),
        tuple(sorted(weights.items())),
    )
    if (s50 := others["s50"].median or 0) >= 2 * stock.ages:
        raise InputError(f"s50: is an age, and {s50:g} is far beyond the plus group, {stock.ages}.")
    return stock


def _among(fields: Mapping[str, Any], keys: list[str]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key in keys}


def _refuse_what_cannot_be_fitted(fields: Mapping[str, Any]) -> None:
    for key in (key for key in ("catch", "index") if key not in fields):
        raise InputError(
            f"{key}: is missing. A stock is fitted to a catch and an index. For one that is known "
            "by its life history alone, leave out both."
        )
    if "reference_points" in fields:
        raise InputError(
            "reference_points: the data do not fix this stock's size, so each replicate has its "
            "own. For another Blim, give the model setting blim_share."
        )
    if str(fields.get("seasons", 1)) not in ("1", "1.0"):
        raise InputError("seasons: a stock with a catch and an index is fitted in yearly steps.")


def _life_history(figures: dict[str, Any], name: str) -> Stock:
    stock = life_history.stock_with({k: x for k, x in figures.items() if k not in IDLE}, name)
    if idle := [key for key in IDLE if key in figures]:
        log.warning(
            "stock %s: %s: no effect on a stock that is fitted to its catch. Its selection is "
            "logistic, with a half at the age s50.",
            *(stock.name, ", ".join(idle)),
        )
    if stock.t0 > HIGHEST_T0:
        log.warning("stock %s: the fit takes t0 as %g, which is its limit.", stock.name, HIGHEST_T0)
        stock = replace(stock, t0=HIGHEST_T0)
    check_figures(stock)
    if (stock.plus_group or 0) > MOST_AGES:
        raise InputError(f"plus_group: the limit for a stock with a catch is {MOST_AGES}.")
    return replace(stock, lc=None)  # that is among the keys of its data


def _with_its_own_rows(fields: dict[str, Any], name: str) -> dict[str, Any]:
    """Applies `name_in` to every table."""
    if (column := fields.pop("name_in", None)) is None:
        return fields

    def picked(table: object) -> dict[str, object]:
        given = in_lower_case(table) if names_a_file(table) else {"file": table}
        if not isinstance(rows := given.get("rows") or {}, Mapping):
            raise InputError("rows: must be `name: value` pairs.")
        return given | {"rows": {**rows, column: fields.get("name", name)}}

    for key in fields.keys() & TABLE_KEYS.keys():
        with within(key):
            tables = list(map(picked, listed(fields[key])))
            fields[key] = tables if isinstance(fields[key], list) else tables[0]
    return fields


def fields_of_each(fields: Mapping[str, Any], folder: Path) -> Iterator[dict[str, Any]]:
    """Yields the keys of each stock in `life_histories`, or of the one that `name` picks. What a
    row gives wins over the file's own keys."""
    shared = in_lower_case(fields)
    with within("life_histories"):
        source = source_of(shared.pop("life_histories"), folder)
    with within(source):
        rows = {row["name"]: row for _, row in life_history.stock_rows(source, *IN_A_ROW)}
        chosen = [known_name(str(shared["name"]), rows, "stock")] if "name" in shared else rows
    for name in chosen:
        yield shared | rows[name]
