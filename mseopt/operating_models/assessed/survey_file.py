"""The surveys that a stock file names: which gives the index, and which are fitted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError, within
from mseopt.formats.assessments import read_surveys
from mseopt.formats.at_age import NUMBERS, Assessment, Survey, chosen_survey
from mseopt.operating_models.assessed.keys import StockFile

LEAST_YEARS = 5
GIVE_A_SURVEY = "Name its file under `surveys`, or describe one with `made_up_survey: {sd: 0.2}`."
ROUNDING = 1e-6  # two copies of one survey differ by less


class SurveyFile(NamedTuple):
    """The surveys in the file under the key `surveys`."""

    for_index: dict[str, Survey]  # the one that `survey` names, or else all
    every: dict[str, Survey]
    fault: str = ""  # why `every` lacks the others. An index must not depend on their being sound.


def read_survey_file(s: StockFile, wanted: str | None) -> SurveyFile:
    if not s.surveys:
        return SurveyFile({}, {})
    with within(s.surveys):
        found = read_surveys(s.surveys, wanted)
    try:
        return SurveyFile(found, read_surveys(s.surveys, quietly=True) if wanted else found)
    except InputError as fault:
        return SurveyFile(found, found, f"only {wanted} is taken from {s.surveys}: {fault}")


def survey_named(wanted: str | None, surveys: dict[str, Survey], notes: list[str]) -> str:
    """Returns the name of the wanted survey, or else of the longest that is still running.
    One of biomass goes before one in numbers."""
    if wanted or len(surveys) == 1:
        return chosen_survey(wanted, list(surveys))
    newest = max(survey.years_seen.max(initial=0) for survey in surveys.values())

    def merit(name: str) -> tuple[bool, bool, int]:
        years, grid = surveys[name].years_seen, surveys[name].indices
        is_usable = len(years) >= LEAST_YEARS and years[-1] >= newest - 1
        return is_usable, surveys[name].follows != NUMBERS, int((grid.values > 0).sum())

    name = max(surveys, key=merit)
    notes.append(
        f"The index comes from {name}, which has most data. Choose with `survey`, from: "
        f"{', '.join(surveys)}."
    )
    return name


def with_surveys_to_fit(data: Assessment, file: SurveyFile, s: StockFile) -> Assessment:
    """Returns the data with the surveys that every fit of SAM or XSA gets.

    A configuration goes by the order of the data's own surveys. So if they have any, the file can
    replace those of the same name, and add none.
    """
    surveys, notes = dict(data.surveys or file.every), [file.fault] if file.fault else []
    for name, survey in file.every.items():
        if name not in surveys:
            notes.append(
                f"{name} of `surveys` is not fitted, since the data have surveys of their own: "
                f"{', '.join(surveys)}. To replace one of them, give it the same name."
            )
        else:
            surveys[name] = _updated(surveys[name], survey)
    if s.survey_time is not None and surveys:
        name = survey_named(s.survey, file.for_index or surveys, [])
        if name in surveys and (not data.surveys or surveys[name].time != s.survey_time):
            surveys[name] = surveys[name]._replace(time=s.survey_time, duration=0.0)
    is_as_saved = all(survey is data.surveys.get(name) for name, survey in surveys.items())
    objective = data.objective if is_as_saved else None
    return replace(data, surveys=surveys, objective=objective, notes=data.notes + notes)


def _updated(own: Survey, given: Survey) -> Survey:
    """Returns the data's own survey, with the values and the timing in which `given` differs."""
    if abs(given.time - own.time) > ROUNDING or np.isnan(own.time):
        own = own._replace(time=given.time, duration=given.duration)
    ours, theirs = (np.where(x.indices.values > 0, x.indices.values, 0) for x in (own, given))
    is_a_copy = own.indices[:2] == given.indices[:2] and np.allclose(ours, theirs, ROUNDING, 0)
    return own if is_a_copy else own._replace(indices=given.indices, sd=None)
