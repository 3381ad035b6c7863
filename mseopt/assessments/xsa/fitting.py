"""Fits XSA to real data. Arrays are by year and age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mseopt.assessments.catch_at_age import Inputs, inputs_of
from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment

if TYPE_CHECKING:
    from mseopt.assessments.xsa.passes import Analysis

INSTANT = 1e-5  # the length of a survey that starts as it ends


class Tuned(NamedTuple):
    """What one survey says of the true ages, with NaN where it says nothing."""

    log_n: np.ndarray
    se: np.ndarray
    log_predicted: np.ndarray  # of the index, as it was observed


@dataclass(frozen=True, eq=False)
class XsaFit:
    inputs: Inputs
    numbers: np.ndarray  # these two include the plus group
    f: np.ndarray
    passes: int
    converged: bool
    tuned: list[Tuned]
    objective = None  # XSA minimises nothing


def inputs_in(data: Assessment) -> Inputs:
    """Returns XSA's inputs, for the years with a catch."""
    caught, plus_groups = data.grids["catch_n"], [False] * len(data.surveys)
    years = caught.years_seen
    span = range(years.min(initial=caught.years[-1]), years.max(initial=0) + 1)
    return inputs_of(data, span, caught.ages, plus_groups)


def analysis_of(inputs: Inputs, settings: Mapping[str, float]) -> "Analysis":
    from mseopt.assessments.xsa.passes import Analysis, Cells, Settings, Surveys

    (years, ages), first, fleets = inputs.m.shape, int(inputs.ages[0]), len(inputs.fleets)
    own = {name: kind(settings[name]) for name, kind in Settings.__annotations__.items()}
    own |= {"qage": min(own["qage"] - first, ages - 2), "rage": own["rage"] - first}
    values, spans, times = np.full((fleets, years, ages), np.nan), [], []
    for number, fleet in enumerate(inputs.fleets):
        values[number, :, : len(fleet.ages)] = fleet.values
        spans.append((fleet.ages.start - first, min(fleet.ages.stop - first, ages - 1)))
        length = fleet.duration or INSTANT * bool(fleet.time)
        times.append((fleet.time + (length - fleet.duration) / 2, length))
    tuned = (
        *np.full((3, fleets, ages, years), np.nan),
        np.ones((fleets, ages)),
        np.zeros(fleets, int),
    )
    return Analysis(
        *(Settings(**own), values),
        Cells._make([*np.zeros((5, years, ages)), inputs.m.copy(), np.exp(inputs.m / 2)]),
        Surveys._make([np.array(spans), np.array(times), *tuned]),
        *(np.zeros(shape) for shape in (years, years + ages, (years + ages, 2), (2, ages))),
    )


def _check(inputs: Inputs, q_age: float) -> None:
    if len(inputs.fleets[0].ages) < len(inputs.ages):
        raise InputError("XSA needs a catch at every age.")
    if len(missing := np.argwhere(~(inputs.fleets[0].values >= 0))):
        year, age = missing[0]
        raise InputError(
            f"XSA needs every catch, and age {inputs.ages[age]} has none in {inputs.years[year]}."
        )
    if q_age < inputs.ages[0]:
        raise InputError(f"qage: must be at least the first age, {inputs.ages[0]}.")
    for survey in inputs.fleets[1:]:
        if q_age < survey.ages[0] < inputs.ages[-1]:
            raise InputError(
                f"qage: {survey.name} has only older fish. Raise it, or leave that out."
            )


def fit(inputs: Inputs, settings: Mapping[str, float]) -> XsaFit:
    from mseopt.assessments.xsa.passes import analyse
    from mseopt.simd.compiler import run_compiled

    _check(inputs, settings["qage"])
    analysis, tuned = analysis_of(inputs, settings), []
    passes = run_compiled(analyse, analysis, len(inputs.years))
    cells, surveys = analysis.cells, analysis.surveys
    for fleet in range(1, len(inputs.fleets)):
        log_n, variance = surveys.log_n[fleet, :-1].T, surveys.variance[fleet, :-1].T
        with np.errstate(invalid="ignore"):
            missed = surveys.slope[fleet, :-1] * (log_n - cells.log_n[:, :-1])
            tuned.append(Tuned(log_n, np.sqrt(variance), surveys.log_index[fleet, :-1].T - missed))
    if not any(np.isfinite(each.se).any() for each in tuned):
        raise InputError("no survey has enough years within tsrange to tune XSA.")
    converged = passes > 0 and bool(np.isfinite(cells.f).all())
    return XsaFit(inputs, cells.numbers, cells.f, abs(passes), converged, tuned)
