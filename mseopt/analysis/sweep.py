"""A store of a sweep over stocks, as one row for each stock."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import InputError, known_name
from mseopt.operating_models.kinds import kind_of
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.options import ModelOptions
from mseopt.scoring.labels import POOLED
from mseopt.settings import Values, as_typed, counted
from mseopt.store.jobs import StoredJob
from mseopt.store.reading import read_arrays
from mseopt.store.results import Row, ScenarioPoints
from mseopt.store.summary import StoreSummary, Summary

FEWEST_STOCKS = 5
EXAMPLE = "Run a job with `sweep: {stocks: each}`."


@dataclass(frozen=True)
class Case:
    """One scenario of one search, under the search's best parameters."""

    store: Path
    search: Summary
    parameters: Values
    number: int  # of the scenario
    outcome: Row

    @property
    def points(self) -> ScenarioPoints:
        return self.search.reference_points[self.number]

    @cached_property
    def _varied_settings(self) -> Values:
        settings = self.search.job.model.items()
        return {name: self.outcome.labels[name] for name, x in settings if isinstance(x, list)}

    @cached_property
    def varied(self) -> dict[str, str]:
        """The values of what the job varies, other than stocks and histories."""
        swept = {key: x for key, x in self.search.swept.items() if key not in ("stocks", "history")}
        return swept | {f"model.{name}": as_typed(x) for name, x in self._varied_settings.items()}

    @cached_property
    def model(self) -> OperatingModel:
        stock = _stock_in(self.search.job, self.outcome.stock)
        assert stock  # others were refused
        settings: dict[str, Any] = {**self.search.job.model, **self._varied_settings}
        return stock.under(self.outcome.history, ModelOptions(**settings))

    def arrays(self, *names: str) -> dict[str, np.ndarray]:
        return read_arrays(self.search.search_path(self.store), names)


class Sweep(NamedTuple):
    job: StoredJob  # of the first row
    history: str
    histories: list[str]
    cases: list[Case]  # all of that history
    held: dict[str, str]  # the first value of all else that varies
    rows: list[Case]  # the cases that have those values, by rising k


def sweep_of(summary: StoreSummary, history: str | None, warnings: list[str]) -> Sweep:
    store, searches = summary.path, summary.searches
    _check_kind(searches)
    histories = list(dict.fromkeys(name for s in searches for name in s.job.histories))
    chosen = histories[0] if history is None else known_name(history, histories, "history")
    searches = [search for search in searches if chosen in search.job.histories]
    _check_count(len({name for search in searches for name in search.job.stocks}), EXAMPLE)
    if waiting := [search.name for search in searches if search.state != "finished"]:
        raise InputError(f"is unfinished in {_some(waiting)}. Run the job again to finish it.")
    if failed := [search.name for search in searches if not search.best]:
        warnings.append(
            f"No parameter set kept the limits in {_some(failed)}. Those stocks are left out, "
            "though they may suit the rule least."
        )
    cases = [
        Case(store, search, search.best.parameters, number, row)
        for search in searches
        if search.best
        for number, row in enumerate(search.best.scenarios)
        if row.history == chosen and row.stock != POOLED
    ]
    _check_count(
        len({case.outcome.stock for case in cases}), "In the rest, nothing kept the limits."
    )
    held = cases[0].varied
    rows = sorted((case for case in cases if case.varied == held), key=lambda c: c.model.k or 0)
    _check_rows([case.outcome.stock for case in rows])
    return Sweep(rows[0].search.job, chosen, histories, cases, held, rows)


def _stock_in(job: StoredJob, name: str) -> OperatingModel | None:
    return kind_of(job.histories[0]).from_stored(job.stock_descriptions[name])


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")


def _check_kind(searches: list[Summary]) -> None:
    if any(search.study for search in searches):
        raise InputError(
            f"holds a study, which `mseopt report` shows. This compares stocks. {EXAMPLE}"
        )
    stocks = {name: _stock_in(s.job, name) for s in searches for name in s.job.stock_descriptions}
    if others := [name for name, stock in stocks.items() if not stock]:
        raise InputError(
            f"has real stocks ({_some(others)}). The analysis explains performance by life "
            "history, so every stock must be described by that."
        )


def _check_count(count: int, advice: str) -> None:
    if count < FEWEST_STOCKS:
        raise InputError(
            f"has results for {counted(count, 'stock')}, and the analysis needs at least "
            f"{FEWEST_STOCKS}. {advice}"
        )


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
        """The median SSB/Bmsy under the rule, by stock and year."""
        return self.medians["ssb"][:, self.years > 0]


def courses_of(rows: list[Case]) -> Courses | None:
    """Returns each stock's median course, or None if a search kept no trajectories."""
    found: dict[str, list[np.ndarray]] = {"ssb": [], "f": [], "catch": []}
    for case in rows:
        read = case.arrays("bands", "year", "individual", "quantity", "line")
        if "bands" not in read:
            return None
        best, median = list(read["individual"]).index("best"), list(read["line"]).index("50%")
        points = case.points
        for name, at_msy in zip(found, (points.bmsy, points.fmsy, points.msy), strict=True):
            bands = read["bands"][best, case.number, list(read["quantity"]).index(name)]
            found[name].append(bands[:, median].astype(float) / at_msy)
    years = read["year"] - rows[-1].model.first_year + 1
    return Courses(years, {name: np.array(series) for name, series in found.items()})
