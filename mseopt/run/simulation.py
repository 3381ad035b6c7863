"""One stock under one or more rules, with nothing tuned and nothing stored."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mseopt.errors import InputError, within
from mseopt.job.job import check_it_can_run
from mseopt.job.search import Search, parse_search
from mseopt.job.stocks import StockReader
from mseopt.parallel.cores import thread_count
from mseopt.parallel.dispatcher import Load
from mseopt.parallel.rank import Rank
from mseopt.parallel.world import World
from mseopt.procedures.choosing import procedure_of, rule_named
from mseopt.run.progress import Progress
from mseopt.run.work_in_hand import WorkInHand
from mseopt.run.yardsticks import statistics_under, yardsticks
from mseopt.scoring.statistics import STATISTICS
from mseopt.settings import Values, keyed, listed, without_repeats
from mseopt.store.layout import TRAJECTORIES
from mseopt.store.results import Row

if TYPE_CHECKING:  # these are slow to import
    import pandas as pd
    import xarray as xr

    from mseopt.run.evaluator import Evaluator

log = logging.getLogger(__name__)


class Simulated(NamedTuple):
    """How one procedure does."""

    rule: str
    estimator: dict[str, object] | None  # with its settings, unless it is the rule's usual one
    parameters: Values
    row: Row
    generic: Simulated | None = None  # ICES's own rule, for a stock with a catch and an index
    provisos: tuple[str, ...] = ()

    def as_json(self) -> dict[str, object]:
        estimator = {"estimator": self.estimator} if self.estimator else {}
        procedure = {"rule": self.rule, **estimator, "parameters": self.parameters}
        generic = {"generic": self.generic.as_json()} if self.generic else {}
        provisos = {"provisos": list(self.provisos)} if self.provisos else {}
        return {**self.row.labels, **procedure, **self.row.statistics, **generic, **provisos}


class Simulation:
    def __init__(
        self, fields: dict[str, object], rules: list[str], keep_trajectories: bool
    ) -> None:
        self.searches = _searches(fields, rules)
        self.results: list[Simulated] = []
        self.runs: list[dict[str, np.ndarray]] = []
        for search in self.searches:
            search = replace(search, trajectories=int(keep_trajectories))
            if search.is_slow:
                _on_all_cores(search, partial(self._project, search))
            else:
                from mseopt.run.evaluator import Evaluator

                self._project(search, Evaluator(search))
        self._add_the_generic_rule(self.searches[0])
        for text in dict.fromkeys(text for result in self.results for text in result.provisos):
            log.warning("%s", text)

    def _add_the_generic_rule(self, search: Search) -> None:
        for procedure, parameters in yardsticks(search)[:1]:
            (values,) = statistics_under(search, procedure, parameters).tolist()
            row = Row(self.results[0].row.labels, dict(zip(STATISTICS, values, strict=True)))
            generic = Simulated(procedure.name, None, parameters, row)
            self.results = [result._replace(generic=generic) for result in self.results]
        for text in search.operating_models[0].doubts():
            log.warning("%s", text)

    def _project(self, search: Search, evaluator: Evaluator) -> None:
        from mseopt.run.provisos import provisos_of
        from mseopt.run.scenarios import build_scenario
        from mseopt.run.trajectories import after_history

        (model,), procedure = search.operating_models, search.procedure
        scenario = build_scenario(model, procedure)
        projector = evaluator.build(model, scenario)
        values = map(float, evaluator.statistics(projector, search.default))
        row = Row(search.scenario_labels()[0], dict(zip(STATISTICS, values, strict=True)))
        result = Simulated(procedure.name, procedure.named_estimator(), search.default, row)
        self.results.append(result._replace(provisos=tuple(provisos_of(search))))
        if failed := row["failed_fits"]:
            log.warning(
                "under %s, %.3g%% of the fits failed, and the advice then stayed as it was.",
                *(procedure.name, 100 * failed),
            )
        if search.trajectories:
            future = projector.trajectories(search.default, working=True)
            self.runs.append(after_history(scenario, future))

    def dataset(self) -> xr.Dataset:
        import xarray as xr

        data: dict[str, object] = {"rule": [result.rule for result in self.results]}
        for name, statistic in STATISTICS.items():
            data[name] = (
                "rule",
                [result.row[name] for result in self.results],
                {"long_name": statistic.meaning},
            )
        for name, array in TRAJECTORIES.items():
            if not any(name in run for run in self.runs):
                continue
            values = np.array([run.get(name, np.nan * run["ssb"]) for run in self.runs])
            data[name] = (("rule", "year", "replicate"), values, {"long_name": array.meaning})
            data["year"] = list(self.searches[0].operating_models[0].years)
        parameters = {result.rule: result.parameters for result in self.results}
        about: dict[str, object] = {**self.results[0].row.labels, "parameters": parameters}
        if generic := self.results[0].generic:
            about["generic"] = generic.as_json()
        if provisos := [text for result in self.results for text in result.provisos]:
            about["provisos"] = list(dict.fromkeys(provisos))
        return xr.Dataset(data, attrs=about)

    def trajectory_table(self) -> pd.DataFrame:
        """Returns a row for each rule, year and replicate. Replicates count from 1."""
        arrays = self.dataset().drop_vars(STATISTICS)
        table = arrays.to_dataframe(["rule", "year", "replicate"]).reset_index()
        return table.assign(replicate=table["replicate"] + 1)


def _on_all_cores(search: Search, work: Callable[[Evaluator], None]) -> None:
    """Calls `work` with an evaluator that shares out the replicates, and shows its progress."""
    from mseopt.run.evaluator import Evaluator
    from mseopt.run.spreading import SpreadingTeam, announce_time

    evaluator, threads = Evaluator(search), thread_count(World(), None)
    announce_time([search], threads)
    rank, progress = (
        Rank(World(), threads, lambda _: evaluator),
        Progress({0: search.procedure.name}),
    )
    team = SpreadingTeam(search, rank, WorkInHand(), lambda: None)
    rank.serve(lambda _: work(team.evaluator), {0: Load(1, 1)}, progress)
    progress.close()
    if failure := progress.outcomes[0]:
        raise failure


def _searches(fields: dict[str, object], names: list[str]) -> list[Search]:
    reader, notes, searches = StockReader(Path()), list[str](), []
    if "tuned" in fields and names[1:]:
        raise InputError("tuned: is one procedure. To compare several, write a study.")
    with within("stocks"):
        stock = reader.parse(fields["stocks"])[0]
    if "history" not in fields and stock.usual_histories[1:]:
        fields = fields | {"history": stock.history}
        others = " and ".join(stock.usual_histories[1:])
        log.info("The history is %s. A job also takes %s.", stock.history, others)
    tuned = [fields | {"rule": name} for name in names] or [fields]
    for job in tuned if "tuned" in fields else _for_each_rule(fields, names):
        searches.append(parse_search(job, reader, notes))
        if len(searches[-1].operating_models) > 1:
            raise InputError("give one stock, one history and one value for each model setting.")
        check_it_can_run(searches[-1])
    for note in dict.fromkeys(notes):
        log.warning("%s", note)
    searches[0].operating_models[0].prepare()
    return searches


def _for_each_rule(fields: Mapping[str, object], names: list[str]) -> Iterator[dict[str, object]]:
    """Yields a job for each rule, with those of the given parameters that it has."""
    with within("rule"):
        named = [rule_named(name, Path()) for name in listed(names)]
        without_repeats([rule.name for rule in named])
    rules = [procedure_of(rule, fields.get("estimator"), Path())[0] for rule in named]
    with within("set"):
        kind = " or ".join(rule.name for rule in rules) + " parameter"
        given = keyed(fields["set"], (name for rule in rules for name in rule.offered), kind)
    # A limit's parameter goes to every rule only if none of them has it as its own.
    shared = given.keys() - {name for rule in rules for name in rule.own_parameters}
    for name, rule in zip(names, rules, strict=True):
        taken = rule.own_parameters.keys() | (shared & rule.offered.keys())
        yield {**fields, "rule": name, "set": {key: x for key, x in given.items() if key in taken}}
