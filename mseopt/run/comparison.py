"""Runs one procedure of a study on every operating model, and scores it over every period.

What the store already holds is used again, so a new model costs only its own run.
"""

import dataclasses
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from mseopt.errors import Stopped, explained
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.checkpoint import IN_HAND, Commits
from mseopt.run.evaluator import Evaluator, Replicates
from mseopt.run.model_runs import ModelRun, digest, run_key, stored_run, whole_run
from mseopt.run.spreading import team_for
from mseopt.run.task import Item, Scores, Task
from mseopt.run.trajectories import all_years, chunks_of
from mseopt.run.validation import REPORTING_SEED, THE_CHECK, validation_of
from mseopt.run.yardsticks import ITS_PARAMETERS, NO_FISHING
from mseopt.scoring.figures import COLUMNS, Figures
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.statistics import ADDED, COLUMN, RISK_NAMES, STATISTICS
from mseopt.scoring.weighted import median_along
from mseopt.settings import Values
from mseopt.store import arrays
from mseopt.store.comparisons import ComparedModel, ComparisonRecord, ComparisonRow, ModelSet
from mseopt.store.jobs import Entry
from mseopt.store.layout import ARRAYS
from mseopt.store.lock import Busy
from mseopt.store.records import StoreError
from mseopt.store.results import Points
from mseopt.store.wire import from_json
from mseopt.store.writer import SearchWriter

AT_ONCE = 700_000  # replicate-years of runs that the leader holds, which take about 80 MB
RESULTS = ARRAYS.keys() - {IN_HAND}


class Group(NamedTuple):
    """Models that are scored together: the reference set, or one other model."""

    numbers: range
    figures: Figures  # what is wanted of it
    key: str


@dataclasses.dataclass(frozen=True)
class FiguresOf:
    """A task's result: the figures that are wanted of the item's group."""

    groups: list[Group]

    def __call__(self, evaluator: Evaluator, item: Item) -> bytes:
        (wanted,) = (group.figures for group in self.groups if group.numbers == item.numbers)
        return Scores(wanted)(evaluator, item)


