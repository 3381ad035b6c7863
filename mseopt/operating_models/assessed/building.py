"""From an assessment and a stock file's settings to an assessed stock, fitting it if need be."""

from __future__ import annotations

import hashlib
import logging
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mseopt.assessments.laplace.optimiser import NotConverged
from mseopt.assessments.methods import cautions_about, with_results
from mseopt.assessments.xsa.fitting import XsaFit
from mseopt.errors import Incomplete, InputError, within
from mseopt.formats.at_age import OF_THE_FISHERY, Survey, chosen_survey
from mseopt.formats.predation import read_predation
from mseopt.operating_models.assessed.checks import check_survey, check_values
from mseopt.operating_models.assessed.fishing import with_fished_years
from mseopt.operating_models.assessed.keys import OF_ITS_OWN_SURVEY, YEAR_KEYS, StockFile
from mseopt.operating_models.assessed.origin import Origin
from mseopt.operating_models.assessed.stock import AssessedStock
from mseopt.operating_models.assessed.survey import surveyed_ages
from mseopt.operating_models.assessed.survey_file import GIVE_A_SURVEY, LEAST_YEARS, survey_named
from mseopt.operating_models.assessed.survey_tables import with_survey
from mseopt.operating_models.assessed.tables import NEEDED, tables_of
from mseopt.operating_models.assessed.uncertainty import catch_sd, survival_sd
from mseopt.settings import years_text

if TYPE_CHECKING:
    from mseopt.assessments.sam.fitting import SamFit

FIT_HERE = "To fit them here, write `assessment: {fit: sam, data: ...}` in a stock file."

log = logging.getLogger(__name__)


def require_results(origin: Origin) -> None:
    """Refuses data that are too few to simulate from."""
    data = origin.data
    if missing := [name for name in NEEDED if name not in data.grids]:
        fix = f" {FIT_HERE}" if "stock_n" in missing and "catch_n" in data.grids else ""
        if origin.key == "at_age":
            raise InputError(
                f"lacks {', '.join(missing)}. A stock is conditioned on an assessment's fitted "
                f"numbers and F. The files have: {', '.join(data.grids)}.{fix}"
            )
        needs = [f"{', '.join(missing)}, by year and age.{fix}"]
        if "stock_n" in missing and not (data.surveys or origin.settings.surveys):
            needs.append("surveys: a survey at age, or an index of biomass.")
        _refuse_if_any(origin, needs)


def _refuse_if_any(origin: Origin, needs: list[str]) -> None:
    if needs and origin.key == "at_age":
        key, _, what = needs[0].partition(": ")
        raise InputError(f"{key}: is missing. An assessed stock needs {what}")
    if needs:
        raise incomplete(origin, needs)


def incomplete(origin: Origin, needs: list[str]) -> Incomplete:
    error = Incomplete(f"a simulation still needs {' It also needs '.join(needs)}")
    error.facts = {"name": origin.settings.name} | origin.facts() | {"needs": needs}
    return error


def build_stock(origin: Origin, quietly: bool = False) -> AssessedStock:
    as_read, (origin, fit) = origin, _fitted(origin)
    stock = _conditioned_on(origin, fit)
    for note in () if quietly else origin.notes():
        log.warning("stock %s: %s", stock.name, note)
    return replace(stock, digest=_digest(stock, as_read))


def with_index_from(stock: AssessedStock, name: str, own: AssessedStock) -> AssessedStock:
    """Returns the stock with its index from another survey, without a new fit. `stock` is `own`,
    which the stock file gives, or a refit of that."""
    origin = replace(stock.origin, data=replace(stock.origin.data, notes=[]))
    choice = own.origin.survey_file.every
    with within("survey"):
        if not own.index_survey:
            raise InputError(f"{own.name} has none to choose from.")
        name = chosen_survey(name, list(choice or origin.data.surveys))
    if name == stock.index_survey:
        return stock
    s = replace(origin.settings, survey=name, survey_time=None, survey_sd=(), survey_measures=None)
    s = replace(s, survey_plus_group=None, made_up_survey=None)
    file = origin.survey_file._replace(for_index=choice)
    other = _conditioned_on(replace(origin, settings=s, survey_file=file), stock.fit)
    with within(f"survey {name}"):
        check_survey(other)
    return replace(other, survey=name, digest=stock.digest, refitted=stock.refitted)


