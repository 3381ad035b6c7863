"""A fit of R's stockassessment package, as its version 0.12 and earlier ones save it."""

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment, Grid, Survey, grid_of
from mseopt.formats.r_objects import RValue
from mseopt.formats.sam_config import as_configured, entries_in
from mseopt.formats.sam_errors import observation_sds

CATCH, AT_AGE, BIOMASS = 0, 2, 3  # its fleetTypes
HOCKEY_STICK = 61
CATCHES = (CATCH, 1, 7)
OTHER_FLEETS = {5: "tagging data", 6: "a survey of larvae by component"}
SEVERAL_FLEETS = "has several catch fleets, and the model has one. Sum them, and fit it again."
TABLES = {"mat": "propMat", "stock_wt": "stockMeanWeight", "catch_wt": "catchMeanWeight"}
TABLES |= {"m": "natMor", "landings_wt": "landMeanWeight", "discards_wt": "disMeanWeight"}
TABLES |= {"f_before_spawn": "propF", "m_before_spawn": "propM", "landed_share": "landFrac"}
# The other parts of its data. They are read, or only repeat what those that are read say.
KNOWN = {
    *("fleetTypes", "years", "aux", "logobs", "weight", "idxCor", "corList"),
    *("sampleTimes", "sampleTimesStart", "sampleTimesEnd", "noFleets", "noYears", "nobs"),
    *("idx1", "idx2", "minAgePerFleet", "maxAgePerFleet", "fleetCovarianceSize"),
    *("auxData", "minWeek", "maxWeek", "sumKey"),  # these describe fleets that are not read
}
# Where one of these is a process, the fit's SSB rests on its estimate, and not on the data.
PROCESSES = {"mat": "logitMO", "stock_wt": "logSW", "catch_wt": "logCW", "m": "logNM"}
STATED = {"ssb": "logssb", "fbar": "logfbar", "fitted_catch": "logCatch"}


def is_fit(value: RValue) -> bool:
    return {"pl", "data", "conf"} <= value.named.keys()


def read(fit: RValue) -> Assessment:
    data, config, estimates = (fit.named[part].named for part in ("data", "conf", "pl"))
    _refuse_other_models(fit)
    years = data["years"].array()
    ages = config["minAge"].array()[0] + np.arange(len(estimates["logN"].array()))
    found = Assessment(sam_config=entries_in(fit.named["conf"]))
    found.grids = {name: _table(data[part]) for name, part in TABLES.items() if part in data}
    keys = config["keyLogFsta"].array()[0].astype(int)
    for names, part in ((("stock_n", "f"), "pl"), (("sd_log_n", "sd_log_f"), "plsd")):
        if part in fit.named:
            log_n, log_f = (fit.named[part].named[each].array().T for each in ("logN", "logF"))
            n, f = (np.exp(x) if part == "pl" else x for x in (log_n, log_f[:, keys]))
            found.grids[names[0]] = grid_of(years, ages, n)
            found.grids[names[1]] = grid_of(years, ages, np.where(keys < 0, 0, f))
    _add_processes(found, estimates, years, ages)
    _add_fleets(found, fit, ages)
    _add_uncertainty(found, fit, keys)
    _add_own_figures(found, fit, years)
    _note_unknown_data(found, data)
    found.notes += _not_simulated(config)
    low, high = config["fbarRange"].array().astype(int).tolist()
    found.settings |= {"fbar_min": low, "fbar_max": high}
    return found


def _refuse_other_models(fit: RValue) -> None:
    """Refuses a fit whose logF is not the year's whole F."""
    data, config = fit.named["data"].named, fit.named["conf"].named
    kinds = data["fleetTypes"].array()
    if np.isin(kinds, CATCHES).sum() != 1 or kinds[0] != CATCH:
        raise InputError(SEVERAL_FLEETS)
    start, end = _times(data)
    has_seasons = "seasonTimes" in config and config["seasonTimes"].array().size > 2
    if has_seasons or start[0] > 0 or 0 < end[0] < 1:
        raise InputError("has seasons of fishing, and the model fishes through the whole year.")
    if "opt" in fit.named and fit.named["opt"].named["convergence"].array()[0] != 0:
        raise InputError("is a fit that did not converge, so it conditions nothing.")


def _times(data: dict[str, RValue]) -> tuple[np.ndarray, np.ndarray]:
    """Returns when each fleet starts and ends. Fits before 0.12.4 have only the middle."""
    if "sampleTimesStart" in data:
        return data["sampleTimesStart"].array(), data["sampleTimesEnd"].array()
    return data["sampleTimes"].array(), data["sampleTimes"].array()


def _table(value: RValue) -> Grid:
    years, ages = (np.array(value.labels(axis), float) for axis in (0, 1))
    return grid_of(years, ages, value.array().reshape(len(years), len(ages)))


def _add_processes(
    found: Assessment, estimates: dict[str, RValue], years: np.ndarray, ages: np.ndarray
) -> None:
    for name, part in PROCESSES.items():
        if part in estimates and (logs := estimates[part].array()).size:
            values = np.exp(logs[: len(years)]).reshape(-1, len(ages))
            values = values / (1 + values) if name == "mat" else values
            found.grids[name] = grid_of(years[: len(values)], ages, values)
            found.notes.append(f"{name} is the fit's own estimate, and not the data.")


