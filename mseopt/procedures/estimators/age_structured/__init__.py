"""What SAM and XSA share as estimators: their data year by year, and the short-term forecast."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from mseopt.errors import InputError, known_name, within
from mseopt.observations.at_age import Records
from mseopt.observations.needs import Needs
from mseopt.parameters import Parameter
from mseopt.procedures.estimators.estimator import STATUS, Estimator
from mseopt.settings import Condition, Setting, Values, checked, defaults, keyed, listed

LAG = Setting("lag", 1, "", int, (0, 5))
IN_THE_FORECAST = (Condition(bool, "in a rule that reads no forecast"),)
MEAN_OF = ("weights", "maturity", "m")
BIOLOGY_YEARS = Setting(
    "biology_years",
    3,
    "the forecast's biology is the mean of so many years; or one number each for "
    + ", ".join(MEAN_OF),
    int,
    (1, 30),
    applies=IN_THE_FORECAST,
)
SHARED_SETTINGS = (
    Setting("catch_lag", 1, "years from the newest catch to the assessment", int, (0, 5)),
    Setting(
        "intermediate",
        "status-quo",
        "in the year of the assessment, F stays as it was, or the advice in force is taken",
        str,
        choices=("status-quo", "advice"),
        applies=IN_THE_FORECAST,
    ),
    Setting(
        "selectivity_years",
        3,
        "the forecast's selectivity is the mean of so many years; none lets it wander as in SAM",
        int,
        (1, 30),
        optional=True,
        applies=IN_THE_FORECAST,
    ),
    Setting(
        "recruits_from",
        None,
        "the first year of the forecast's recruits; default: as in `recruitment_years`",
        int,
        (1000, 3000),
        applies=IN_THE_FORECAST,
    ),
    Setting(
        "recruits_last",
        None,
        "or else so many of the last years",
        int,
        (1, 200),
        applies=IN_THE_FORECAST,
    ),
)
SURVEY_KEYS = {
    "surveys": "those to fit to; default: all",
    "survey_lags": "years from each survey's newest data to the assessment, as in {Q1: 0}; "
    "default: 0 for a survey that runs beyond the catch, else 1",
}


@dataclass(frozen=True)
class AgeStructured(Estimator):
    given: dict[str, Any] = field(default_factory=dict, hash=False)  # the settings, checked

    parameters = STATUS
    forecasts = "f"
    fitted_to = "data at age"
    own_settings: ClassVar[tuple[Setting, ...]] = ()
    own_keys: ClassVar[dict[str, str]] = {}

    @classmethod
    def setting_names(cls) -> tuple[str, ...]:
        settings = (*SHARED_SETTINGS, BIOLOGY_YEARS, *cls.own_settings)
        return *(setting.name for setting in settings), *SURVEY_KEYS, *cls.own_keys

    @property
    def settings(self) -> dict[str, Any]:
        usual = defaults((*SHARED_SETTINGS, *self.own_settings))
        usual["biology_years"] = dict.fromkeys(MEAN_OF, BIOLOGY_YEARS.default)
        return usual | dict.fromkeys((*SURVEY_KEYS, *self.own_keys)) | self.given

    def settings_for(self, records: Records) -> dict[str, Any]:
        """Returns the fit's settings. Those of the stock's own fit come before the defaults."""
        usual = self.settings
        return usual | {k: v for k, v in records.settings.items() if k in usual} | self.given

    def configured(self, given: Mapping[str, object], folder: Path) -> Self:
        fields, read = keyed(given, self.setting_names(), "setting"), {}
        for name in [*filter(fields.__contains__, ("biology_years", *SURVEY_KEYS, *self.own_keys))]:
            with within(name):
                read[name] = self._read(name, fields.pop(name), folder)
        read |= checked(fields, (*SHARED_SETTINGS, *self.own_settings))
        if "recruits_from" in read and "recruits_last" in read:
            raise InputError(
                "recruits_from and recruits_last say the same thing two ways. Keep one."
            )
        (configured := replace(self, given=read)).check_together()
        return configured

    def check_together(self) -> None:
        s = self.settings
        if s["intermediate"] == "advice" and not s["catch_lag"]:
            raise InputError("intermediate: with a catch_lag of 0, that year's catch is known.")
        if s["selectivity_years"] is None and s.get("forecast") != "stochastic":
            raise InputError("selectivity_years: none needs SAM's stochastic forecast. Give 1.")

    def _read(self, name: str, value: object, folder: Path) -> object:
        if name == "surveys":
            return sorted(map(str, listed(value)))
        if name == "survey_lags" and isinstance(value, Mapping):
            return {str(survey): LAG.check(lag) for survey, lag in value.items()}
        if name == "survey_lags":
            raise InputError("must be `survey: lag` pairs, such as {Q1: 0}.")
        by_kind = value if isinstance(value, Mapping) else dict.fromkeys(MEAN_OF, value)
        each = [replace(BIOLOGY_YEARS, name=kind) for kind in MEAN_OF]
        return defaults(each) | checked(by_kind, each)

    def resolved(self) -> dict[str, object]:
        """A file's contents stand as their digest."""
        return {
            name: hashlib.sha256(repr(value).encode()).hexdigest()[:16]
            if name in self.own_keys and value
            else value
            for name, value in self.settings.items()
        }

    def restored(self, stored: Mapping[str, object]) -> Self:
        if files := [key for key in self.own_keys if stored[key]]:
            raise InputError(
                f"was tuned with a `{files[0]}` of its own. Give that job's `estimator` here too."
            )
        usual = self.resolved()
        return replace(self, given={key: x for key, x in stored.items() if x != usual[key]})

    def as_simulated(self, first_recruits: int, weighted: bool) -> Self:
        s, implied = self.settings, dict[str, object]()
        if not (s["recruits_from"] or s["recruits_last"]):
            implied["recruits_from"] = first_recruits
        if s.get("weights", True) is None and not weighted:
            implied["weights"] = False
        return replace(self, given=self.given | implied)

    def cautions(self, rule: Needs, control: str, parameters: Values) -> list[str]:
        lag = parameters.get("index_lag", parameters.get("lag", 0))
        looks_ahead = (
            control != "catch" or int(lag or 0) - rule.in_year < self.settings["catch_lag"]
        )
        declared = (*SHARED_SETTINGS, BIOLOGY_YEARS, *self.own_settings)
        usual = replace(self, given={}).settings
        idle = {
            each.name: why
            for each in declared
            if self.settings[each.name] != usual[each.name] and (why := each.why_idle(looks_ahead))
        }
        what = "matters only for the stock's status" if "status" in rule else "has no effect"
        return [f"estimator: {name} {what} {why}." for name, why in idle.items()]

    def parameters_for(self, rule: Needs, control: str) -> tuple[Parameter, ...]:
        return STATUS if "status" in rule else ()

    def needs(self, rule: Needs, control: str) -> Needs:
        reads = (*rule.reads, "index", "at_age", *["reference_points"] * ("status" in rule))
        return replace(rule, reads=reads, in_year=False, yearly=True)

    def lags(self, records: Records) -> dict[str, int]:
        """Returns the lag of each survey that is fitted."""
        surveys, s = records.data.surveys, self.settings
        with within("surveys"):
            chosen = [known_name(name, surveys, "survey") for name in s["surveys"] or surveys]
        with within("survey_lags"):
            given = keyed(s["survey_lags"], chosen, "survey")
        newest = {
            name: surveys[name].years_seen.max(initial=0) for name in surveys if name in chosen
        }
        return {name: int(year < records.first_year) for name, year in newest.items()} | given
