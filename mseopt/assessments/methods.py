"""Which method is to be fitted to which data, and the fit as an assessment's tables."""

from __future__ import annotations

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mseopt.assessments.catch_at_age import ages_most_caught, require_inputs
from mseopt.assessments.xsa import XSA_SETTINGS
from mseopt.assessments.xsa import fitting as xsa
from mseopt.errors import InputError, known_name, within
from mseopt.formats.at_age import Assessment, Grid
from mseopt.formats.sam_config import as_configured, read_config, read_weights
from mseopt.formats.source import FILE, source_of
from mseopt.settings import Setting, checked, defaults, keyed, listed, without_repeats

if TYPE_CHECKING:
    from mseopt.assessments.sam.fitting import SamFit

METHODS = ("sam", "xsa")
SAME_OBJECTIVE = 0.01
FIT_KEYS = ("fit", "data", "config", "set")
FBAR_SETTINGS = (
    Setting("fbar_min", None, "first age in mean F", int, (0, 200)),
    Setting("fbar_max", None, "last age in mean F", int, (0, 200)),
)
CHOICES = {
    "surveys": "those to fit to, as a list or with commas between; default: all",
    "weights": "SAM only: a table of weights on its observations, or none; default: weights.csv",
}


@dataclass(frozen=True, eq=False)
class FitRequest:
    method: str
    data: Assessment
    settings: dict[str, float]  # XSA's
    reported_catch: Grid | None = None  # with the discards that live, where the data are without

    def fit(self) -> SamFit | xsa.XsaFit:
        """SAM raises NotConverged. XSA always has its last pass to show."""
        if self.method == "xsa":
            return xsa.fit(xsa.inputs_in(self.data), self.settings)
        from mseopt.assessments.sam import config

        return _sam_fit(pickle.dumps((*config.configured(self.data), weights_in(self.data))))


@lru_cache(maxsize=32)
def _sam_fit(arguments: bytes) -> SamFit:
    """Operating models often share a fit. Its arguments are bytes, as arrays cannot be keys."""
    from mseopt.assessments.sam import fitting

    return fitting.fit(*pickle.loads(arguments))


def weights_in(data: Assessment) -> dict[tuple[int, int, int], float]:
    grids = [data.grids["catch_n"], *(survey.indices for survey in data.surveys.values())]
    for fleet, year, age, weight in data.observation_weights:
        grid = grids[fleet - 1] if fleet <= len(grids) else None
        if not (grid and age in grid.ages and weight > 0):
            raise InputError(
                f"weights: fleet {fleet} has no age {age}, or its weight in {year} is not above 0."
            )
    return {(fleet, year, age): weight for fleet, year, age, weight in data.observation_weights}


def request_for(fields: Mapping[str, object], data: Assessment, folder: Path) -> FitRequest:
    """Checks a user's request for a fit to `data`. `fields` has some of FIT_KEYS."""
    with within("fit"):
        method = known_name(fields.get("fit") or "sam", METHODS, "method")
    data = replace(data, settings=dict(data.settings), notes=list(data.notes))
    with within("set"):
        given = keyed(
            fields.get("set"),
            [s.name for s in (*FBAR_SETTINGS, *XSA_SETTINGS)] + [*CHOICES],
            "setting",
        )
        choices = {name: given.pop(name) for name in CHOICES if name in given}
        settings = checked(given, (*FBAR_SETTINGS, *XSA_SETTINGS))
    own = {s.name: settings.pop(s.name) for s in FBAR_SETTINGS if s.name in settings}
    sams = [name for name in ("config", "weights") if fields.get(name) or name in choices]
    if foreign := list(settings) if method == "sam" else sams:
        raise InputError(f"{foreign[0]}: does not apply to {method.upper()}. Remove it.")
    if "surveys" in choices and data.surveys:
        with within("surveys"):
            _keep_surveys(data, choices["surveys"])
    if choices or fields.get("config") or method != "sam":
        data.objective = None
    if method == "sam":
        _add_sam_files(data, fields, choices, folder)
        data.surveys = as_configured(data)
    else:
        _without_biomass_indices(data)
    require_inputs(data)
    data.settings = fbar_ages(data, own)
    return FitRequest(method, data, defaults(XSA_SETTINGS) | settings if method == "xsa" else {})


def _keep_surveys(data: Assessment, given: object) -> None:
    names = (
        given.split(",") if isinstance(given, str) and given not in data.surveys else listed(given)
    )
    kept = without_repeats([known_name(str(name), data.surveys, "survey") for name in names])
    kept = [name for name in data.surveys if name in kept]
    still = iter((True, *(name in kept for name in data.surveys)))
    before = data.fleets_kept or [True] * (1 + len(data.surveys))
    data.fleets_kept = tuple(was_kept and next(still) for was_kept in before)
    numbers = {1: 1} | {2 + list(data.surveys).index(name): 2 + n for n, name in enumerate(kept)}
    weights = [row for row in data.observation_weights if row[0] in numbers]
    data.observation_weights = [(numbers[fleet], y, a, weight) for fleet, y, a, weight in weights]
    data.surveys = {name: data.surveys[name] for name in kept}
    data.unfittable = {name: x for name, x in data.unfittable.items() if name in ("", *kept)}