def _add_fleets(found: Assessment, fit: RValue, ages: np.ndarray) -> None:
    data = fit.named["data"]
    aux, logs, weights = (data.named[name].array() for name in ("aux", "logobs", "weight"))
    (year, fleet, age), kinds = aux[:, :3].T, data.named["fleetTypes"].array()
    names = data.attributes["fleetNames"].texts() if "fleetNames" in data.attributes else []
    kept, (start, end) = np.isin(kinds, (CATCH, AT_AGE, BIOMASS)), _times(data.named)
    sds = observation_sds(fit, found, (start + end) / 2)
    for number, kind in enumerate(kinds):
        name, own = (
            "".join(names[number : number + 1]) or f"fleet {number + 1}",
            fleet == number + 1,
        )
        name += f" ({number + 1})" * (name in found.surveys)
        if not kept[number]:
            found.unfittable[name] = OTHER_FLEETS.get(kind, f"data of the fleet type {kind:g}")
            found.notes.append(f"{name} is not simulated: it holds {found.unfittable[name]}.")
            continue
        if _has_correlations(data.named, number):
            found.unfittable[name if number else ""] = "supplied correlations (idxCor and corList)"
        values, spread = (_grid(year[own], age[own], x[own]) for x in (np.exp(logs), sds))
        if kind == CATCH:
            _add_catch(found, values, spread, ages)
        else:
            time, duration = (start[number] + end[number]) / 2, end[number] - start[number]
            found.surveys[name] = Survey(values, float(time), None, float(duration), spread)
    found.fleets_kept = () if kept.all() else tuple(kept.tolist())
    found.surveys = as_configured(found)
    place = fleet.astype(int) - 1
    rows = np.column_stack([kept.cumsum()[place], year, age, weights])[(weights > 0) & kept[place]]
    found.observation_weights = [(int(f), int(y), int(a), w) for f, y, a, w in rows.tolist()]


def _has_correlations(data: dict[str, RValue], number: int) -> bool:
    places = data["idxCor"].array() if "idxCor" in data else np.zeros(0)
    return bool(np.isfinite(places[number : number + 1]).any())


def _grid(year: np.ndarray, age: np.ndarray, values: np.ndarray) -> Grid:
    (years, rows), (ages, columns) = (np.unique(x, return_inverse=True) for x in (year, age))
    if len(years) * len(ages) > 100_000:
        raise ValueError
    table = np.full((len(years), len(ages)), np.nan)
    table[rows, columns] = values
    return grid_of(years, ages, table)


def _add_catch(found: Assessment, caught: Grid, spread: Grid, ages: np.ndarray) -> None:
    found.grids["catch_n"] = caught
    last = spread.on(np.array(spread.years[-1:]), ages.astype(int))[0]
    found.settings["catch_sd"] = tuple(np.nan_to_num(last).round(4).tolist())
    found.split_catch()


def _report(fit: RValue) -> dict[str, RValue]:
    return fit.named["sdrep"].named if "sdrep" in fit.named else {}


def _add_uncertainty(found: Assessment, fit: RValue, keys: np.ndarray) -> None:
    of_survival = fit.named["conf"].named["keyVarLogN"].array()[1:].astype(int)
    sds = np.exp(fit.named["pl"].named["logSdLogN"].array()[of_survival])
    found.settings["process_sd"] = round(float(np.median(sds)), 4)
    if np.ptp(sds):
        found.notes.append("Its noise in survival differs by age, and all ages take the median.")
    if "covY" in (report := _report(fit)):
        states = np.r_[np.arange(len(keys)), len(keys) + keys.clip(0)]
        covariance = report["covY"].array()[np.ix_(states, states)] + 2e-9 * np.eye(len(states))
        if np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance)[0] > 0:
            found.covariance = covariance


def _add_own_figures(found: Assessment, fit: RValue, years: np.ndarray) -> None:
    if "value" in (report := _report(fit)):
        labels = np.array(report["value"].attributes["names"].texts())
        for name, label in STATED.items():
            values = np.exp(report["value"].array()[labels == label]).tolist()
            found.stated[name] = dict(zip(years.astype(int).tolist(), values, strict=False))
    code = fit.named["conf"].named.get("stockRecruitmentModelCode")
    if code and code.array()[0] == HOCKEY_STICK and "rec_pars" in fit.named["pl"].named:
        found.saved_log_break = float(fit.named["pl"].named["rec_pars"].array()[1])
    if "opt" in fit.named and "objective" in fit.named["opt"].named:
        found.objective = float(fit.named["opt"].named["objective"].array()[0])


def _not_simulated(config: dict[str, RValue]) -> list[str]:
    """Names the parts of its model that shaped its estimates, and that the years to come lack."""

    def values(name: str) -> np.ndarray:
        return config[name].array().ravel() if name in config else np.zeros(0)

    cases = {
        "Its last age is no plus group, and is taken as one.": values("maxAgePlusGroup")[:1] == 0,
        "A survey has a power (keyQpow), and is simulated as proportional.": values("keyQpow") >= 0,
        "It scales the catch, and rules read it as reported.": values("keyParScaledYA") >= 0,
    }
    return [text for text, applies in cases.items() if applies.any()]


def _note_unknown_data(found: Assessment, data: dict[str, RValue]) -> None:
    """The fit's own numbers and F do not change by these, but a refit might."""
    unknown = [
        name
        for name, value in data.items()
        if name not in (*KNOWN, *TABLES.values()) and np.any(value.array() > 0)
    ]
    if unknown:
        found.notes.append(f"These parts of its data are not known: {', '.join(unknown[:9])}.")
        found.unfittable[""] = f"data that are not known ({', '.join(unknown[:9])})"
