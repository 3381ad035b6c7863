"""A stock file that points to an assessment: its keys, and the files that they name."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mseopt.assessments.methods import FBAR_SETTINGS, FIT_KEYS, request_for
from mseopt.assessments.xsa import XSA_SETTINGS
from mseopt.errors import InputError, within
from mseopt.formats.assessments import read_assessment, read_surveys
from mseopt.formats.at_age import Assessment, Survey
from mseopt.formats.source import source_of
from mseopt.operating_models.assessed.building import Origin, build_stock, require_enough
from mseopt.operating_models.assessed.checks import check
from mseopt.operating_models.assessed.discards import Discarding, discarding_in, with_dead_catch
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey_choice import MEASURES
from mseopt.operating_models.reference_points import GIVEN_KEY, given_points
from mseopt.settings import Setting, checked, defaults, keyed, listed, years_in

ASSESSED_SETTINGS = (
    Setting("name", None, "how results refer to it", str),
    Setting("survey", None, "which of them gives the biomass index", str),
    Setting("survey_time", None, "as a fraction of the year; default: the file's", limits=(0, 1)),
    Setting(
        "survey_measures",
        None,
        "which biomass an index without ages follows; default: the closest",
        str,
        choices=MEASURES,
    ),
    Setting("weighted_errors", True, "whether a fit's weights scale the survey's errors", bool),
    Setting("mean_survey_weights", False, "the index to come has its recent mean weights", bool),
    Setting("sd_log_n", None, "standard error of log N, in place of a column", limits=(0, 2)),
    Setting("sd_log_f", None, "standard error of log F, in place of a column", limits=(0, 2)),
    Setting(
        "first_year", None, "of the projection; default: after the last catch", int, (1000, 3000)
    ),
    Setting(
        "intermediate_catch",
        None,
        "t, taken in that year; the rule then sets the catch from the next",
        limits=(0, 1e12),
    ),
    Setting(
        "assumed_discard_survival",
        None,
        "as the assessment and the rule count it; catch and advice are then dead catch",
        limits=(0, 1),
    ),
    Setting(
        "past_catch_weights",
        "assumed",
        "with which the rule weighs the past dead catch; `model` takes each refit's own",
        str,
        choices=("assumed", "model"),
    ),
    *FBAR_SETTINGS,
    Setting(
        "recruitment", "beverton-holt", "the curve", str, choices=("beverton-holt", "hockey-stick")
    ),
    Setting(
        "recruitment_lag", None, "years after spawning; default: the first age, or 1", int, (1, 10)
    ),
    Setting(
        "steepness_as_exponent",
        False,
        "project with the curve of the 2024 plaice benchmark, and not with the fitted one",
        bool,
    ),
    Setting("breakpoint", None, "fixes the hockey stick's break, t", limits=(1e-9, 1e12)),
    Setting(
        "process_sd",
        None,
        "log-scale sd of survival; default: from the assessment",
        limits=(0, 1),
    ),
    Setting("blim", None, "t; default: the break, or else the lowest SSB", limits=(1e-9, 1e12)),
    Setting("blim_year", None, "or else Blim is this year's median SSB", int, (1000, 3000)),
    Setting(
        "advice",
        None,
        "in force before the rule's first, t; default: that year's catch",
        limits=(1e-9, 1e12),
    ),
    Setting("linf", None, "asymptotic length, in the key's unit", limits=(1, 1e5)),
    Setting("lc", None, "length at first capture, in the same", limits=(1e-9, 1e5)),
    Setting("k", None, "growth rate, for the ICES multipliers", limits=(0.01, 5)),
)
BY_AGE = (
    Setting(
        "survey_sd",
        None,
        "log-scale sd of the survey, or a list by age; default: from its fit",
        limits=(0, 3),
    ),
    Setting(
        "catch_sd",
        None,
        "the same for the catch at age; default: from `assessment`, and 0 with `at_age`",
        limits=(0, 3),
    ),
    Setting("other_mortality", None, "M besides `predation`, or a list by age", limits=(1e-3, 10)),
    Setting(
        "true_mortality",
        None,
        "M, or a list by age, in place of the one that assessments assume",
        limits=(1e-3, 10),
    ),
)
SOURCE_KEYS = {
    "assessment": "an assessment as it was saved, or `fit` and `data` to fit one here",
    "at_age": "in its place: tables by year and age, in one file or a list",
    **GIVEN_KEY,
}
TABLE_KEYS = {
    "surveys": "survey indices, at age or of biomass; default: the assessment's",
    "alk": "the age-length key",
    "covariance": "of log N and log F in the first projection year",
    "predation": "the predators, for an M that depends on density",
}
YEAR_KEYS = {
    "recruitment_years": "years of recruitment to fit; default: all",
    "recent_years": "whose biology and selectivity are resampled; default: the last five",
    "harvest_rate_years": "that set the target harvest rate; default: by mean length",
}


def file_keys() -> list[str]:
    names = [setting.name for setting in (*ASSESSED_SETTINGS, *BY_AGE)]
    return [*SOURCE_KEYS, *TABLE_KEYS, *YEAR_KEYS, *names]


def read_stock(given: dict[str, Any], name: str, folder: Path) -> AssessedStock:
    s, key, entry = _settings(given, name, folder)
    with within(key):
        data, fitting = (
            _data(entry, folder) if key == "assessment" else (read_assessment(entry, folder), None)
        )
        data, discarding = _as_assumed(data, s)
        if not fitting:
            require_enough(Origin(key, s, data), results_only=True)
    surveys, request = _surveys(s, None if fitting and not data.surveys else s["survey"]), None
    if fitting:
        data.surveys = data.surveys or surveys
        with within(key):
            request = request_for(_with_fbar(fitting, s), data, folder)
    origin = Origin(key, s, request.data if request else data, surveys, request, discarding)
    stock = build_stock(replace(origin, all_surveys=_all_surveys(s) or surveys))
    check(stock)
    return stock


def read_for_fitting(given: dict[str, Any], folder: Path) -> tuple[Assessment, dict[str, Any]]:
    s, _, entry = _settings(given, "", folder)
    data, fitting = _data(entry, folder)
    data.surveys = data.surveys or _surveys(s, None)
    return _as_assumed(data, s)[0], _with_fbar(fitting or {}, s)


def _as_assumed(data: Assessment, s: dict[str, Any]) -> tuple[Assessment, Discarding | None]:
    if s["assumed_discard_survival"] is None:
        return data, None
    with within("assumed_discard_survival"):
        discarding = discarding_in(data)
    return with_dead_catch(data, discarding, s["assumed_discard_survival"]), discarding


def _settings(given: dict[str, Any], name: str, folder: Path) -> tuple[dict[str, Any], str, Any]:
    """Also which key names the assessment, and what it says."""
    fields = keyed(given, file_keys())
    key, *both = filter(fields.__contains__, ("assessment", "at_age"))
    if both:
        raise InputError("has both `assessment` and `at_age`. Keep one: it may be a list.")
    s = defaults((*ASSESSED_SETTINGS, *BY_AGE)) | dict.fromkeys(TABLE_KEYS) | {"name": name}
    entry = fields.pop(key)
    s["reference_points"] = given_points(fields.pop("reference_points", None))
    for each in list(fields):
        with within(each):
            if each in TABLE_KEYS:
                s[each] = source_of(fields.pop(each), folder)
            elif each in YEAR_KEYS:
                s[each] = years_in(fields.pop(each))
            elif setting := next((one for one in BY_AGE if one.name == each), None):
                s[each] = tuple(map(setting.check, listed(fields.pop(each))))
    s |= checked(fields, ASSESSED_SETTINGS)
    _check_together(s)
    return s, key, entry


def _check_together(s: dict[str, Any]) -> None:
    for key, other in (("alk", "lc"), ("alk", "linf"), ("predation", "other_mortality")):
        if s[key] and s[other] is None:
            raise InputError(f"{other}: is missing. An assessed stock needs it with `{key}`.")
    if s["other_mortality"] and not s["predation"]:
        raise InputError("other_mortality: needs `predation`.")
    if s["breakpoint"] and s["recruitment"] != "hockey-stick":
        raise InputError("breakpoint: needs `recruitment: hockey-stick`.")
    if s["blim"] and "blim" in dict(s["reference_points"]):
        raise InputError("blim: is also among the reference_points. Keep one.")
    for one, other in (("blim", "blim_year"), ("predation", "true_mortality")):
        if s[one] and s[other]:
            raise InputError(f"{other}: cannot stand beside `{one}`. Keep one.")
    if s["steepness_as_exponent"] and s["recruitment"] != "beverton-holt":
        raise InputError("steepness_as_exponent: needs `recruitment: beverton-holt`.")
    if s["past_catch_weights"] == "model" and s["assumed_discard_survival"] is None:
        raise InputError("past_catch_weights: needs `assumed_discard_survival`.")


def _data(entry: Any, folder: Path) -> tuple[Assessment, dict[str, Any] | None]:
    """With its FIT_KEYS, if it is to be fitted here."""
    if not (isinstance(entry, Mapping) and {str(key).lower() for key in entry} & set(FIT_KEYS)):
        return read_assessment(entry, folder), None
    for name in (s.name for s in XSA_SETTINGS if s.name in entry):
        raise InputError(f"{name}: goes under `set`, as in `set: {{{name}: {entry[name]}}}`.")
    fitting = keyed(entry, FIT_KEYS)
    if fitting.get("data") is None:
        raise InputError("data: is missing. Write such as {fit: sam, data: FOLDER}.")
    return read_assessment(fitting["data"], folder), fitting


def _with_fbar(fitting: dict[str, Any], s: dict[str, Any]) -> dict[str, Any]:
    given = fitting.get("set") or {}
    if not isinstance(given, Mapping):
        raise InputError("set: must be `name: value` pairs.")
    own = {str(name).lower(): value for name, value in given.items()}
    ages = {each.name: s[each.name] for each in FBAR_SETTINGS if s[each.name] is not None}
    for name in filter(own.__contains__, ages):
        raise InputError(f"{name}: is given twice. Keep one.")
    return fitting | {"set": own | ages}


def _all_surveys(s: dict[str, Any]) -> dict[str, Survey]:
    """For the model setting `survey`. A fault in one that is not used must stop nothing."""
    if s["surveys"] and s["survey"]:
        with suppress(InputError):
            return read_surveys(s["surveys"], None, quietly=True)
    return {}


def _surveys(s: dict[str, Any], wanted: str | None) -> dict[str, Survey]:
    if not s["surveys"]:
        return {}
    with within(s["surveys"]):
        surveys = read_surveys(s["surveys"], wanted)
    if s["survey_time"] is not None and (len(surveys) == 1):
        return {
            name: each._replace(time=s["survey_time"], duration=0.0)
            for name, each in surveys.items()
        }
    return surveys
