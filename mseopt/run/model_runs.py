"""A procedure's run on one operating model, with its history: how it is made, and kept."""

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mseopt.engine.tables import WITH_WORKING
from mseopt.job.search import Search
from mseopt.job.study_models import NamedModel
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.trajectories import after_history, varying_points
from mseopt.scoring.runs import SCORED, Run
from mseopt.scoring.tally import Context
from mseopt.settings import Values
from mseopt.store import arrays
from mseopt.store.comparisons import ComparedModel
from mseopt.store.layout import TRAJECTORIES, VARYING_POINTS, WORKING
from mseopt.store.wire import to_json


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def run_key(search: Search, named: NamedModel, parameters: Values) -> str:
    """Returns a digest of all that can differ between the runs of one procedure."""
    model = {key: x for key, x in to_json(named.stored()).items() if key not in ("name", "weight")}
    revisions = search.model_revisions | named.model.revisions(search.procedure.needs)
    return digest(model, parameters, revisions)


@dataclass(frozen=True)
class ModelRun:
    series: dict[str, np.ndarray]  # its TRAJECTORIES and VARYING_POINTS, by year and replicate
    failed_fits: np.ndarray
    points: ReferencePoints
    timing: tuple[int, int]  # the years between advice, and how many times it was given

    def scored(self, years: int, fishes: bool) -> Run:
        series = np.array([self.series[name][-years:] for name in SCORED])
        varying = {
            name.removeprefix("varying_"): values[-years:]
            for name, values in self.series.items()
            if name in VARYING_POINTS and not np.isnan(values[-1, 0])
        }
        context = Context(self.points, (1, years), *self.timing, fishes, varying)
        return Run(series, self.series["catch"][-years - 1], self.failed_fits, context)

    def to_bytes(self) -> bytes:
        parts: list[ArrayLike] = [
            *self.series.values(),
            list(self.series),
            self.failed_fits,
            json.dumps(vars(self.points)),  # Fcrash may be None
            self.timing,
        ]
        np.savez(file := io.BytesIO(), *parts)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "ModelRun":
        *series, names, failed_fits, points, timing = np.load(io.BytesIO(data)).values()
        named = dict(zip(names.tolist(), series, strict=True))
        known = ReferencePoints(**json.loads(points.item()))
        return cls(named, failed_fits, known, (*timing.tolist(),))


@dataclass(frozen=True)
class RunModels:
    """A task: these of a study's models, by their numbers."""

    numbers: list[int]
    keys: list[str]
    parameters: Values

    what = "the operating models"

    def __len__(self) -> int:
        return len(self.numbers)

    def key(self, item: int) -> object:
        return self.keys[item], WITH_WORKING

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        search = evaluator.search
        assert search.comparison
        model = search.comparison.models[self.numbers[item]].model
        scenario = build_scenario(model, search.procedure)
        projector = evaluator.build(model, scenario)
        projection = projector.project(self.parameters, WITH_WORKING)
        failed_fits = projection.failed_fits.ravel()[: projector.replicates].copy()
        series = after_history(scenario, projector.named(projection))
        evaluator.forget([model], self.parameters)
        for name, values in series.items():  # what no statistic reads is rounded, to compress
            early = values if name in WORKING else values[: -model.options.years - 1]
            early[:] = early.astype(np.float32)
        context = evaluator.context(projector, self.parameters)
        series |= varying_points(scenario)
        return ModelRun(series, failed_fits, context.points, context[2:4]).to_bytes()


def encoded(models: tuple[NamedModel, ...], runs: list[ModelRun]) -> arrays.Files:
    """Encodes runs as a search's trajectories are, with NaN before a shorter history begins."""
    years = max((each.model.years for each in models), key=len)
    files = arrays.encode("year", np.array(years, np.int32))
    files |= arrays.encode("scenario", [each.name for each in models])
    files |= arrays.encode("individual", ["compared"])
    files |= arrays.encode("failed_fits", [run.failed_fits for run in runs])
    names = [name for name in TRAJECTORIES if all(name in run.series for run in runs)]
    for name in names + [n for n in VARYING_POINTS if any(n in run.series for run in runs)]:
        values = np.full((1, len(runs), len(years), len(runs[0].failed_fits)), np.nan)
        for number, run in enumerate(runs):
            if name in run.series:
                values[0, number, -len(run.series[name]) :] = run.series[name]
        files |= arrays.encode(name, values)
    return files


def decoded(files: arrays.Files, models: Sequence[ComparedModel]) -> dict[str, ModelRun]:
    """Reads the stored runs of these models, by their keys."""
    names = [name for name in TRAJECTORIES | VARYING_POINTS if f"{name}/zarr.json" in files]
    read = {name: arrays.values_of(name, files) for name in (*names, "failed_fits")}
    return {
        model.key: ModelRun(
            {name: read[name][0, number, -model.years :] for name in names},
            read["failed_fits"][number],
            ReferencePoints(**to_json(model.reference_points)),
            model.timing,
        )
        for number, model in enumerate(models)
    }
