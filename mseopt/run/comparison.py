"""Runs one procedure of a study on every operating model, and scores it over every period.

What the store already holds is used again, so a new model costs only its own run.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.errors import Stopped, explained
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.checkpoint import IN_HAND, Commits
from mseopt.run.evaluator import Evaluator
from mseopt.run.model_runs import ModelRun, RunModels, decoded, digest, encoded, run_key
from mseopt.run.spreading import team_for
from mseopt.run.validation import REPORTING_SEED, on_fresh_noise, validation_of
from mseopt.scoring.figures import COLUMNS, Figures
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.statistics import ADDED, STATISTICS
from mseopt.scoring.weighted import median_along
from mseopt.store import arrays
from mseopt.store.archive import ARCHIVE
from mseopt.store.layout import ARRAYS
from mseopt.store.lock import Busy
from mseopt.store.records import StoreError
from mseopt.store.root import Entry
from mseopt.store.writer import SearchWriter

RESULTS = ("parameters", "first_year", "models", "figures", "fresh", "validation")


@dataclass(frozen=True)
class FreshFigures:
    """A task: each group of a study's models, by their numbers, on fresh noise."""

    groups: list[tuple[range, Figures, str]]  # with what is wanted of it, and its key
    parameters: dict[str, Any]

    what = "the check on fresh noise"

    def __len__(self) -> int:
        return len(self.groups)

    def key(self, item: int) -> object:
        return self.groups[item][2]

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        search, (numbers, figures, _) = evaluator.search, self.groups[item]
        assert search.comparison
        chosen = (search.comparison.models[number].model for number in numbers)
        models = [on_fresh_noise(search, model, REPORTING_SEED) for model in chosen]
        return evaluator.scored(models, map(evaluator.build, models), self.parameters, figures)


