"""The keys of an assessed stock's file, and the record of what it says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mseopt.assessments.methods import FBAR_SETTINGS
from mseopt.errors import InputError, within
from mseopt.formats.at_age import NUMBERS
from mseopt.formats.source import Source, source_of
from mseopt.operating_models.assessed.made_up_survey import (
    MEASURES,
    MadeUpSurvey,
    made_up_survey_in,
)
from mseopt.operating_models.reference_points import GIVEN_KEY, GivenPoints, given_points
from mseopt.settings import Setting, checked, defaults, keyed, listed, years_in

OF_ITS_OWN_SURVEY = ("survey_time", "survey_sd", "survey_measures", "survey_plus_group")
ASSESSED_SETTINGS = (
    Setting("name", None, "how results refer to it", str),
    Setting("survey", None, "which of them gives the biomass index", str),
    Setting("survey_time", None, "as a fraction of the year; default: the file's", limits=(0, 1)),
    Setting(
        "survey_measures",
        None,
        "what an index without ages follows; default: the closest",
        str,
        choices=(*MEASURES, NUMBERS),
    ),
    Setting(
        "survey_plus_group",
        None,
        "whether its last age counts the older fish too; default: as its file says",
        bool,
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
    "made_up_survey": "a survey to simulate: its `sd`, `time`, and `measures` or `selectivity`",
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
    "recent_years": "whose biology is resampled; default: the last five",
    "selectivity_years": "whose selectivity is resampled; default: the fished ones among those",
    "harvest_rate_years": "that set the target harvest rate; default: by mean length",
}


def file_keys() -> list[str]:
    names = [setting.name for setting in (*ASSESSED_SETTINGS, *BY_AGE)]
    return [*SOURCE_KEYS, *TABLE_KEYS, *YEAR_KEYS, *names]


@dataclass(frozen=True, kw_only=True)
class StockFile:
    """What a stock file says, apart from where its assessment is."""

    name: str
    fbar_min: int | None
    fbar_max: int | None
    recruitment: str
    recruitment_years: tuple[int, ...]
    recruitment_lag: int | None
    breakpoint: float | None
    recent_years: tuple[int, ...]
    harvest_rate_years: tuple[int, ...]
    process_sd: float | None  # None is the fit's, for each replicate
    survey_sd: tuple[float, ...]  # one, one for each surveyed age, or none to go by the fit
    blim: float | None
    advice: float | None
    linf: float | None
    k: float | None
    lc: float | None
    # Stores list these only where they are set.
    survey: str | None = None
    survey_measures: str | None = None  # for an index of biomass
    weighted_errors: bool = True
    catch_sd: tuple[float, ...] = ()
    other_mortality: tuple[float, ...] = ()
    reference_points: GivenPoints = ()
    blim_year: int | None = None
    intermediate_catch: float | None = None
    assumed_discard_survival: float | None = None  # if it is set, catch and advice are dead catch
    past_catch_weights: str = "assumed"
    mean_survey_weights: bool = False
    steepness_as_exponent: bool = False
    true_mortality: tuple[float, ...] = ()
    selectivity_years: tuple[int, ...] = ()
    survey_plus_group: bool | None = None
    made_up_survey: MadeUpSurvey | None = None
    # These go into the stock's tables, whose digest stands for them.
    first_year: int | None = field(compare=False)
    survey_time: float | None = field(compare=False)
    sd_log_n: float | None = field(compare=False)
    sd_log_f: float | None = field(compare=False)
    surveys: Source | None = field(compare=False)
    alk: Source | None = field(compare=False)
    covariance: Source | None = field(compare=False)
    predation: Source | None = field(compare=False)

    @property
    def given_fbar(self) -> dict[str, int]:
        ages = {"fbar_min": self.fbar_min, "fbar_max": self.fbar_max}
        return {name: age for name, age in ages.items() if age is not None}


def read_keys(
    given: Mapping[str, object], name: str, folder: Path
) -> tuple[StockFile, str, object]:
    """Returns the settings, the key that names the assessment, and that key's value."""
    fields = keyed(given, file_keys())
    key, *both = [key for key in ("assessment", "at_age") if key in fields]
    if both:
        raise InputError("has both `assessment` and `at_age`. Keep one: it may be a list.")
    entry, by_age = fields.pop(key), {setting.name: setting for setting in BY_AGE}
    values = defaults(ASSESSED_SETTINGS)
    values.update(dict.fromkeys(TABLE_KEYS), **dict.fromkeys((*by_age, *YEAR_KEYS), ()), name=name)
    values["reference_points"] = given_points(fields.pop("reference_points", None))
    with within("made_up_survey"):
        values["made_up_survey"] = made_up_survey_in(fields.pop("made_up_survey", None))
    for each in list(fields):
        with within(each):
            if each in TABLE_KEYS:
                values[each] = source_of(fields.pop(each), folder)
            elif each in YEAR_KEYS:
                values[each] = years_in(fields.pop(each))
            elif each in by_age:
                values[each] = tuple(map(by_age[each].check, listed(fields.pop(each))))
    settings = StockFile(**{**values, **checked(fields, ASSESSED_SETTINGS)})
    _check_together(settings)
    return settings, key, entry


def _check_together(s: StockFile) -> None:
    for key, other in (("alk", "lc"), ("alk", "linf"), ("predation", "other_mortality")):
        if getattr(s, key) and not getattr(s, other):
            raise InputError(f"{other}: is missing. An assessed stock needs it with `{key}`.")
    for key in ("surveys", "survey", *OF_ITS_OWN_SURVEY) if s.made_up_survey else ():
        if getattr(s, key) not in (None, ()):
            raise InputError(
                f"{key}: is for a real survey, and `made_up_survey` is given. Keep one."
            )
    if s.other_mortality and not s.predation:
        raise InputError("other_mortality: needs `predation`.")
    if s.breakpoint and s.recruitment != "hockey-stick":
        raise InputError("breakpoint: needs `recruitment: hockey-stick`.")
    if s.blim and "blim" in dict(s.reference_points):
        raise InputError("blim: is also among the reference_points. Keep one.")
    for one, other in (("blim", "blim_year"), ("predation", "true_mortality")):
        if getattr(s, one) and getattr(s, other):
            raise InputError(f"{other}: cannot stand beside `{one}`. Keep one.")
    if s.steepness_as_exponent and s.recruitment != "beverton-holt":
        raise InputError("steepness_as_exponent: needs `recruitment: beverton-holt`.")
    if s.past_catch_weights == "model" and s.assumed_discard_survival is None:
        raise InputError("past_catch_weights: needs `assumed_discard_survival`.")
