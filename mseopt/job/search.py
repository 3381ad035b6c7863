"""One search, fully resolved: all that decides its result."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mseopt.errors import InputError, within
from mseopt.job import scenarios
from mseopt.job.comparison import Comparison
from mseopt.job.objective import parse_objective
from mseopt.job.procedure import Candidate, parse_procedure
from mseopt.job.ranges import Range
from mseopt.job.search_settings import parse_search_settings, parse_validation
from mseopt.job.stocks import StockReader
from mseopt.job.tuned import tuned_in_job
from mseopt.observations.lengths import LARGE_SAMPLE
from mseopt.operating_models.model import OperatingModel
from mseopt.parameters import FROM_TRUE_POINTS, as_numbers
from mseopt.procedures.procedure import Procedure
from mseopt.scoring.intervals import SECTIONS
from mseopt.scoring.objectives import Objective
from mseopt.search.method import Point, Space
from mseopt.search.registry import (
    UNLEARNING,
    is_enumerated,
    with_screening,
)
from mseopt.settings import (
    Setting,
    Value,
    Values,
    keyed,
)
from mseopt.store.jobs import SearchSettings, StoredEstimator, StoredJob, ValidationSettings
from mseopt.store.wire import from_json, to_json

TRAJECTORIES = Setting(
    "trajectories",
    1,
    "how many of the best parameter sets keep trajectories, beside the default; 0 keeps none",
    int,
    (0, 1000),
)
SEARCH_KEYS = (
    *("stocks", "history", "rule", "estimator", "set", "tune", "tuned", "objective"),
    *("search", "model", "validation", "trajectories"),
)
LIMITS = ("evaluations", "generations")
SLOW_ADVICE = 1e-4  # seconds in one replicate, which makes 2.5 s for a usual projection
MOST_POOLED = 5_000_000  # projected replicate-years of a reference set, on fresh noise
LEAST_TO_SCREEN = 128  # replicates; with fewer, screening saves too little


@dataclass(frozen=True)
class Search:
    procedure: Procedure
    operating_models: tuple[OperatingModel, ...]  # one for each scenario
    model: dict[str, list[Value]]
    default: Values  # the procedure's own values, with `set` applied
    tuned: dict[str, Range]
    objective: Objective
    settings: SearchSettings
    validation: ValidationSettings
    trajectories: int
    comparison: Comparison | None = None  # in a study. Its reference set is then the scenarios.

    @cached_property
    def period(self) -> tuple[int, int]:
        return scenarios.period_of(self.objective.period, self.operating_models)

    @cached_property
    def parts(self) -> list[range]:
        """The scenarios that are evaluated together: all if they are pooled, or else each alone."""
        count = len(self.operating_models)
        pooled = self.objective.combine == "pooled"
        return [range(count)] if pooled else [range(n, n + 1) for n in range(count)]

    @cached_property
    def all_models(self) -> tuple[OperatingModel, ...]:
        """Its scenarios, and a study's robustness set."""
        others = self.comparison.robustness if self.comparison else ()
        return (*self.operating_models, *(each.model for each in others))

    @property
    def pools(self) -> bool:
        """True if the statistics have a last row for the pooled scenarios."""
        return len(self.parts[0]) > 1

    @property
    def is_slow(self) -> bool:
        """True if a projection takes so long that its replicates are shared out, and that none is
        made only for a figure."""
        return self.procedure.seconds_per_advice >= SLOW_ADVICE

    @property
    def point_count(self) -> int:
        return math.prod(len(values.values) for values in self.tuned.values())

    @property
    def model_revisions(self) -> dict[str, int]:
        """The revision of each part whose results have changed since it was first released."""
        estimator = self.procedure.estimator
        sizes = [model.options.length_sample or 0 for model in self.operating_models]
        sampled = "length" in self.procedure.needs and max(sizes) >= LARGE_SAMPLE
        revisions = {estimator.name: estimator.revision, "length_sample": int(sampled)}
        for model in self.operating_models:
            revisions |= model.revisions(self.procedure.needs)
        return {part: revision for part, revision in revisions.items() if revision}

    @cached_property
    def fresh_replicates(self) -> int:
        """How many replicates a check on fresh noise has."""
        options = self.operating_models[0].options
        most = min(each.most_replicates for each in self.all_models)
        if self.comparison and self.operating_models[1:]:  # one rank holds the whole reference set
            pooled = MOST_POOLED // (len(self.operating_models) * options.years)
            most = min(most, max(pooled, options.replicates))
        return min(max(options.replicates * self.validation.factor, SECTIONS), most)

    def on_fresh_noise(self, model: OperatingModel, seed: int) -> OperatingModel:
        options = model.options
        return model.afresh(
            replace(options, replicates=self.fresh_replicates, seed=options.seed + seed)
        )

    def parameters_at(self, point: Point) -> Values:
        chosen = zip(self.tuned.items(), point, strict=True)
        return self.default | {name: along.values[position] for (name, along), position in chosen}

    def numbers(self, parameters: Values) -> list[float]:
        """Returns a parameter set as a store's arrays hold it."""
        return list(map(float, as_numbers(self.procedure.parameters, parameters).values()))

    def space(self) -> Space:
        def nearest(values: Mapping[str, Value]) -> Point:
            return tuple(
                along.position(values.get(name, self.default[name]))
                for name, along in self.tuned.items()
            )

        sizes = tuple(len(along.values) for along in self.tuned.values())
        return Space(sizes, nearest({}), tuple(map(nearest, self.procedure.rule.suggestions)))

    def criteria(self, statistics: np.ndarray) -> np.ndarray:
        """Returns what a pareto search trades off, by evaluation. Other methods have none."""
        names = self.settings.statistics
        return np.array([self.objective.criterion(name, statistics) for name in names]).T

    def scenario_labels(self) -> list[Values]:
        if not self.comparison:
            return scenarios.labels_of(self.operating_models, self.model)
        return [
            {"model": name, "stock": model.name, "history": model.history}
            for name, model, *_ in self.comparison.reference
        ]

    def stored(self) -> StoredJob:
        stocks: dict[str, OperatingModel] = {}
        for each in self.operating_models:
            stocks.setdefault(each.name, each)
        reference = self.comparison.reference if self.comparison else ()
        return StoredJob(
            stocks=tuple(stocks),
            histories=tuple(dict.fromkeys(each.history for each in self.operating_models)),
            rule=self.procedure.name,
            rule_file=self.procedure.rule.file_digest,
            fixed={name: value for name, value in self.default.items() if name not in self.tuned},
            tune={name: along.described for name, along in self.tuned.items()},
            objective=self.objective,
            search=self.settings,
            model={name: v if len(v) > 1 else v[0] for name, v in self.model.items()},
            validation=self.validation,
            trajectories=self.trajectories,
            stock_descriptions={name: stock.resolved() for name, stock in stocks.items()},
            reference_set=tuple(each.stored() for each in reference),
            estimator=self._stored_estimator(stocks.values()),
        )

    def _stored_estimator(self, stocks: Iterable[OperatingModel]) -> StoredEstimator | None:
        if not (named := self.procedure.named_estimator()):
            return None
        records = [each.records() for each in stocks if "at_age" in self.procedure.needs]
        data = [each.set_up | {"digest": each.digest} for each in records]
        return StoredEstimator.from_json(named | {"data": data})


