"""The standard deviation that a saved fit of SAM gives the log of each observation."""

import numpy as np

from mseopt.formats.at_age import Assessment
from mseopt.formats.r_objects import RValue


def observation_sds(fit: RValue, found: Assessment, times: np.ndarray) -> np.ndarray:
    """Returns one for each row of the data. `found` has the fit's numbers, F and M."""
    data, config, estimates = (fit.named[part].named for part in ("data", "conf", "pl"))
    aux, weights = data["aux"].array()[:, :3], data["weight"].array()
    fleet = aux[:, 1].astype(int) - 1
    log_sd = _parameter(fit, "logSdLogObs", "keyVarObs")
    sd = np.exp(log_sd)
    for *place, key in config["keyXtraSd"].array().reshape(-1, 4) if "keyXtraSd" in config else ():
        is_there = (aux[:, [1, 0, 2]] == place).all(axis=1) & ~(weights > 0)
        sd[is_there] *= np.exp(estimates["logXtraSd"].array()[int(key)])
    power = np.exp(_parameter(fit, "predVarObs", "predVarObsLink"))
    if (is_linked := np.isfinite(power) & ~(weights > 0)).any():
        # Then logSdLogObs is the scale of a power law between the mean and the variance.
        cv_squared = np.exp(log_sd + _log_predicted(fit, found, times) * (power - 1))
        sd = np.where(is_linked, np.sqrt(np.log1p(cv_squared)), sd)
    flags = config["fixVarToWeight"].array() if "fixVarToWeight" in config else np.zeros(1)
    is_variance = np.resize(flags, len(times))[fleet] > 0  # one value stands for all fleets
    return np.where(weights > 0, np.where(is_variance, weights**0.5, sd / weights**0.5), sd)


def _parameter(fit: RValue, name: str, keys_name: str) -> np.ndarray:
    """Returns the parameter that keys by fleet and age give each observation, or else NaN."""
    data, config, estimates = (fit.named[part].named for part in ("data", "conf", "pl"))
    _, fleet, age = data["aux"].array()[:, :3].astype(int).T
    keys = config[keys_name].array() if keys_name in config else np.zeros(0)
    if not np.any(keys >= 0):
        return np.full(len(fleet), np.nan)
    column = (age - int(config["minAge"].array()[0])).clip(0, keys.shape[1] - 1)
    own = np.nan_to_num(keys[fleet - 1, column], nan=-1).astype(int).clip(-1)
    return np.append(estimates[name].array(), np.nan)[own]


def _log_predicted(fit: RValue, found: Assessment, times: np.ndarray) -> np.ndarray:
    """Where the fit has kept no predictions, and they cannot be told, the observation stands in."""
    if "rep" in fit.named and "predObs" in fit.named["rep"].named:
        return fit.named["rep"].named["predObs"].array()
    data, (years, ages, numbers) = fit.named["data"].named, found.grids["stock_n"]
    year, fleet, age = data["aux"].array()[:, :3].astype(int).T
    f, m = (found.table(name, np.array(years), np.array(ages)) for name in ("f", "m"))
    cells = year - years[0], (age - ages[0]).clip(0, len(ages) - 1)
    n, f, z = numbers[cells], f[cells], (f + m)[cells]
    predicted = np.log(n) + np.where(
        fleet == 1, np.log(-np.expm1(-z) * f / z), -z * times[fleet - 1]
    )
    observed = data["logobs"].array()
    for at in np.unique(np.column_stack([fleet, age])[fleet > 1], axis=0):
        own = (fleet == at[0]) & (age == at[1]) & np.isfinite(observed + predicted)
        predicted[own] += (observed - predicted)[own].sum() / max(own.sum(), 1)  # its catchability
    return np.where(age < 0, observed, predicted)