def _conditioned_on(origin: Origin, fit: SamFit | None) -> AssessedStock:
    require_results(origin)
    s, data = origin.settings, origin.data
    _refuse_if_any(origin, [f"{k}: it." for k in ("fbar_min", "fbar_max") if k not in origin.fbar])
    with within(origin.key):
        tables = tables_of(data, s)
        check_values(tables, data.spawning_output)
    name, survey = _survey(origin)
    settings = dict(vars(replace(s, survey=None)))
    settings.update(origin.fbar, **_years(s, tables.years[:-1].tolist(), int(tables.ages[0])))
    if made_up := s.made_up_survey:
        settings.update(survey_sd=(made_up.sd,), survey_measures=made_up.measures)
    stock = AssessedStock(
        **settings,
        digest="",
        tables=tables,
        index_survey=name,
        predators=_predators(s, tables.ages),
        origin=origin,
    )
    method = origin.request.method if origin.request else "as saved"
    if origin.key == "assessment":
        stock = replace(stock, assessment=method, survey=name or None)
    stock = with_fished_years(stock, data.notes)
    return _with_errors(with_survey(stock, survey) if survey else stock, survey, fit)


def _fitted(origin: Origin) -> tuple[Origin, SamFit | None]:
    """Returns the origin with the fit's results among its data, and the fit if it is SAM's."""
    if not origin.request:
        return origin, None
    with within(origin.key):
        try:
            fit = origin.request.fit()
        except NotConverged as reason:
            raise InputError(f"SAM did not converge, so it conditions nothing: {reason}.") from None
        if isinstance(fit, XsaFit) and not fit.converged:
            raise InputError(f"{cautions_about(fit)[0]} Until it does, it conditions nothing.")
    data = with_results(origin.request.data, fit)
    data.grids["catch_n"] = origin.request.reported_catch or data.grids["catch_n"]
    for name in data.grids.keys() & {"catch_n", "landings_n", "discards_n"}:
        values = data.grids[name].values  # SAM's files mark a missing one as negative
        data.grids[name] = data.grids[name]._replace(values=np.where(values < 0, np.nan, values))
    data.notes += cautions_about(fit, origin.request.data.objective)
    return replace(origin, data=data), None if isinstance(fit, XsaFit) else fit


def _survey(origin: Origin) -> tuple[str, Survey | None]:
    """Returns the survey that gives the index, and its name. A stock may have none."""
    s, surveys = origin.settings, origin.survey_file.for_index or origin.data.surveys
    if not s.survey:
        surveys = {name: x for name, x in surveys.items() if x.follows not in OF_THE_FISHERY}
    if not surveys:
        for key in ("survey", *OF_ITS_OWN_SURVEY):
            if getattr(s, key) not in (None, ()):
                raise InputError(f"{key}: there is no survey. {GIVE_A_SURVEY}")
        origin.data.notes.append(f"It has no survey, which most rules need. {GIVE_A_SURVEY}")
        return "", None
    with within(s.surveys or "survey"):
        if origin.key == "at_age":
            name = chosen_survey(s.survey, list(surveys))
        else:
            name = survey_named(s.survey, surveys, origin.data.notes)
    if (follows := surveys[name].follows) in OF_THE_FISHERY:
        raise InputError(f"survey: {name} is an index of the {follows}, and not of the stock.")
    if origin.key == "assessment" and (count := len(surveys[name].years_seen)) < LEAST_YEARS:
        _refuse_if_any(
            origin, [f"surveys: one of {LEAST_YEARS} years or more. {name} has {count}."]
        )
    survey = surveys[name] if s.survey_time is None else surveys[name]._replace(time=s.survey_time)
    if np.isnan(survey.time) and survey.is_biomass:
        origin.data.notes.append(f"{name} is taken at mid-year. Give `survey_time` to change that.")
        return name, survey._replace(time=0.5)
    if not 0 <= survey.time <= 1:
        _refuse_if_any(
            origin, [f"survey_time: when in the year {name} is, or its t_start and t_end."]
        )
    return name, survey


def _years(s: StockFile, history: list[int], first_age: int) -> dict[str, int | tuple[int, ...]]:
    lag = s.recruitment_lag or max(first_age, 1)
    if lag >= len(history):
        raise InputError(f"recruitment_lag: the assessment has only {len(history)} years.")
    usual = {"recruitment_years": history[lag:], "recent_years": history[-5:]}
    for key in YEAR_KEYS:
        allowed = usual[key] if key == "recruitment_years" else history
        if not set(getattr(s, key)) <= set(allowed):
            raise InputError(f"{key}: must lie within {years_text(allowed)}.")
    return {"recruitment_lag": lag, **{k: getattr(s, k) or tuple(x) for k, x in usual.items()}}