def _without_biomass_indices(data: Assessment) -> None:
    for name in [name for name, survey in data.surveys.items() if survey.is_biomass]:
        data.notes.append(f"{name} is left out: XSA takes only surveys at age.")
    data.surveys = {name: survey for name, survey in data.surveys.items() if not survey.is_biomass}


def _add_sam_files(
    data: Assessment, fields: Mapping[str, object], choices: dict[str, object], folder: Path
) -> None:
    if fields.get("config"):
        with within("config"):
            name = FILE.check(fields["config"])
        beside_data = [folder / str(fields.get("data")) / name] if "data" in fields else []
        path = next(filter(Path.is_file, [folder / name, *beside_data]), folder / name)
        with within(path):
            data.sam_config = read_config(path)
    elif data.other_configs:
        raise InputError(
            f"the folder has {', '.join(data.other_configs)}, and no model.cfg. Name the "
            "configuration with `config`, or rename it."
        )
    elif data.sam_config is None:
        data.notes.append("There is no model.cfg, so SAM's default configuration is used.")
    if str(choices.get("weights", "")).lower() == "none":
        data.observation_weights = []
    elif "weights" in choices:
        with within(source := source_of(choices["weights"], folder)):
            data.observation_weights = read_weights(source)
    elif data.observation_weights:
        data.notes.append(
            "The data's weights on the observations are used. "
            "To fit without them, set weights to none."
        )


def fbar_ages(data: Assessment, given: dict[str, int]) -> dict[str, int]:
    """Returns the ages of mean F: as given, or as the assessment has them, or else by a guess."""
    names = [setting.name for setting in FBAR_SETTINGS]
    config = {name.lower(): values for name, values in (data.sam_config or {}).items()}
    ages = {name: data.settings[name] for name in names if name in data.settings}
    if (stated := config.get("fbarrange", np.zeros(0))).dtype.kind == "f" and stated.size == 2:
        ages |= {
            name: int(age)
            for name, age in zip(names, stated.ravel(), strict=True)
            if 0 <= age <= 200
        }
    ages |= given
    if len(ages) < 2 and (caught := data.grids.get("catch_n") or data.grids.get("f")):
        caught = caught._replace(values=np.atleast_3d(caught.values)[..., 0])
        ages = dict(zip(names, ages_most_caught(caught), strict=True)) | ages
        data.notes.append(
            f"Mean F is over ages {ages['fbar_min']} to {ages['fbar_max']}, which is a guess. "
            "Give fbar_min and fbar_max."
        )
    return ages


def with_results(data: Assessment, fit: SamFit | xsa.XsaFit) -> Assessment:
    """The data with the fit's numbers and F, in place of any that they had."""
    inputs = fit.inputs
    tables = {"stock_n": fit.numbers, "f": fit.f, "m": inputs.m, "mat": inputs.maturity}
    tables |= {"stock_wt": inputs.stock_weight, "f_before_spawn": inputs.f_before_spawning}
    tables["m_before_spawn"] = inputs.m_before_spawning
    spans = [range(int(axis[0]), int(axis[-1]) + 1) for axis in (inputs.years, inputs.ages)]
    grids = {name: grid for name, grid in data.grids.items() if not name.startswith("sd_")}
    grids |= {name: Grid(spans[0], spans[1], values) for name, values in tables.items()}
    surveys = {
        fleet.name: data.surveys[fleet.name]._replace(
            indices=Grid(spans[0], fleet.ages, fleet.values), sd=None
        )
        for fleet in inputs.fleets[1:]
    }
    found = Assessment(grids, surveys, dict(data.settings), notes=list(data.notes))
    return replace(found, spawning_output=data.spawning_output, is_in_kg=data.is_in_kg)


def cautions_about(fit: SamFit | xsa.XsaFit, saved_objective: float | None = None) -> list[str]:
    if isinstance(fit, xsa.XsaFit):
        unsettled = f"XSA did not converge in {fit.passes} passes. Raise maxit."
        return [] if fit.converged else [unsettled]
    names = [
        f"{name} {key}" for (name, key), no in zip(fit.names, fit.undetermined, strict=True) if no
    ]
    cautions = [f"The data hardly determine these parameters: {', '.join(names)}."] if names else []
    if saved_objective is not None and abs(fit.objective - saved_objective) > SAME_OBJECTIVE:
        side = "above" if fit.objective > saved_objective else "below"
        cautions.append(
            f"The refit ends at an objective of {fit.objective:.4f}, {side} the saved fit's "
            f"{saved_objective:.4f}. It is another optimum or another model, so compare the two."
        )
    return cautions