class Comparer:
    def __init__(self, search: Search, entry: Entry, writer: SearchWriter, rank: Rank) -> None:
        assert search.comparison
        self.search, self.study, self.entry = search, search.comparison, entry
        self.writer, self.commits = writer, Commits(writer)
        self.team = team_for(search, rank, self.commits.in_hand, self._save_if_due)
        self.damage = writer.damaged_files()
        self.commits.restore_work_in_hand(self.damage)
        # The results of the study as it stood before, which stay until the new ones are whole.
        is_whole = all(key.startswith(IN_HAND) for key in self.damage)
        self.earlier = {k: writer.record[k] for k in RESULTS if k in writer.record and is_whole}
        spans = (search.period, self.study.judged_period, *self.study.periods.values())
        self.periods = tuple(dict.fromkeys(spans))

    def compare(self, parameters: dict[str, Any]) -> np.ndarray:
        """Returns the statistics on the reference set, as an evaluation has them."""
        try:
            return self._compare(parameters)
        except (StoreError, Busy):
            raise
        except Exception as error:
            self.writer.unstage()
            self._save(**{} if isinstance(error, Stopped) else {"error": str(explained(error))})
            raise

    def _compare(self, parameters: dict[str, Any]) -> np.ndarray:
        models, years = self.study.models, self.study.models[0].model.options.years
        keys = [run_key(self.search, named, parameters) for named in models]
        runs, groups = self._runs(keys, parameters), self._groups(keys)
        figures = [
            wanted([runs[n].scored(years, self.search.procedure.rule.fishes) for n in numbers])
            for numbers, wanted, _ in groups
        ]
        fresh = self._fresh(groups, parameters) if self.search.validation["factor"] else []
        results = {"parameters": parameters, "first_year": models[0].model.first_year}
        results["models"] = list(map(self._described, range(len(models)), runs, keys))
        results["figures"] = self._rows(figures, fresh)
        results["fresh"] = {g[2]: _listed(x) for g, x in zip(groups, fresh, strict=False)}
        scored = (
            0,
            slice(len(self.study.reference) + self.search.pools),
            ...,
            slice(len(STATISTICS)),
        )
        if fresh and self.search.tuned:
            results["validation"] = validation_of(self.search, parameters, fresh[0][scored])
        self.writer.pack(encoded(models, runs))
        self.writer.stage(arrays.encode("scenario", [named.name for named in models]))
        self.writer.commit(self._record("finished") | results)
        return figures[0][scored][:, 0]

    def _runs(self, keys: list[str], parameters: dict[str, Any]) -> list[ModelRun]:
        stored = self.earlier.get("models")
        known = decoded(self.writer.whole_files(*ARRAYS), stored) if stored else {}
        new = {key: keys.index(key) for key in keys if key not in known}
        task = RunModels(list(new.values()), list(new), parameters)
        known |= zip(new, map(ModelRun.from_bytes, self.team.map(task)), strict=True)
        return [known[key] for key in keys]

    def _groups(self, keys: list[str]) -> list[tuple[range, Figures, str]]:
        """The reference set together, then each other model alone."""
        count, weights = len(self.study.reference), self.search.objective.weights
        groups = [(range(count), Figures(self.periods, weights))]
        groups += [(range(n, n + 1), Figures(self.periods)) for n in range(count, len(keys))]
        size = on_fresh_noise(self.search, self.study.models[0].model, 0).options.replicates
        return [
            (at, x, digest(keys[at.start : at.stop], repr(x), size, *ADDED)) for at, x in groups
        ]

    def _fresh(self, groups: list, parameters: dict[str, Any]) -> list[np.ndarray]:
        known = {key: np.array(x, float) for key, x in self.earlier.get("fresh", {}).items()}
        new = [group for group in groups if group[2] not in known]
        results = self.team.map(FreshFigures(new, parameters))
        for (_, figures, key), data in zip(new, results, strict=True):
            known[key] = figures.unpacked(data)
        return [known[key] for *_, key in groups]

    def _described(self, number: int, run: ModelRun, key: str) -> dict[str, Any]:
        name, model, weight, *_ = self.study.models[number]
        which = "reference" if number < len(self.study.reference) else "robustness"
        about = {"name": name, "set": which, "weight": weight, "reference_points": vars(run.points)}
        return about | {"years": len(model.years), "timing": run.timing, "key": key}

    def _rows(self, figures: list[np.ndarray], fresh: list[np.ndarray]) -> list[dict[str, Any]]:
        """One for each period and model, with the reference set first."""
        names = [REFERENCE_SET, *(each.name for each in self.study.models)]
        tables = {"": self._by_model(figures)} | (
            {"fresh_": self._by_model(fresh)} if fresh else {}
        )
        return [
            {"model": name, "years": span}
            | {k: v for p, x in tables.items() for k, v in _named(x[period, model], p).items()}
            for period, span in enumerate(self.periods)
            for model, name in enumerate(names)
        ]

    def _by_model(self, groups: list[np.ndarray]) -> np.ndarray:
        each, whole = groups[0][:, : len(self.study.reference)], groups[0][:, -1]
        if self.study.objective["combine"] == "median":  # it is then what is judged
            whole = median_along(each, self.search.objective.weights, 1)
        return np.concatenate([whole[:, None], each, *groups[1:]], axis=1)

    def _record(self, state: str) -> dict[str, Any]:
        return {"state": state, "job": self.entry["job"], "study": self.entry["study"]}

    def _save_if_due(self) -> None:
        if self.commits.is_due():
            self._save()

    def _save(self, **outcome: Any) -> None:
        with self.commits.timed():
            record = self._record("unfinished") | self.earlier | outcome
            kept = ("scenario", ARCHIVE) if self.earlier else ()
            self.writer.commit(record | self.commits.stage_work_in_hand(), kept)


def _listed(values: np.ndarray) -> list:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _named(figures: np.ndarray, prefix: str) -> dict[str, float | None]:
    """From the values and their bounds."""
    values, low, high = _listed(figures)
    named = {prefix + name: value for name, value in zip(COLUMNS, values, strict=True)}
    for name, *bounds in zip(STATISTICS, low, high, strict=False):
        named |= {f"{prefix}{name}_low": bounds[0], f"{prefix}{name}_high": bounds[1]}
    return named
