"""A study's figures as tidy tables."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from mseopt.report.findings import Summary
from mseopt.report.study.decision import rows_over
from mseopt.report.study.series import QUANTITIES, RATIOS, SHARES, series_of
from mseopt.store.comparisons import comparison_path
from mseopt.store.layout import PERCENTILE_COLUMNS, TRAJECTORIES
from mseopt.store.reading import as_dataset, read_arrays


def comparison(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each model and named period."""
    sets = {model["name"]: model["set"] for model in search["comparison"]["models"]}
    rows = [
        {"procedure": search["name"], "model": model, "period": period["name"]}
        | {"set": sets.get(model, "reference")}
        | {key: value for key, value in row.items() if key not in ("model", "years")}
        for period in search["study"]["periods"]
        for model, row in rows_over(search, period["years"]).items()
    ]
    yield pd.DataFrame(rows)


def bands(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each model, quantity and year."""
    years, series = series_of(store, search)
    for model, each in series.items():
        for quantity, values in zip(QUANTITIES, each.bands, strict=True):
            head = {"procedure": search["name"], "model": model, "quantity": quantity}
            lines = dict(zip(PERCENTILE_COLUMNS, values.T, strict=True))
            yield pd.DataFrame(head | {"year": years} | lines).dropna()


def risk(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each model and year."""
    years, series = series_of(store, search)
    for model, each in series.items():
        head = {"procedure": search["name"], "model": model, "year": years}
        yield pd.DataFrame(head | dict(zip(SHARES, each.shares, strict=True))).dropna()


def boxes(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each model, named period and ratio."""
    for model, each in series_of(store, search)[1].items():
        for period, values in zip(search["study"]["periods"], each.boxes, strict=True):
            head = {"procedure": search["name"], "model": model, "period": period["name"]}
            lines = dict(zip(PERCENTILE_COLUMNS, values.T, strict=True))
            yield pd.DataFrame(head | {"quantity": list(RATIOS)} | lines)


def trajectories(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each model, year and replicate."""
    dataset = as_dataset(read_arrays(comparison_path(store, search), (*TRAJECTORIES, "year")), {})
    for number, model in enumerate(search["comparison"]["models"]):
        one = dataset.isel(individual=0, scenario=number).to_dataframe(["year", "replicate"])
        table = one.reset_index().dropna(subset="ssb")
        table["replicate"] += 1
        head = {"procedure": search["name"], "model": model["name"]}
        yield pd.concat([pd.DataFrame(head, index=table.index), table], axis=1)


TABLES = {each.__name__: each for each in (comparison, bands, risk, boxes, trajectories)}
