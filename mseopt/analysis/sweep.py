"""A store of a sweep over stocks, as one row for each stock."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import InputError, known_name, within
from mseopt.operating_models.kinds import kind_of
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.options import ModelOptions
from mseopt.scoring.labels import POOLED
from mseopt.settings import as_typed
from mseopt.store.comparisons import search_path
from mseopt.store.reading import read_arrays
from mseopt.store.summary import summarise

FEWEST_STOCKS = 5
EXAMPLE = "Run a job with `sweep: {stocks: each}`."


@dataclass(frozen=True)
class Case:
    """One scenario of one search, under the search's best parameters."""

    store: Path
    search: dict[str, Any]
    number: int

    @property
    def outcome(self) -> dict[str, Any]:
        return self.search["best"]["scenarios"][self.number]

    @property
    def stock(self) -> str:
        return self.outcome["stock"]

    @property
    def points(self) -> dict[str, float]:
        return self.search["reference_points"][self.number]

    @cached_property
    def varied(self) -> dict[str, str]:
        """The values of what the job varies, other than stocks and histories."""
        swept = self.search["swept"].items()
        own = (name for name, v in self.search["job"]["model"].items() if isinstance(v, list))
        return {key: value for key, value in swept if key not in ("stocks", "history")} | {
            f"model.{name}": as_typed(self.outcome[name]) for name in own
        }

    @cached_property
    def model(self) -> OperatingModel:
        job = self.search["job"]
        stock = kind_of(job["history"][0]).from_stored(job["life_history"][self.stock])
        assert stock  # others were refused
        settings = {
            name: self.outcome[name] if isinstance(value, list) else value
            for name, value in job["model"].items()
        }
        return stock.under(self.outcome["history"], ModelOptions(**settings))

    def arrays(self, *names: str) -> dict[str, np.ndarray]:
        return read_arrays(search_path(self.store, self.search), names)


class Sweep(NamedTuple):
    history: str
    histories: list[str]
    cases: list[Case]  # all of that history
    held: dict[str, str]  # the first value of all else that varies
    rows: list[Case]  # the cases that have those values, by rising k


def read_sweep(store: Path, history: str | None, warnings: list[str]) -> Sweep:
    searches = summarise(store)["searches"]
    with within(store):
        return _sweep_of(store, searches, history, warnings)


def _sweep_of(store: Path, searches: list[dict], history: str | None, warnings: list[str]) -> Sweep:
    _check_kind(searches)
    histories = list(dict.fromkeys(name for s in searches for name in s["job"]["history"]))
    chosen = histories[0] if history is None else known_name(history, histories, "history")
    searches = [search for search in searches if chosen in search["job"]["history"]]
    _check_count(len({name for search in searches for name in search["job"]["stocks"]}), EXAMPLE)
    _check_finished(searches)
    if failed := [search["name"] for search in searches if not search["best"]]:
        warnings.append(
            f"No parameter set kept the limits in {_some(failed)}. Those stocks are left out, "
            "though they may suit the rule least."
        )
    cases = [
        Case(store, search, number)
        for search in searches
        for number, each in enumerate(search["best"]["scenarios"] if search["best"] else ())
        if each["history"] == chosen and each["stock"] != POOLED
    ]
    _check_count(len({case.stock for case in cases}), "In the rest, nothing kept the limits.")
    held = cases[0].varied
    rows = sorted((case for case in cases if case.varied == held), key=lambda c: c.model.k or 0)
    _check_rows([case.stock for case in rows])
    return Sweep(chosen, histories, cases, held, rows)


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")


def _check_kind(searches: list[dict[str, Any]]) -> None:
    if any("study" in search for search in searches):
        raise InputError(
            f"holds a study, which `mseopt report` shows. This compares stocks. {EXAMPLE}"
        )
    stocks = {name: s for search in searches for name, s in search["job"]["life_history"].items()}
    kinds = {name: kind_of(s["job"]["history"][0]) for s in searches for name in s["job"]["stocks"]}
    if others := [name for name, stock in stocks.items() if not kinds[name].from_stored(stock)]:
        raise InputError(
            f"has assessed stocks ({_some(others)}). The analysis explains performance by life "
            "history, so every stock must be described by that."
        )


def _check_count(count: int, advice: str) -> None:
    if count < FEWEST_STOCKS:
        raise InputError(
            f"has results for {count} stock{'s' * (count != 1)}, and the analysis needs at least "
            f"{FEWEST_STOCKS}. {advice}"
        )


def _check_finished(searches: list[dict[str, Any]]) -> None:
    if waiting := [search["name"] for search in searches if search["state"] != "finished"]:
        raise InputError(f"is unfinished in {_some(waiting)}. Run the job again to finish it.")


def _check_rows(stocks: list[str]) -> None:
    if repeated := sorted({name for name in stocks if stocks.count(name) > 1}):
        raise InputError(
            f"has more than one result for {_some(repeated)}. Sweep over each stock once, and "
            "give each its own name."
        )
    _check_count(len(stocks), "The rest have other settings.")


class Courses(NamedTuple):
    years: np.ndarray  # 1 is the first under the rule
    medians: dict[str, np.ndarray]  # of ssb, f and catch over their MSY values, by stock and year

    @property
    def ssb(self) -> np.ndarray:
        """Under the rule."""
        return self.medians["ssb"][:, self.years > 0]


def courses_of(rows: list[Case]) -> Courses | None:
    """None if a search kept no trajectories."""
    found: dict[str, list[np.ndarray]] = {"ssb": [], "f": [], "catch": []}
    for case in rows:
        read = case.arrays("bands", "year", "individual", "quantity", "line")
        if "bands" not in read:
            return None
        best, median = list(read["individual"]).index("best"), list(read["line"]).index("50%")
        for name, point in zip(found, ("bmsy", "fmsy", "msy"), strict=True):
            bands = read["bands"][best, case.number, list(read["quantity"]).index(name)]
            found[name].append(bands[:, median].astype(float) / case.points[point])
    years = read["year"] - rows[-1].model.first_year + 1
    return Courses(years, {name: np.array(series) for name, series in found.items()})
