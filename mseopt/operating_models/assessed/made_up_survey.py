"""A survey that a stock file describes, for a stock whose own is not at hand."""

from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.at_age import ALL_AGES, Assessment, Grid, Survey
from mseopt.settings import Setting, checked, defaults, keyed, listed

NAME = "made-up survey"
MEASURES = ("spawning", "fishable", "total")
SETTINGS = (
    Setting("sd", 0.2, "log-scale sd of its errors", limits=(0.001, 3)),
    Setting("time", 0.5, "as a fraction of the year", limits=(0, 1)),
    Setting("measures", None, "which biomass it follows; default: total", str, choices=MEASURES),
)
SELECTIVITY = Setting("selectivity", None, "in its place, a list by age", limits=(0, 1e6))
SEED = 0  # like real data, its past is the same in every job and replicate


class MadeUpSurvey(NamedTuple):
    sd: float
    time: float
    measures: str | None  # None for a survey at age
    selectivity: tuple[float, ...]


def made_up_survey_in(given: object) -> MadeUpSurvey | None:
    if given is None:
        return None
    fields = keyed(given, [each.name for each in (*SETTINGS, SELECTIVITY)])
    with within("selectivity"):
        by_age = fields.pop("selectivity", None)
        selectivity = () if by_age is None else tuple(map(SELECTIVITY.check, listed(by_age)))
    values = defaults(SETTINGS) | checked(fields, SETTINGS)
    if selectivity and values["measures"]:
        raise InputError("has both `measures` and `selectivity`. Keep one.")
    measures = None if selectivity else values["measures"] or "total"
    return MadeUpSurvey(values["sd"], values["time"], measures, selectivity)


def its_past(survey: MadeUpSurvey, data: Assessment) -> Survey:
    """Returns what it would have found of the assessment's numbers, with random errors."""
    grid = data.grids["stock_n"]
    years, ages = np.array(grid.years), np.array(grid.ages)

    def table(name: str) -> np.ndarray:
        return np.median(np.atleast_3d(data.table(name, years, ages)), axis=2)

    f = table("f")
    present = table("stock_n") * np.exp(-survey.time * (f + table("m")))
    if survey.measures:
        fished = np.nanmean(f[-6:], axis=0)
        weights = {
            "spawning": table("stock_wt") * table("mat"),
            "fishable": np.where(fished > 0, table("catch_wt") * fished / fished.max(), 0),
            "total": table("stock_wt"),
        }
        span, expected = ALL_AGES, (present * weights[survey.measures]).sum(axis=1, keepdims=True)
    elif len(survey.selectivity) != len(ages) or not any(survey.selectivity):
        raise InputError(f"selectivity: give a value for each of the {len(ages)} ages, not all 0.")
    else:
        first, last = np.flatnonzero(survey.selectivity)[[0, -1]]
        span, expected = (
            grid.ages[first : last + 1],
            (present * survey.selectivity)[:, first : last + 1],
        )
    errors = np.exp(survey.sd * np.random.default_rng(SEED).standard_normal(expected.shape))
    return Survey(Grid(grid.years, span, expected * errors), survey.time)
