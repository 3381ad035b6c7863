"""A study's figures as tidy tables."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from mseopt.report.study.decision import Finished
from mseopt.report.study.series import QUANTITIES, RATIOS, SHARES, series_of
from mseopt.report.tidy import Columns, by_replicate, with_percentiles
from mseopt.store.layout import TRAJECTORIES
from mseopt.store.reading import as_dataset, read_arrays


def _identity(procedure: Finished, model: str, **more: object) -> Columns:
    """Marks the figures of a procedure that has not been run since its study was changed."""
    earlier = {} if procedure.search.state == "finished" else {"before_a_change": True}
    return {"procedure": procedure.name, "model": model, **more, **earlier}


def comparison(store: Path, procedure: Finished) -> Iterator[pd.DataFrame]:
    """Yields a row for each model and named period."""
    sets = {model.name: model.set for model in procedure.compared.models}
    yield pd.DataFrame(
        _identity(procedure, name, period=x.name, set=sets.get(name, "reference")) | row.figures
        for x in procedure.design.periods
        for name, row in procedure.compared.over(x.years).items()
    )


def bands(store: Path, procedure: Finished) -> Iterator[pd.DataFrame]:
    """Yields a row for each model, quantity and year."""
    for model, series in series_of(store, procedure, ()).items():
        for quantity, values in zip(QUANTITIES, series.bands, strict=True):
            head = _identity(procedure, model, quantity=quantity, year=series.years)
            yield with_percentiles(head, values).dropna()


def risk(store: Path, procedure: Finished) -> Iterator[pd.DataFrame]:
    """Yields a row for each model and year."""
    for model, series in series_of(store, procedure, ()).items():
        shares = dict(zip(SHARES, series.shares, strict=True))
        yield pd.DataFrame(_identity(procedure, model, year=series.years) | shares).dropna()


def boxes(store: Path, procedure: Finished) -> Iterator[pd.DataFrame]:
    """Yields a row for each model, named period and ratio."""
    for model, series in series_of(store, procedure, procedure.design.periods).items():
        for period, values in zip(procedure.design.periods, series.boxes, strict=True):
            head = _identity(procedure, model, period=period.name, quantity=RATIOS)
            yield with_percentiles(head, values)


def trajectories(store: Path, procedure: Finished) -> Iterator[pd.DataFrame]:
    """Yields a row for each model, year and replicate."""
    read = read_arrays(procedure.search.comparison_path(store), (*TRAJECTORIES, "year"))
    runs = as_dataset(read, {}).isel(individual=0)
    for number, model in enumerate(procedure.compared.models):
        yield by_replicate(_identity(procedure, model.name), runs.isel(scenario=number))


TABLES = {each.__name__: each for each in (comparison, bands, risk, boxes, trajectories)}
