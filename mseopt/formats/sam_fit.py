"""A fit of R's stockassessment package."""

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import Assessment, Grid, Survey, grid_of
from mseopt.formats.r_objects import RValue

CATCH, AT_AGE, BIOMASS = 0, 2, 3  # its fleetTypes
TABLES = {"mat": "propMat", "stock_wt": "stockMeanWeight", "catch_wt": "catchMeanWeight"}
TABLES |= {"m": "natMor", "landings_wt": "landMeanWeight", "discards_wt": "disMeanWeight"}
TABLES |= {"f_before_spawn": "propF", "m_before_spawn": "propM", "landed_share": "landFrac"}
# Where one of these is a process, the fit's SSB rests on its estimate, and not on the data.
PROCESSES = {"mat": "logitMO", "stock_wt": "logSW", "catch_wt": "logCW", "m": "logNM"}


def is_fit(value: RValue) -> bool:
    return {"pl", "data", "conf"} <= value.named.keys()


def read(fit: RValue) -> Assessment:
    data, config, estimates = (fit.named[part].named for part in ("data", "conf", "pl"))
    if np.sum(data["fleetTypes"].array() == CATCH) != 1:
        raise InputError("has several catch fleets, and the model has one.")
    if "opt" in fit.named and fit.named["opt"].named["convergence"].array()[0] != 0:
        raise InputError("is a fit that did not converge, so it conditions nothing.")
    years = data["years"].array()
    ages = config["minAge"].array()[0] + np.arange(len(estimates["logN"].array()))
    found = Assessment(sam_config={name: _entry(value) for name, value in config.items()})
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
    _add_uncertainty(found, fit, years, keys)
    low, high = config["fbarRange"].array().astype(int).tolist()
    found.settings |= {"fbar_min": low, "fbar_max": high}
    return found


def _entry(value: RValue) -> np.ndarray:
    is_text = value.kind == "STR" or "levels" in value.attributes
    return np.array(value.texts()) if is_text else value.array()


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
    data, config = fit.named["data"], fit.named["conf"].named
    parts = {name: data.named[name].array() for name in ("aux", "logobs", "weight", "sampleTimes")}
    year, fleet, age = parts["aux"][:, :3].T
    names = data.attributes["fleetNames"].texts() if "fleetNames" in data.attributes else []
    log_sds, keys = fit.named["pl"].named["logSdLogObs"].array(), config["keyVarObs"].array()
    for number, kind in enumerate(data.named["fleetTypes"].array()):
        name = "".join(names[number : number + 1]) or f"fleet {number + 1}"
        own = fleet == number + 1
        if kind not in (CATCH, AT_AGE, BIOMASS):
            found.notes.append(f"{name} is left out: it is neither an index at age nor of biomass.")
            continue
        cells, weights = (year[own], age[own]), parts["weight"][own]
        key = keys[number, (age[own] - ages[0]).clip(0).astype(int)].astype(int)
        sd = np.where(key < 0, np.nan, np.exp(log_sds[key]))
        is_variance = config["fixVarToWeight"].array().max() > 0
        sd = np.where(weights > 0, weights**0.5 if is_variance else sd / weights**0.5, sd)
        values, spread = _grid(*cells, np.exp(parts["logobs"][own])), _grid(*cells, sd)
        if kind == CATCH:
            _add_catch(found, values, spread, ages)
        else:
            found.surveys[name] = Survey(values, float(parts["sampleTimes"][number]), sd=spread)
    rows = np.column_stack([fleet, year, age, parts["weight"]])[parts["weight"] > 0].tolist()
    found.observation_weights = [(int(f), int(y), int(a), weight) for f, y, a, weight in rows]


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


def _add_uncertainty(found: Assessment, fit: RValue, years: np.ndarray, keys: np.ndarray) -> None:
    key = int(fit.named["conf"].named["keyVarLogN"].array()[1])
    survival = np.exp(fit.named["pl"].named["logSdLogN"].array()[key])
    found.settings["process_sd"] = round(float(survival), 4)
    report = fit.named["sdrep"].named if "sdrep" in fit.named else {}
    if "value" in report:
        is_ssb = np.array(report["value"].attributes["names"].texts()) == "logssb"
        ssb = np.exp(report["value"].array()[is_ssb]).tolist()
        found.ssb = dict(zip(years.astype(int).tolist(), ssb, strict=False))
    if "covY" in report:
        states = np.r_[np.arange(len(keys)), len(keys) + keys.clip(0)]
        covariance = report["covY"].array()[np.ix_(states, states)] + 2e-9 * np.eye(len(states))
        if np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance)[0] > 0:
            found.covariance = covariance
