"""From an estimator's settings and a stock's records to the fit that is asked for."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mseopt.assessments.catch_at_age import Inputs
from mseopt.assessments.methods import FitRequest, request_for
from mseopt.assessments.xsa import XSA_SETTINGS
from mseopt.errors import InputError
from mseopt.observations.at_age import Records
from mseopt.procedures.estimators.age_structured import AgeStructured


def fit_request(estimator: AgeStructured, records: Records) -> FitRequest:
    s, data = estimator.settings_for(records), replace(records.data, grids=dict(records.data.grids))
    chosen = {each.name: s[each.name] for each in XSA_SETTINGS if each.name in s}
    if len(surveys := list(estimator.lags(records))) < len(data.surveys):
        chosen["surveys"] = surveys
    if s.get("config"):
        data.sam_config = {name: np.array(values) for name, values in s["config"].items()}
        data.other_configs, data.fleets_kept = [], ()
    if s.get("weights") and not data.observation_weights:
        raise InputError("weights: the data have none.")
    if not (records.weighted if s.get("weights") is None else s["weights"]):
        data.observation_weights = []
    if s.get("landings"):
        if "landings_n" not in data.grids:
            raise InputError("landings: the data have no landings_n.")
        data.grids["catch_n"] = data.grids["landings_n"]
    return request_for({"fit": estimator.name, "set": chosen | records.fbar}, data, Path())


def lags_of(estimator: AgeStructured, records: Records, inputs: Inputs) -> list[int]:
    """Returns the years from each fleet's newest data to the assessment."""
    surveys = estimator.lags(records)
    return [estimator.settings["catch_lag"], *(surveys[fleet.name] for fleet in inputs.fleets[1:])]


def forecast_settings(estimator: AgeStructured, records: Records) -> dict[str, Any]:
    s = estimator.settings_for(records)
    if (s["recruits_from"] or 0) >= records.first_year - s["catch_lag"]:
        raise InputError(f"recruits_from: must be before {records.first_year - s['catch_lag']}.")
    usual = None if s["recruits_last"] else records.first_recruits
    return s | {"recruits_from": s["recruits_from"] or usual}
