"""A procedure's run on one operating model, with its history: how it is made, and kept."""

import hashlib
import io
import json
from dataclasses import dataclass

import numpy as np
import zarr
from numpy.typing import ArrayLike

from mseopt.engine.tables import WITH_WORKING
from mseopt.job.search import Search
from mseopt.job.study_models import NamedModel
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.task import Item
from mseopt.run.trajectories import after_history, varying_points
from mseopt.scoring.runs import SCORED, Run
from mseopt.scoring.tally import Context
from mseopt.settings import Values
from mseopt.store.comparisons import ComparedModel
from mseopt.store.group import SearchGroup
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
            name.removeprefix("varying_"): values[-years:].copy()
            for name, values in self.series.items()
            if name in VARYING_POINTS
        }
        context = Context(self.points, (1, years), *self.timing, fishes, varying)
        return Run(series, self.series["catch"][-years - 1].copy(), self.failed_fits, context)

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


def whole_run(evaluator: Evaluator, item: Item) -> bytes:
    """A task's result: the ModelRun of one model under one set of parameters."""
    (model,), (parameters,) = item.models(evaluator), item.sets
    scenario = build_scenario(model, evaluator.search.procedure)
    projector = evaluator.build(model, scenario)
    projection = projector.project(parameters, WITH_WORKING)
    failed_fits = projection.failed_fits.ravel()[: projector.replicates].copy()
    series = after_history(scenario, projector.named(projection))
    evaluator.forget([model], parameters)
    for name, values in series.items():  # what no statistic reads is rounded, to compress
        early = values if name in WORKING else values[: -model.options.years - 1]
        early[:] = early.astype(np.float32)
    context = evaluator.context(projector, parameters)
    series |= varying_points(scenario)
    return ModelRun(series, failed_fits, context.points, context[2:4]).to_bytes()


def stored_run(group: SearchGroup, number: int, model: ComparedModel) -> ModelRun:
    """Reads the run of one model from a group whose files are known to be whole."""

    def array(name: str) -> zarr.Array:
        return zarr.open_array(group.path / name, mode="r")

    names = [name for name in TRAJECTORIES | VARYING_POINTS if group.keys_of(name)]
    series = {name: np.asarray(array(name)[0, number, -model.years :]) for name in names}
    series = {k: x for k, x in series.items() if k in TRAJECTORIES or not np.isnan(x[-1, 0])}
    points = ReferencePoints(**to_json(model.reference_points))
    return ModelRun(series, np.asarray(array("failed_fits")[number]), points, model.timing)
