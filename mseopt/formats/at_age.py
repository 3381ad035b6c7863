"""What every format of assessment is read into: plain tables by year and age."""

from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, known_name

AT_AGE = (
    *("stock_n", "f", "m", "mat", "mat_fitted", "stock_wt", "f_before_spawn", "m_before_spawn"),
    *("catch_n", "catch_wt", "landings_n", "landings_wt", "discards_n", "discards_wt"),
    *("sd_log_n", "sd_log_f"),
)


class Grid(NamedTuple):
    years: range
    ages: range
    values: np.ndarray  # by year and age; then by replicate, if there are any


class Survey(NamedTuple):
    indices: Grid
    time: float  # the middle of the survey, as a fraction of the year
    weights: Grid | None = None


def chosen_survey(wanted: str | None, names: list[str]) -> str:
    if wanted is None and len(names) != 1:
        raise InputError(f"has these surveys: {', '.join(names)}. Name one with `survey`.")
    return names[0] if wanted is None else known_name(wanted, names, "survey")
