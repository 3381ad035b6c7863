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
from mseopt.rules.user import rule_named
from mseopt.scoring.statistics import STATISTICS
from mseopt.settings import keyed, listed, without_repeats
from mseopt.store.layout import TRAJECTORIES

log = logging.getLogger(__name__)


def simulation(fields: dict[str, Any], rules: list[str], keep_trajectories: bool) -> Any:
    searches = _searches(fields, rules)
    import xarray as xr

    from mseopt.run.bench import Bench
    from mseopt.run.scenarios import build_scenario
    from mseopt.run.spreading import announce_time
    from mseopt.run.trajectories import with_history

    announce_time([replace(s, trajectories=int(keep_trajectories)) for s in searches], 1)
    scores, runs = [], []
    for search in searches:
        bench = Bench(search)
        scores.append(bench.statistics(bench.projector(0), search.default))
        if keep_trajectories:
            runs.append(
                with_history(build_scenario(search.recipes[0]), bench.projector(0), search.default)
            )
    data: dict[str, Any] = {"rule": [search.rule.name for search in searches]}
    for statistic, values in zip(STATISTICS.values(), np.array(scores).T, strict=True):
        data[statistic.name] = ("rule", values, {"long_name": statistic.meaning})
    for name, array in TRAJECTORIES.items() if runs else ():
        values = np.array([run[name] for run in runs])
        data[name] = (("rule", "year", "replicate"), values, {"long_name": array.meaning})
        data["year"] = list(searches[0].recipes[0].years)
    parameters = {search.rule.name: search.default for search in searches}
    return xr.Dataset(data, attrs=searches[0].scenario_labels()[0] | {"parameters": parameters})


def _searches(fields: dict[str, Any], names: list[str]) -> list[Search]:
    reader, notes, searches = StockReader(Path()), list[str](), []
    with within("rule"):
        rules = [rule_named(name, reader.folder) for name in listed(names)]
        without_repeats([rule.name for rule in rules])
    with within("set"):
        kind = " or ".join(rule.name for rule in rules) + " parameter"
        given = keyed(fields["set"], (p.name for rule in rules for p in rule.parameters), kind)
    for name, rule in zip(names, rules, strict=True):
        own = {p.name: given[p.name] for p in rule.parameters if p.name in given}
        searches.append(parse_search(fields | {"rule": name, "set": own}, reader, notes))
        if len(searches[-1].recipes) > 1:
            raise InputError("give one stock, one history and one value for each model setting.")
        check_it_can_run(searches[-1])
    for note in dict.fromkeys(notes):
        log.warning("%s", note)
    return searches