class Comparer:
    def __init__(self, search: Search, entry: Entry, writer: SearchWriter, rank: Rank) -> None:
        assert search.comparison and entry.study
        self.search, self.study = search, search.comparison
        self.writer, self.commits = writer, Commits(writer)
        self.team = team_for(search, rank, self.commits.in_hand, self._save_if_due)
        blank = ComparisonRecord("unfinished", entry.job, entry.study)
        damage, stored = writer.damaged_files(), writer.read_as(ComparisonRecord) or blank
        self.commits.restore_work_in_hand(damage, stored.parts_done)
        # The results of the study as it stood before, which stay until the new ones are whole.
        is_whole = all(key.startswith(IN_HAND) for key in damage)
        kept = stored if is_whole else blank
        self.earlier = replace(kept, state="unfinished", job=entry.job, study=entry.study)
        processors = self.commits.with_this_processor(kept.processors, rank)
        self.earlier = replace(self.earlier, processors=processors, failed_models=())
        spans = (search.period, self.study.judged_period, *self.study.periods.values())
        self.periods = tuple(dict.fromkeys(spans))

    def compare(self, parameters: Values) -> np.ndarray:
        """Returns the statistics on the reference set, as an evaluation has them."""
        try:
            return self._compare(parameters)
        except (StoreError, Busy):
            raise
        except Exception as error:
            self.writer.unstage()
            failed = [self.study.models[number].name for number in explained(error).models]
            self.earlier = replace(self.earlier, failed_models=failed)
            self._save(None if isinstance(error, Stopped) else str(explained(error)))
            raise

    def _compare(self, parameters: Values) -> np.ndarray:
        models = self.study.models
        keys = [run_key(self.search, named, parameters) for named in models]
        groups = self._groups(keys)
        figures, described = self._stage_runs(groups, keys, parameters)
        fresh = self._fresh(groups, parameters) if self.search.validation.factor else []
        # The objective's period, the rows of the reference set, and the statistics.
        scored = np.s_[0, : len(self.study.reference) + self.search.pools, :, : len(STATISTICS)]
        validation = None
        if fresh and self.search.tuned:
            validation = validation_of(self.search, parameters, fresh[0][scored])
        record = ComparisonRecord(
            "finished",
            self.earlier.job,
            self.earlier.study,
            parameters,
            first_year=models[0].model.first_year,
            models=described,
            figures=self._rows(figures, fresh, self._without_fishing(groups)),
            fresh={group.key: _listed(x) for group, x in zip(groups, fresh, strict=False)},
            validation=validation,
            processors=self.earlier.processors,
        )
        self.writer.commit(record)
        return figures[0][scored][:, 0]

    def _stage_runs(
        self, groups: list[Group], keys: list[str], parameters: Values
    ) -> tuple[list[np.ndarray], list[ComparedModel]]:
        """Stages and scores each run as it comes, so that only one group is ever held. Returns the
        figures by group, and the models."""
        models, runs = self.search.all_models, enumerate(self._runs(keys, parameters))
        years, fishes = all_years(models), self.search.procedure.rule.fishes
        figures, described, failed_fits = [], [], []
        for numbers, wanted, _ in groups:
            scored = []
            for number, run in islice(runs, len(numbers)):
                place, counts = (0, number), (1, len(models))
                self.writer.stage_chunks(
                    chunks_of([run.series], models[number].years, years, place, counts)
                )
                scored.append(run.scored(models[0].options.years, fishes))
                described.append(self._described(number, run, keys[number]))
                failed_fits.append(run.failed_fits)
            figures.append(wanted(scored))
        labels: dict[str, ArrayLike] = {
            "year": years,
            "individual": ["compared"],
            "failed_fits": failed_fits,
        }
        for name, values in (labels | {"scenario": [each.name for each in described]}).items():
            self.writer.stage(arrays.encode(name, values))
        return figures, described

    def _runs(self, keys: list[str], parameters: Values) -> Iterator[ModelRun]:
        """Yields each model's run: from the store, or else made a few at a time."""
        stored = {model.key: (number, model) for number, model in enumerate(self.earlier.models)}
        models = self.search.all_models
        at_once = max(1, AT_ONCE // (len(all_years(models)) * models[0].options.replicates))
        # Quick runs are not worth their room among the work in hand, if there are many.
        is_saved = self.search.is_slow or len(keys) <= at_once
        for first in range(0, len(keys), at_once):
            some = keys[first : first + at_once]
            new = {key: keys.index(key) for key in some if key not in stored}
            groups = [range(number, number + 1) for number in new.values()]
            task = Task(
                groups, [parameters], whole_run, name="the operating models", keys=list(new)
            )
            results = (self.team.map if is_saved else self.team.map_unsaved)(task) if new else []
            made = dict(zip(new, results, strict=True))
            for key in some:
                yield (
                    ModelRun.from_bytes(made[key])
                    if key in made
                    else stored_run(self.writer, *stored[key])
                )
            del made, results

    def _groups(self, keys: list[str]) -> list[Group]:
        count, weights = len(self.study.reference), self.search.objective.weights
        groups = [(range(count), Figures(self.periods, weights))]
        groups += [(range(n, n + 1), Figures(self.periods)) for n in range(count, len(keys))]
        size = self.search.fresh_replicates
        return [
            Group(at, x, digest(keys[at.start : at.stop], repr(x), size, *ADDED))
            for at, x in groups
        ]

    def _fresh(self, groups: list[Group], parameters: Values) -> list[np.ndarray]:
        known = {key: np.array(x, float) for key, x in (self.earlier.fresh or {}).items()}
        new = [group for group in groups if group.key not in known]
        numbers, keys = [group.numbers for group in new], [group.key for group in new]
        fresh = Replicates(fresh_seed=REPORTING_SEED)
        results = self.team.map(
            Task(numbers, [parameters], FiguresOf(new), fresh, name=THE_CHECK, keys=keys)
        )
        for (_, figures, key), data in zip(new, results, strict=True):
            known[key] = figures.unpacked(data)
        return [known[group.key] for group in groups]

    def _without_fishing(self, groups: list[Group]) -> list[np.ndarray]:
        """Returns the figures with no fishing, if the study's limits count from those."""
        if not self.study.objective.above_no_fishing:
            return []
        evaluator = Evaluator(dataclasses.replace(self.search, procedure=NO_FISHING))
        runs = (evaluator.run(evaluator.build(x.model), ITS_PARAMETERS) for x in self.study.models)
        return [wanted(list(islice(runs, len(numbers)))) for numbers, wanted, _ in groups]

    def _described(self, number: int, run: ModelRun, key: str) -> ComparedModel:
        named, is_reference = self.study.models[number], number < len(self.study.reference)
        points, years = from_json(vars(run.points), Points), len(named.model.years)
        which: ModelSet = "reference" if is_reference else "robustness"
        return ComparedModel(named.name, which, named.weight, points, years, run.timing, key)

    def _rows(
        self, figures: list[np.ndarray], fresh: list[np.ndarray], unfished: list[np.ndarray]
    ) -> list[ComparisonRow]:
        """Returns a row for each period and model, with the reference set first."""
        names = [REFERENCE_SET, *(each.name for each in self.study.models)]
        tuned_on, unseen = self._by_model(figures), self._by_model(fresh) if fresh else None
        rows = []
        for (period, span), (model, name) in product(enumerate(self.periods), enumerate(names)):
            cells = _named(tuned_on[period, model], "")
            if unseen is not None:
                cells |= _named(unseen[period, model], "fresh_")
            for risk in RISK_NAMES if unfished else ():
                value = self._by_model(unfished)[period, model, 0, COLUMN[risk]]
                cells[f"no_fishing_{risk}"] = float(value)
            rows.append(ComparisonRow(name, span, cells))
        return rows

    def _by_model(self, groups: list[np.ndarray]) -> np.ndarray:
        each, whole = groups[0][:, : len(self.study.reference)], groups[0][:, -1]
        if self.study.objective.combine == "median":  # it is then what is judged
            whole = median_along(each, self.search.objective.weights, 1)
        return np.concatenate([whole[:, None], each, *groups[1:]], axis=1)

    def _save_if_due(self) -> None:
        if self.commits.is_due():
            self._save()

    def _save(self, error: str | None = None) -> None:
        with self.commits.timed():
            record = replace(
                self.earlier, error=error, parts_done=self.commits.stage_work_in_hand()
            )
            self.writer.commit(record, RESULTS if record.models else (), only=(IN_HAND,))


def _listed(values: np.ndarray) -> list:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _named(figures: np.ndarray, prefix: str) -> dict[str, float | None]:
    """Names the figures in an array of the values, their lower bounds and their upper bounds."""
    values, low, high = _listed(figures)
    named = {prefix + name: value for name, value in zip(COLUMNS, values, strict=True)}
    for name, *bounds in zip(STATISTICS, low, high, strict=False):
        named |= {f"{prefix}{name}_low": bounds[0], f"{prefix}{name}_high": bounds[1]}
    return named
