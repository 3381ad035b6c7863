"""What the tests of the surplus-production model share."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from mseopt.assessments.spict.problem import Index, Problem
from mseopt.procedures.procedure import PROCEDURES
from mseopt.procedures.rules import RULES
from mseopt.settings import defaults

ICES = defaults(PROCEDURES["spict"].parameters)


def published(reference, name, steps=16, year=None, **settings):
    data = pd.read_csv(reference / f"spict/{name}.csv")
    index = Index(np.arange(len(data), dtype=float), data["index"].values)
    years = (year or data.year.max() + 1) - data.year[0] + 1
    return Problem(data.catch.values.astype(float), (index,), int(years), steps, **settings)


def hockey_stick(biomass, p):
    return RULES["spict"].answer(SimpleNamespace(index=[biomass]), p).value


def made_up(seed=2, years=45):
    """From the model itself: K 1000, MSY 100, and two indices, one with gaps."""
    rng, b, f, rows = np.random.default_rng(seed), 900.0, 0.05, []
    for year in range(years):
        catch, sizes = 0, []
        for _ in range(4):
            sizes.append(b)
            catch += f * b / 4
            b *= np.exp((0.4 * (1 - b / 1000) - f) / 4 + 0.02 * rng.normal())
            f *= np.exp(
                0.06 * rng.normal() + 0.25 * np.log((0.33 if 8 < year < 25 else 0.12) / f) / 4
            )
        noisy = np.array([catch, 0.01 * sizes[0], 3 * sizes[2]]) * np.exp(0.06 * rng.normal(size=3))
        rows.append([1980 + year, *noisy])
    table = pd.DataFrame(rows, columns=["year", "catch", "index", "autumn"])
    table.drop(columns="autumn").to_csv("data.csv", index=False)
    table[table.year % 3 > 0][["year", "autumn"]].rename(columns={"autumn": "index"}).to_csv(
        "autumn.csv", index=False
    )
    spict = {
        "steps_a_year": 4,
        "fixed": {"n": 2},
        "more_indices": [{"file": "autumn.csv", "time": 0.5}],
    }
    return {"rule": "spict", "catch": "data.csv", "index": "data.csv", "spict": spict}
