"""One stock under one or more rules, with nothing tuned and nothing stored."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mseopt.errors import InputError, within
from mseopt.job.job import check_it_can_run
from mseopt.job.search import Search, parse_search
from mseopt.job.stocks import StockReader
from mseopt.procedures import procedure_named
from mseopt.scoring.statistics import STATISTICS
from mseopt.settings import keyed, listed, without_repeats
from mseopt.store.layout import TRAJECTORIES

log = logging.getLogger(__name__)


class Simulation:
    def __init__(self, fields: dict[str, Any], rules: list[str], keep_trajectories: bool) -> None:
        self.searches = _searches(fields, rules)
        from mseopt.run.evaluator import Evaluator
        from mseopt.run.scenarios import build_scenario
        from mseopt.run.spreading import announce_time
        from mseopt.run.trajectories import with_history

        announce_time([replace(s, trajectories=int(keep_trajectories)) for s in self.searches], 1)
        self.results, self.runs = [], []
        for search in self.searches:
            evaluator, scenario = Evaluator(search), search.scenario_labels()[0]
            values = zip(
                STATISTICS,
                evaluator.statistics(evaluator.projector(0), search.default),
                strict=True,
            )
            self.results.append(
                scenario
                | {"rule": search.procedure.name, "parameters": search.default}
                | dict(values)
            )
            if keep_trajectories:
                past = build_scenario(search.operating_models[0], search.procedure)
                self.runs.append(with_history(past, evaluator.projector(0), search.default))

    def dataset(self) -> Any:
        import xarray as xr

        data: dict[str, Any] = {"rule": [result["rule"] for result in self.results]}
        for name, statistic in STATISTICS.items():
            data[name] = (
                "rule",
                [result[name] for result in self.results],
                {"long_name": statistic.meaning},
            )
        for name, array in TRAJECTORIES.items() if self.runs else ():
            values = np.array([run[name] for run in self.runs])
            data[name] = (("rule", "year", "replicate"), values, {"long_name": array.meaning})
            data["year"] = list(self.searches[0].operating_models[0].years)
        parameters = {result["rule"]: result["parameters"] for result in self.results}
        return xr.Dataset(
            data, attrs=self.searches[0].scenario_labels()[0] | {"parameters": parameters}
        )


def _searches(fields: dict[str, Any], names: list[str]) -> list[Search]:
    reader, notes, searches = StockReader(Path()), list[str](), []
    with within("rule"):
        rules = [procedure_named(name, reader.folder) for name in listed(names)]
        without_repeats([rule.name for rule in rules])
    with within("set"):
        kind = " or ".join(rule.name for rule in rules) + " parameter"
        given = keyed(fields["set"], (p.name for rule in rules for p in rule.parameters), kind)
    for name, rule in zip(names, rules, strict=True):
        own = {p.name: given[p.name] for p in rule.parameters if p.name in given}
        searches.append(parse_search(fields | {"rule": name, "set": own}, reader, notes))
        if len(searches[-1].operating_models) > 1:
            raise InputError("give one stock, one history and one value for each model setting.")
        check_it_can_run(searches[-1])
    for note in dict.fromkeys(notes):
        log.warning("%s", note)
    return searches
