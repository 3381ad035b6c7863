"""Runs one procedure of a study on every operating model, and scores it over every period.

What the store already holds is used again, so a new model costs only its own run.
"""

import dataclasses
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from mseopt.errors import Stopped, explained
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.checkpoint import IN_HAND, Commits
from mseopt.run.evaluator import Evaluator
from mseopt.run.model_runs import ModelRun, RunModels, decoded, digest, encoded, run_key
from mseopt.run.spreading import team_for
from mseopt.run.validation import REPORTING_SEED, on_fresh_noise, validation_of
from mseopt.run.yardsticks import ITS_PARAMETERS, NO_FISHING
from mseopt.scoring.figures import COLUMNS, Figures
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.statistics import ADDED, COLUMN, RISK_NAMES, STATISTICS
from mseopt.scoring.weighted import median_along
from mseopt.settings import Values
from mseopt.store import arrays
from mseopt.store.archive import ARCHIVE
from mseopt.store.comparisons import ComparedModel, ComparisonRecord, ComparisonRow, ModelSet
from mseopt.store.jobs import Entry
from mseopt.store.layout import ARRAYS
from mseopt.store.lock import Busy
from mseopt.store.records import StoreError
from mseopt.store.results import Points
from mseopt.store.wire import from_json
from mseopt.store.writer import SearchWriter


class Group(NamedTuple):
    """Models that are scored together: the reference set, or one other model."""

    numbers: range
    figures: Figures  # what is wanted of it
    key: str


@dataclass(frozen=True)
class FreshFigures:
    """A task: each group of a study's models on fresh noise."""

    groups: list[Group]
    parameters: Values

    what = "the check on fresh noise"

    def __len__(self) -> int:
        return len(self.groups)

    def key(self, item: int) -> object:
        return self.groups[item].key

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        search, (numbers, figures, _) = evaluator.search, self.groups[item]
        assert search.comparison
        chosen = (search.comparison.models[number].model for number in numbers)
        models = [on_fresh_noise(search, model, REPORTING_SEED) for model in chosen]
        return evaluator.scored(models, map(evaluator.build, models), self.parameters, figures)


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
            self._save(None if isinstance(error, Stopped) else str(explained(error)))
            raise

    def _compare(self, parameters: Values) -> np.ndarray:
        models, years = self.study.models, self.study.models[0].model.options.years
        keys = [run_key(self.search, named, parameters) for named in models]
        runs, groups = self._runs(keys, parameters), self._groups(keys)
        figures = [
            wanted([runs[n].scored(years, self.search.procedure.rule.fishes) for n in numbers])
            for numbers, wanted, _ in groups
        ]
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
            models=list(map(self._described, range(len(models)), runs, keys)),
            figures=self._rows(figures, fresh, self._without_fishing(groups)),
            fresh={group.key: _listed(x) for group, x in zip(groups, fresh, strict=False)},
            validation=validation,
        )
        self.writer.pack(encoded(models, runs))
        self.writer.stage(arrays.encode("scenario", [named.name for named in models]))
        self.writer.commit(record)
        return figures[0][scored][:, 0]

    def _runs(self, keys: list[str], parameters: Values) -> list[ModelRun]:
        stored = self.earlier.models
        known = decoded(self.writer.whole_files(*ARRAYS), stored) if stored else {}
        new = {key: keys.index(key) for key in keys if key not in known}
        task = RunModels(list(new.values()), list(new), parameters)
        known |= zip(new, map(ModelRun.from_bytes, self.team.map(task)), strict=True)
        return [known[key] for key in keys]

    def _groups(self, keys: list[str]) -> list[Group]:
        count, weights = len(self.study.reference), self.search.objective.weights
        groups = [(range(count), Figures(self.periods, weights))]
        groups += [(range(n, n + 1), Figures(self.periods)) for n in range(count, len(keys))]
        size = on_fresh_noise(self.search, self.study.models[0].model, 0).options.replicates
        return [
            Group(at, x, digest(keys[at.start : at.stop], repr(x), size, *ADDED))
            for at, x in groups
        ]

    def _fresh(self, groups: list[Group], parameters: Values) -> list[np.ndarray]:
        known = {key: np.array(x, float) for key, x in (self.earlier.fresh or {}).items()}
        new = [group for group in groups if group.key not in known]
        results = self.team.map(FreshFigures(new, parameters))
        for (_, figures, key), data in zip(new, results, strict=True):
            known[key] = figures.unpacked(data)
        return [known[group.key] for group in groups]

    def _without_fishing(self, groups: list[Group]) -> list[np.ndarray]:
        """Returns the figures with no fishing, if the study's limits count from those."""
        if not self.study.objective.above_no_fishing:
            return []
        evaluator = Evaluator(dataclasses.replace(self.search, procedure=NO_FISHING))
        runs = [evaluator.run(evaluator.build(x.model), ITS_PARAMETERS) for x in self.study.models]
        return [wanted([runs[n] for n in numbers]) for numbers, wanted, _ in groups]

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
            self.writer.commit(record, ("scenario", ARCHIVE) if record.models else ())


def _listed(values: np.ndarray) -> list:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _named(figures: np.ndarray, prefix: str) -> dict[str, float | None]:
    """Names the figures in an array of the values, their lower bounds and their upper bounds."""
    values, low, high = _listed(figures)
    named = {prefix + name: value for name, value in zip(COLUMNS, values, strict=True)}
    for name, *bounds in zip(STATISTICS, low, high, strict=False):
        named |= {f"{prefix}{name}_low": bounds[0], f"{prefix}{name}_high": bounds[1]}
    return named
