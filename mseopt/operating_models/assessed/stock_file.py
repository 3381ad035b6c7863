"""Reads the files that an assessed stock's file names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mseopt.assessments.methods import FIT_KEYS, request_for
from mseopt.assessments.xsa import XSA_SETTINGS
from mseopt.errors import Incomplete, InputError, known_name, within
from mseopt.formats.assessments import read_assessment
from mseopt.formats.at_age import Assessment
from mseopt.formats.r_files import stocks_in
from mseopt.formats.source import names_a_file, source_of
from mseopt.operating_models.assessed import made_up_survey
from mseopt.operating_models.assessed.building import build_stock, incomplete, require_results
from mseopt.operating_models.assessed.checks import check
from mseopt.operating_models.assessed.discards import Discarding, discarding_in, with_dead_catch
from mseopt.operating_models.assessed.keys import StockFile, read_keys
from mseopt.operating_models.assessed.made_up_survey import MadeUpSurvey
from mseopt.operating_models.assessed.origin import Origin
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey_file import (
    SurveyFile,
    read_survey_file,
    with_surveys_to_fit,
)
from mseopt.settings import in_lower_case, keyed


def read_stock(given: Mapping[str, object], name: str, folder: Path) -> AssessedStock:
    s, key, entry = read_keys(given, name, folder)
    with within(key):
        data, fitting = (
            _data(entry, folder) if key == "assessment" else (read_assessment(entry, folder), {})
        )
        data, discarding = _as_assumed(data, s)
        origin = Origin(key, s, data, discarding, SurveyFile({}, {}))
        if not fitting:
            require_results(origin)
    surveys = read_survey_file(s, None if fitting and not data.surveys else s.survey)
    if s.made_up_survey:
        with within("made_up_survey"):
            surveys = _made_up(s.made_up_survey, data, bool(fitting))
    origin = replace(origin, survey_file=surveys)
    if fitting:
        with within(key):
            data = with_surveys_to_fit(data, surveys, s)
            request = request_for(_with_fbar(fitting, s), data, folder)
        origin = replace(origin, data=request.data, request=request)
    try:
        stock = build_stock(origin)
        check(stock)
    except InputError as fault:
        if (
            isinstance(fault, Incomplete)
            or key == "at_age"
            or fitting
            or data.surveys
            or surveys.every
        ):
            raise
        # A stock that is saved alone can still be looked at.
        raise incomplete(origin, [f"this to be mended: {fault}"]) from None
    return stock


def fields_of_each(given: Mapping[str, object], folder: Path) -> list[dict[str, object]]:
    """Returns the keys of each stock that `object` names, if it is `each` or a list."""
    fields = in_lower_case(given)
    if not names_a_file(entry := fields.get("assessment")):
        return []
    entry = in_lower_case(entry)
    if isinstance(names := entry.get("object"), str) and names.lower() == "each":
        with within("assessment"), within(source := source_of({"file": entry["file"]}, folder)):
            names = stocks_in(source)
    if not isinstance(names, list):
        return []
    if "name" in fields:
        names = [known_name(str(fields["name"]), list(map(str, names)), "stock")]
    return [fields | {"name": name, "assessment": entry | {"object": name}} for name in names]


def _made_up(survey: MadeUpSurvey, data: Assessment, is_fitted_here: bool) -> SurveyFile:
    if is_fitted_here:
        raise InputError("is for an assessment as it was saved. A fit needs real surveys.")
    surveys = {made_up_survey.NAME: made_up_survey.its_past(survey, data)}
    return SurveyFile(surveys, surveys)


def read_for_fitting(
    given: Mapping[str, object], folder: Path
) -> tuple[Assessment, dict[str, Any]]:
    """Returns the data, and what the stock file says of fitting them, by FIT_KEYS."""
    s, _, entry = read_keys(given, "", folder)
    if s.made_up_survey:
        raise InputError("made_up_survey: a fit needs real surveys. Remove this key.")
    data, fitting = _data(entry, folder)
    data = with_surveys_to_fit(data, read_survey_file(s, None), s)
    return _as_assumed(data, s)[0], _with_fbar(fitting, s)


def _as_assumed(data: Assessment, s: StockFile) -> tuple[Assessment, Discarding | None]:
    if s.assumed_discard_survival is None:
        return data, None
    with within("assumed_discard_survival"):
        discarding = discarding_in(data)
    dead = with_dead_catch(data, discarding, s.assumed_discard_survival)
    return replace(dead, objective=None, stated={}), discarding


def _data(entry: object, folder: Path) -> tuple[Assessment, dict[str, object]]:
    """Returns the assessment's tables, and its FIT_KEYS if it is to be fitted here."""
    if not (isinstance(entry, Mapping) and {str(key).lower() for key in entry} & set(FIT_KEYS)):
        return read_assessment(entry, folder), {}
    if name := next((s.name for s in XSA_SETTINGS if s.name in entry), None):
        raise InputError(f"{name}: goes under `set`, as in `set: {{{name}: {entry[name]}}}`.")
    fitting = keyed(entry, FIT_KEYS)
    if fitting.get("data") is None:
        raise InputError("data: is missing. Write such as {fit: sam, data: FOLDER}.")
    return read_assessment(fitting["data"], folder), fitting


def _with_fbar(fitting: dict[str, object], s: StockFile) -> dict[str, object]:
    given = fitting.get("set") or {}
    if not isinstance(given, Mapping):
        raise InputError("set: must be `name: value` pairs.")
    own = {str(name).lower(): value for name, value in given.items()}
    if twice := own.keys() & s.given_fbar:
        raise InputError(f"{min(twice)}: is given twice. Keep one.")
    return fitting | {"set": own | s.given_fbar}