def parse_search(fields: Mapping[str, Any], reader: StockReader, notes: list[str]) -> Search:
    """Reads the keys of a job file. What is legal but has no effect goes into `notes`."""
    if earlier := tuned_in_job(fields, reader.folder):
        fields = {**fields, "model": earlier.model_settings(fields.get("model"))}
    models, settings = found = scenarios.parse_scenarios(fields, reader)
    candidate = parse_procedure(fields, earlier, reader.folder, notes, models)
    scenarios.check_observable(candidate.procedure, models, notes)
    with within("model"):
        idle = scenarios.idle_settings(keyed(fields.get("model"), settings), models, candidate)
    notes += [f"model: {note}" for note in idle.values()]
    with within("objective"):
        objective = parse_objective(fields.get("objective", "msy-pa"), notes)
    return search_of(candidate, found, objective, fields, notes)


def search_of(
    candidate: Candidate,
    on: scenarios.Scenarios,
    objective: Objective,
    fields: Mapping[str, Any],
    notes: list[str],
    comparison: Comparison | None = None,
) -> Search:
    procedure, default, tuned, _ = candidate
    with within("objective"), within("period"):
        scenarios.period_of(objective.period, on.models)
    with within("trajectories"):
        kept = TRAJECTORIES.check(fields.get("trajectories", TRAJECTORIES.default))
    with within("validation"):
        validation = parse_validation(fields.get("validation"), bool(tuned or comparison), notes)
    with within("search"):
        settings, given = parse_search_settings(fields.get("search"), bool(tuned), objective, notes)
        parts = procedure, *on, default, tuned, objective, settings, validation, kept
        search = _screened_if_apt(Search(*parts, comparison), given, notes)
        _check_grid_size(search)
    with within("objective"):
        _check_relative_objective(search)
    notes += _true_points_used(search) + scenarios.out_of_scale(candidate, on.models)
    notes += candidate.check_reuse(on.models)
    if comparison and search.fresh_replicates < validation.factor * on.models[0].options.replicates:
        notes.append(
            f"validation: to fit in memory, it has {search.fresh_replicates:,} replicates."
        )
    return search


