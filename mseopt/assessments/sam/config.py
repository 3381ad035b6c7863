"""SAM's configuration: checked, and with its defaults. Keys count from 0, and -1 is unused."""

import logging
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from mseopt.assessments.catch_at_age import Inputs, inputs_of
from mseopt.errors import InputError, within
from mseopt.formats import at_age
from mseopt.formats.at_age import Assessment
from mseopt.formats.sam_config import Configuration

RANDOM_WALK, RICKER, BEVERTON_HOLT, BY_PERIOD, HOCKEY_STICK = 0, 1, 2, 3, 61
KINDS_OF_INDEX = (*range(7), 10)  # keyBiomassTreat
SSB, YIELD, FISHABLE, TOTAL_YIELD, TOTAL_LANDINGS, TSB, NUMBERS, MEAN_F = KINDS_OF_INDEX
# What these switch on is not supported.
REFUSED = {
    **dict.fromkeys(("fracMixF", "fracMixN", "fracMixObs"), "a mixture with a t distribution"),
    "stockWeightModel": "stock weights as a process",
    "catchWeightModel": "catch weights as a process",
    "matureModel": "maturity as a process",
    "mortalityModel": "natural mortality as a process",
    "logNMeanAssumption": "a process for the mean or the mode of the numbers",
    "initState": "a first year with parameters of its own",
    "recruitmentAutocorrelation": "autocorrelated recruitment",
    "seasonFixedEffect": "a model with seasons",
}
SEVERAL_FLEETS = "keyLogFsta: several catch fleets are not supported."
# These matter only to those.
IDLE = (
    *("hockeystickcurve", "keystockweight", "keycatchweight", "keymaturemean", "keymortality"),
    *("keyvarlogp", "keylogfseason", "seasonfirstyear"),  # for larvae by component, and seasons
)
BY_FLEET = (
    *("maxageplusgroup", "obscorstruct", "keybiomasstreat"),
    *("obslikelihoodflag", "fixvartoweight", "fracmixobs"),
)
BY_FLEET_AND_AGE = (
    *("keylogfsta", "keylogfpar", "keyqpow", "keyvarf", "keyvarobs", "predvarobslink"),
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Config:
    plus_group: np.ndarray  # by fleet
    f_state: np.ndarray  # by age
    f_correlation: int
    f_sd: np.ndarray  # by age
    n_sd: np.ndarray
    catchability: np.ndarray  # these four are by fleet and age
    power: np.ndarray
    observation_sd: np.ndarray
    variance_link: np.ndarray
    structure: list[str]  # by fleet
    gap: np.ndarray  # by fleet and pair of ages
    recruitment: int
    breaks: np.ndarray
    scaled: dict[int, np.ndarray]  # by year, a key for each age
    biomass: np.ndarray  # by fleet
    weight_is_variance: np.ndarray  # by fleet
    extra_sd: dict[tuple[int, int, int], int]  # by fleet from 1, year and age
    mean_f_ages: range  # counted from 0, for an index of F
    saved_log_break: float | None  # of a hockey stick, in the fit that the data were saved with


class _Entries:
    """The entries of a model.cfg. Each is removed as it is read, so any that is left is unknown."""

    def __init__(self, given: dict[str, np.ndarray]) -> None:
        self.left = {name.lower(): (name, values.ravel()) for name, values in given.items()}
        rows = {name: len(values) for name, values in given.items() if values.ndim == 2}
        rows |= given.rows if isinstance(given, Configuration) else {}
        self.rows = {name.lower(): count for name, count in rows.items() if count > 1}

    def keep_ages(self, ages: int) -> list[str]:
        """Drops columns beyond the oldest age, as SAM does. Returns the entries that had some."""
        widths, cut = dict.fromkeys(BY_FLEET_AND_AGE, ages) | {"keycorobs": ages - 1}, []
        for key in widths.keys() & self.rows:
            name, values = self.left[key]
            if (matrix := values.reshape(self.rows[key], -1)).shape[1] > widths[key]:
                self.left[key] = name, matrix[:, : widths[key]].ravel()
                cut.append(name)
        return sorted(cut)

    def peek(self, name: str) -> np.ndarray:
        return self.left.get(name.lower(), (name, np.zeros(0)))[1]

    def keep_fleets(self, kept: np.ndarray, ages: int) -> None:
        """Entries that are for all the fleets lose the rows of those that are left out."""
        widths = dict.fromkeys(BY_FLEET, 1) | dict.fromkeys(BY_FLEET_AND_AGE, ages)
        for key, (name, values) in self.left.items() if len(kept) else ():
            if len(values) == len(kept) * (widths | {"keycorobs": ages - 1}).get(key, -1):
                self.left[key] = name, values.reshape(len(kept), -1)[kept].ravel()
            elif key == "keyxtrasd" and len(values) % 4 == 0:
                rows = values.reshape(-1, 4)
                rows = rows[np.isin(rows[:, 0], 1 + np.flatnonzero(kept))]
                rows[:, 0] = kept.cumsum()[rows[:, 0].astype(int) - 1]
                self.left[key] = name, rows.ravel()

    def take(self, name: str) -> np.ndarray:
        return self.left.pop(name.lower(), (name, np.zeros(0)))[1]

    def whole(
        self, name: str, default: ArrayLike | None = None, low: int = -1, high: int = 3000
    ) -> np.ndarray:
        """Returns an entry's whole numbers, in the shape of the default if there is one."""
        values = self.take(name)
        if values.dtype.kind == "f":
            values = np.nan_to_num(values, nan=-1)
        if values.dtype.kind != "f" or not np.all(
            (values % 1 == 0) & (values >= low) & (values <= high)
        ):
            raise InputError(f"{name}: must hold whole numbers from {low} to {high}.")
        if default is None:
            return values.astype(int)
        if len(values) not in (0, np.size(default)):
            shape = " by ".join(map(str, np.shape(default))) or "1"
            raise InputError(f"{name}: has {len(values)} values, and these data need {shape}.")
        return values.astype(int).reshape(np.shape(default)) if len(values) else np.array(default)

    def words(self, name: str, fleets: int, *choices: str) -> list[str]:
        words = self.take(name).tolist() or [choices[0]] * fleets
        if len(words) != fleets or not set(words) <= set(choices):
            raise InputError(
                f"{name}: needs one of {', '.join(choices)} for each of {fleets} fleets."
            )
        return words


def configured(data: Assessment) -> tuple[Inputs, Config]:
    entries = _Entries(data.sam_config or {})
    _refuse_unfittable(data)
    with within("the configuration"):
        ages = _ages(entries, data)
        if wider := entries.keep_ages(len(ages)):
            data.notes.append(f"{', '.join(wider)}: columns beyond age {ages[-1]} are not used.")
        _check_fleets(entries, data, len(ages))
        entries.keep_fleets(np.array(data.fleets_kept, bool), len(ages))
        _refuse_unsupported(entries, 1 + len(data.surveys))
        plus_group = _plus_groups(entries, data, ages)
    grids = [data.grids["catch_n"], *(survey.indices for survey in data.surveys.values())]
    first = max(min(grid.years[0] for grid in grids), data.grids["m"].years[0])
    years = range(min(first, grids[0].years[0]), max(grid.years[-1] for grid in grids) + 1)
    if early := [name for name, s in data.surveys.items() if s.indices.years[0] < years[0]]:
        data.notes.append(f"{', '.join(early)}: the years before {years[0]} are left out.")
    inputs = inputs_of(data, years, ages, plus_group[1:].astype(bool).tolist())
    with within("the configuration"):
        config = _config(entries, inputs, plus_group, data)
        _check(config, inputs)
        _refuse_unknown(entries)
    _note_idle_powers(config, inputs, data.notes)
    return inputs, config


def _refuse_unfittable(data: Assessment) -> None:
    others = ", ".join(name for name in data.surveys if name not in data.unfittable)
    for name, what in data.unfittable.items():
        fix = (
            f' To fit without it, give `--set "surveys={others}"`, or that under `set`.'
            if name and others
            else ""
        )
        raise InputError(f"{name or 'it'} has {what}, which SAM cannot be fitted to here.{fix}")


def _check_fleets(entries: _Entries, data: Assessment, ages: int) -> None:
    """Names the cause if the configuration is for other fleets than the data have."""
    keys, fleets = entries.peek("keyLogFsta"), 1 + len(data.surveys)
    if keys.dtype.kind != "f" or len(keys) % ages:
        return
    if np.any(keys[ages:] >= 0):
        raise InputError(SEVERAL_FLEETS)
    if len(keys) // ages not in (0, fleets, len(data.fleets_kept)):
        raise InputError(
            f"keyLogFsta: has rows for {len(keys) // ages} fleets, and the data have {fleets}: "
            f"the catch, {', '.join(data.surveys)}. Is a survey missing, or tagging data?"
        )


def _refuse_unsupported(entries: _Entries, fleets: int) -> None:
    times, is_fished = entries.take("seasonTimes"), entries.take("isFishingSeason")
    if times.tolist() not in ([], [0, 1]) or is_fished.tolist() not in ([], [1]):
        raise InputError("seasonTimes: a model with seasons is not supported.")
    for name, what in REFUSED.items():
        if any(value != 0 for value in entries.take(name).tolist()):
            raise InputError(
                f"{name}: {what} is not supported. As `config`, name a model.cfg in which it is 0."
            )
    if "ALN" in entries.words("obsLikelihoodFlag", fleets, "LN", "ALN"):
        raise InputError("obsLikelihoodFlag: the ALN likelihood is not supported. Use LN.")


def _note_idle_powers(config: Config, inputs: Inputs, notes: list[str]) -> None:
    for number, fleet in enumerate(inputs.fleets):
        takes_one = number and (not fleet.is_biomass or config.biomass[number] in (SSB, FISHABLE))
        if not takes_one and np.any(config.power[number] >= 0):
            notes.append(f"keyQpow has no effect on {fleet.name}, here or in R's SAM.")


def _refuse_unknown(entries: _Entries) -> None:
    for key, (name, values) in entries.left.items():
        if not key.startswith(IDLE):
            least = 0 if key.startswith("key") else 1  # the key 0 is in use
            if values.dtype.kind != "f" or np.any(values >= least):
                raise InputError(f"{name}: is not known, or not supported. Correct or remove it.")
            log.warning("The configuration's %s is not known. It is taken as switched off.", name)


def _ages(entries: _Entries, data: Assessment) -> range:
    """Returns the model's ages: by default those of all the fleets, as far as M is known."""
    caught, known = data.grids["catch_n"].ages, data.grids["m"].ages
    surveyed = [a for s in data.surveys.values() for a in s.indices.ages if a in known]
    first = entries.whole("minAge", min([caught[0], *surveyed]), 0, 200)
    return range(int(first), int(entries.whole("maxAge", max([caught[-1], *surveyed]), 0, 200)) + 1)


def _plus_groups(entries: _Entries, data: Assessment, ages: range) -> np.ndarray:
    oldest = np.array([ages.stop, *(s.indices.ages[-1] for s in data.surveys.values())])
    given = entries.whole("maxAgePlusGroup", low=0, high=1)
    if len(given) not in (0, 1, len(oldest)):
        raise InputError(f"maxAgePlusGroup: needs a value for each of {len(oldest)} fleets.")
    reaches = oldest >= ages.stop - 1
    flags = given if len(given) > 1 else reaches * (given[0] if len(given) else 1)
    if np.any(flags[reaches] != flags[0]):
        raise InputError("maxAgePlusGroup: a survey of the oldest age must have the catch's value.")
    return flags


def _covered(inputs: Inputs) -> np.ndarray:
    """Marks the ages that each fleet covers. A biomass index has its keys in the first column."""
    return np.array(
        [np.isin(inputs.ages, inputs.ages[0] if f.is_biomass else f.ages) for f in inputs.fleets]
    )


def _last_two_shared(used: np.ndarray) -> np.ndarray:
    keys, numbers = np.full(used.shape, -1), count()
    for row, ages in zip(keys, map(np.flatnonzero, used), strict=True):
        own = [next(numbers) for _ in ages[: max(len(ages) - 1, 1)]]
        row[ages] = (own + own[-1:])[: len(ages)]
    return keys


def _config(entries: _Entries, inputs: Inputs, plus_group: np.ndarray, data: Assessment) -> Config:
    covered, catch = _covered(inputs), inputs.fleets[0]
    (fleets, ages), unused = covered.shape, np.full(covered.shape, -1)
    is_catch, is_biomass = np.arange(fleets)[:, None] == 0, [f.is_biomass for f in inputs.fleets]
    fished = is_catch & np.isin(inputs.ages, np.array(catch.ages)[(catch.values > 0).any(axis=0)])
    f_states = entries.whole("keyLogFsta", _last_two_shared(fished))
    youngest, oldest = entries.whole("fbarRange", [-1, -1]) - inputs.ages[0]
    in_numbers = [False, *(survey.follows == at_age.NUMBERS for survey in data.surveys.values())]
    extra = entries.whole("keyXtraSd")
    as_variance = entries.whole("fixVarToWeight", low=0, high=1)
    if len(extra) % 4 or len(as_variance) not in (0, 1, fleets):
        raise InputError(
            "keyXtraSd needs rows of four, and fixVarToWeight one value for each fleet."
        )
    return Config(
        plus_group=plus_group,
        f_state=f_states[0],
        f_correlation=int(entries.whole("corFlag", 2, 0)),
        f_sd=entries.whole("keyVarF", unused + is_catch)[0],
        n_sd=entries.whole("keyVarLogN", np.minimum(np.arange(ages), 1), 0),
        catchability=entries.whole("keyLogFpar", _last_two_shared(covered & ~is_catch)),
        power=entries.whole("keyQpow", unused),
        observation_sd=entries.whole("keyVarObs", np.where(covered, np.c_[:fleets], -1)),
        variance_link=entries.whole("predVarObsLink", unused),
        structure=entries.words("obsCorStruct", fleets, "ID", "AR", "US"),
        gap=entries.whole("keyCorObs", unused[:, 1:]),
        recruitment=int(entries.whole("stockRecruitmentModelCode", 0, 0)),
        breaks=_breaks(entries),
        scaled=_scaled_years(entries, ages),
        biomass=entries.whole(
            "keyBiomassTreat", np.select([in_numbers, is_biomass], [NUMBERS, SSB], -1)
        ),
        weight_is_variance=np.resize(as_variance, fleets),
        extra_sd={(f, year, age): key for f, year, age, key in extra.reshape(-1, 4).tolist()},
        saved_log_break=data.saved_log_break,
        mean_f_ages=range(max(youngest, 0), min(oldest + 1, ages)),
    )


def _breaks(entries: _Entries) -> np.ndarray:
    """A break year belongs to the period before it, so 1997.5 is the same as 1997."""
    years = entries.take("constRecBreaks")
    if years.dtype.kind != "f" or np.any(np.abs(years) > 3000):
        raise InputError("constRecBreaks: must hold years.")
    return np.floor(years[~np.isnan(years)]).astype(int)


def _scaled_years(entries: _Entries, ages: int) -> dict[int, np.ndarray]:
    years = entries.whole("keyScaledYears").tolist()
    if entries.whole("noScaledYears", len(years)) != len(years):
        raise InputError(f"noScaledYears: keyScaledYears has {len(years)} years.")
    return dict(
        zip(years, entries.whole("keyParScaledYA", np.full((len(years), ages), -1)), strict=True)
    )


def _check(config: Config, inputs: Inputs) -> None:
    if config.f_correlation > 2:
        raise InputError("corFlag: separable F is not supported. Use 0, 1 or 2.")
    if config.recruitment not in (RANDOM_WALK, RICKER, BEVERTON_HOLT, BY_PERIOD, HOCKEY_STICK):
        raise InputError(
            f"stockRecruitmentModelCode: {config.recruitment} is not supported. "
            "Use 0, 1, 2, 3 or 61."
        )
    states = np.unique(config.f_state[config.f_state >= 0])
    if not len(states) or states[-1] != len(states) - 1:
        raise InputError("keyLogFsta: the catch's keys must count from 0, without gaps.")
    if np.any(config.f_sd[config.f_state >= 0] < 0):
        raise InputError("keyVarF: every fished age needs a key.")
    for number, (fleet, used) in enumerate(zip(inputs.fleets, _covered(inputs), strict=True)):
        if fleet.is_biomass and config.biomass[number] not in KINDS_OF_INDEX:
            raise InputError(f"keyBiomassTreat: {fleet.name} needs a code from 0 to 6, or 10.")
        if fleet.is_biomass and config.biomass[number] == MEAN_F and not config.mean_f_ages:
            raise InputError(f"fbarRange: is needed, since {fleet.name} is an index of F.")
        is_total = fleet.is_biomass and config.biomass[number] in (TOTAL_YIELD, TOTAL_LANDINGS)
        row = 0 if is_total else number
        used = used if row else (config.f_state >= 0) & (used | is_total)
        if np.any(config.observation_sd[row, used] < 0):
            raise InputError(f"keyVarObs: every age of {inputs.fleets[row].name} needs a key.")
        gaps = config.gap[number, used[:-1] & used[1:]]
        if config.structure[number] == "AR" and np.any(gaps >= 0) and np.any(gaps < 0):
            raise InputError(f"keyCorObs: {fleet.name} needs a key for every gap, or for none.")