def _predators(s: StockFile, ages: np.ndarray) -> np.ndarray | None:
    with within(s.predation):
        return read_predation(s.predation, ages) if s.predation else None


def _with_errors(stock: AssessedStock, survey: Survey | None, fit: SamFit | None) -> AssessedStock:
    """Fills in the sizes of error that the stock file leaves open: from the fit, from what a saved
    one reports, or else from how its estimates differ from its data."""
    t, origin, known = stock.tables, stock.origin, stock.origin.data.settings
    if not stock.weighted_errors and not (fit and fit.weights):
        raise InputError(
            "weighted_errors: is for a fit made here, with weights on its observations."
        )
    if fit:
        for key in ("sd_log_n", "sd_log_f", "covariance"):
            if getattr(stock, key) is not None:
                raise InputError(f"{key}: the fit has its own uncertainty. Remove this key.")
        fleet = _fleet_of(stock, fit, origin.data.notes) if survey else None
        if fleet and stock.survey_plus_group is not None:
            raise InputError("survey_plus_group: the fit's maxAgePlusGroup says that. Remove it.")
        return replace(stock, fit=fit, fleet=fleet)
    if stock.process_sd is None:
        stock = replace(stock, process_sd=known.get("process_sd", survival_sd(t)))
    if origin.key == "assessment" and not stock.catch_sd:
        stock = replace(stock, catch_sd=known.get("catch_sd") or catch_sd(stock))
    if survey and survey.sd:
        spreads = survey.sd.on(
            survey.years_seen[-5:],
            np.array([-1]) if survey.is_biomass else t.ages[surveyed_ages(stock)],
        )
        if np.isfinite(spreads).any(axis=0).all():
            stock = replace(
                stock, reported_survey_sd=tuple(np.nanmedian(spreads, axis=0).round(4).tolist())
            )
    return stock


def _fleet_of(stock: AssessedStock, fit: SamFit, notes: list[str]) -> int | None:
    """Returns the fit's fleet with the same values as the stock's survey, if it suits the model."""
    t = stock.tables
    for number, fleet in enumerate(fit.inputs.fleets[1:], 1):
        if fleet.is_biomass or stock.survey_measures:
            is_same = fleet.is_biomass and fleet.name == stock.survey
        else:
            ours, theirs = (
                t.survey[:-1, np.isin(t.ages, fleet.ages)],
                fleet.values[: len(t.years) - 1],
            )
            both = (ours > 0) & (theirs > 0)
            is_same = both.sum() > (t.survey[:-1] > 0).sum() * 0.9 and np.allclose(
                ours[both], theirs[both], 0.01, 0
            )
        if is_same and np.all(fit.config.power[number] < 0):
            return number
    notes.append(
        f"The fit has no catchability for {stock.survey} that the model can use, so that comes "
        "from comparing the survey with the fitted numbers."
    )
    return None


def _digest(stock: AssessedStock, origin: Origin) -> str:
    """Returns a digest of the tables, or of a fit's inputs: its last bits differ by processor."""
    t, data = stock.tables, origin.data
    arrays: list[ArrayLike | None] = list(t[:-1])
    if origin.request:
        grids = [
            g
            for s in (*data.surveys.values(), *origin.survey_file.for_index.values())
            for g in (s.indices, s.weights)
            if g
        ]
        arrays = [x for g in (*data.grids.values(), *grids) for x in g]
        arrays += [[s.time for s in data.surveys.values()], t.survey_time, t.years]
        arrays += [data.observation_weights, list(origin.request.settings.values())]
        config = sorted((name, x.tolist()) for name, x in (data.sam_config or {}).items())
        arrays.append(list(repr(config).encode()))
    arrays += [array for year, key in t.length_keys.items() for array in (year, *key)]
    arrays += origin.discarding.parts if origin.discarding else ()
    if not origin.request and stock.intermediate_years and stock.next_biomass_index > 0:
        arrays.append(stock.next_biomass_index)
    return digest_of(*arrays, stock.predators)


def digest_of(*arrays: ArrayLike | None) -> str:
    floats = [np.array(x, float) for x in arrays if x is not None]
    content = b"".join(np.nan_to_num(x, nan=-1).tobytes() for x in floats)
    return hashlib.sha256(content).hexdigest()[:16]