def _check_relative_objective(search: Search) -> None:
    objective = search.objective
    if objective.rescale and (search.settings.method not in UNLEARNING or not search.tuned):
        raise InputError(
            "rescale: needs the range of each measure over an even sample. Give `tune`, and "
            "`search: {method: random}` or `{method: grid}`."
        )


def _true_points_used(search: Search) -> list[str]:
    """Warns if the procedure takes its Fmsy or Blim from the operating model.

    That is usual for a shortcut assessment on its own. It flatters a procedure that is meant to
    rest on a fitted model, and one that competes in a study with rules that are told no such thing.
    """
    values = search.default
    unset = [n for n in FROM_TRUE_POINTS if values.get(n, 0) is None and n not in search.tuned]
    note = (
        f"set: without {' and '.join(unset)}, the procedure is told the operating model's own Fmsy "
        "or Blim, which no assessor would know."
    )
    return [note] if unset and (search.is_slow or search.comparison) else []


def _screened_if_apt(search: Search, given: dict[str, object], notes: list[str]) -> Search:
    """Unless `screen` says, a limit on evaluations or generations means no screening."""
    wanted = given.get("screen", "budget" in given or not given.keys() & LIMITS)
    if "budget" in given and not wanted:
        raise InputError(
            "budget: is the limit of a screened search. Give `evaluations` in its place."
        )
    if search.settings.method != "ga" or not search.tuned or not wanted:
        return search
    settings = to_json(search.settings)
    if is_enumerated(search.point_count, settings):
        obstacle = "there are so few parameter sets that all are tried"
    elif search.is_slow:
        obstacle = "a procedure that fits a model is not screened"
    elif min(model.options.replicates for model in search.operating_models) < LEAST_TO_SCREEN:
        obstacle = f"screening needs {LEAST_TO_SCREEN} replicates or more"
    else:
        return replace(search, settings=from_json(with_screening(settings, given), SearchSettings))
    if keys := " and ".join(key for key in ("screen", "budget") if key in given):
        notes.append(f"search: {keys} has no effect, because {obstacle}. Use `evaluations`.")
    return search


def _check_grid_size(search: Search) -> None:
    budget = search.settings.evaluations or 10**7
    if search.settings.method == "grid" and search.point_count > budget:
        raise InputError(
            f"the grid has {search.point_count:,} points, over the limit of {budget:,} "
            "evaluations. Tune fewer parameters, take larger steps, or use the ga method."
        )
