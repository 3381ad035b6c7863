"""A job: one search, or a sweep of them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from mseopt.errors import InputError, within
from mseopt.formats.text import noting_files_read
from mseopt.formats.yaml_file import read_yaml
from mseopt.job.search import SEARCH_KEYS, Search, parse_search
from mseopt.job.stocks import StockReader
from mseopt.job.study import STUDY_KEYS, parse_study
from mseopt.job.sweep import combinations, label, overridden, search_name, sweep_axes
from mseopt.operating_models.kinds import GROUPS
from mseopt.procedures.rules.user import UserRule
from mseopt.settings import keyed
from mseopt.store.jobs import Entry
from mseopt.store.wire import read_back

MOST_SCENARIOS_IN_ALL = 200_000
log = logging.getLogger(__name__)


class NamedSearch(NamedTuple):
    name: str
    swept: dict[str, str]  # its place in the sweep, or in the study
    search: Search

    def entry(self) -> Entry:
        parts = self.name, self.swept, self.search.stored()
        if not (comparison := self.search.comparison):
            return read_back(Entry(*parts))
        folder = search_name({"rule": self.name})
        return read_back(Entry(*parts, folder, comparison.stored(), comparison.described()))


@dataclass(frozen=True)
class Job:
    name: str
    source: str  # how messages refer to it
    written: Mapping[str, Any]  # as the user gave it
    searches: list[NamedSearch]
    files: tuple[Path, ...] = ()  # the job file, and every file or store that it led to


def read_job(path: Path) -> Job:
    with within(path), noting_files_read() as files:
        job = parse_job(read_yaml(path), path.stem, str(path), path.parent)
    return replace(job, files=tuple(dict.fromkeys(files)))


def parse_job(given: Mapping[str, Any], name: str, source: str, folder: Path) -> Job:
    _refuse_other_files(given, source)
    fields = keyed(given, (*SEARCH_KEYS, *STUDY_KEYS, "sweep"))
    reader, notes = StockReader(folder), list[str]()
    parse = _study if fields.keys() & set(STUDY_KEYS) else _sweep
    searches = parse(fields, reader, notes)
    for named in searches:
        check_it_can_run(named.search)
    for note in dict.fromkeys(notes):
        log.warning("%s: %s", source, note)
    return Job(name, source, given, searches)


def _study(fields: dict[str, Any], reader: StockReader, notes: list[str]) -> list[NamedSearch]:
    if "sweep" in fields:
        raise InputError(
            "sweep: a study cannot be swept. Give each variant a line under `procedures` or "
            "`robustness_set`."
        )
    searches = parse_study(fields, reader, notes)
    return [NamedSearch(name, {"procedure": name}, search) for name, search in searches.items()]


def _sweep(fields: dict[str, Any], reader: StockReader, notes: list[str]) -> list[NamedSearch]:
    """Returns the searches of a job's `sweep`, or its one search if it has none."""
    with within("sweep"):
        axes = sweep_axes(fields.pop("sweep", None), reader)
    searches: dict[str, NamedSearch] = {}
    scenarios = 0
    for swept in combinations(axes):
        named = _named_search(fields, swept, reader, notes)
        if named.name in searches:
            raise InputError(f"sweep: makes the search {named.name} twice. Remove the repeat.")
        searches[named.name] = named
        scenarios += len(named.search.operating_models)
        if scenarios > MOST_SCENARIOS_IN_ALL:
            raise InputError(f"sweep: makes over {MOST_SCENARIOS_IN_ALL:,} scenarios, the limit.")
    return list(searches.values())


def _refuse_other_files(given: Mapping[str, Any], source: str) -> None:
    keys = {str(key).lower() for key in given}
    if keys & {"linf", "like", "life_histories", "at_age", "assessment"} and not keys & {
        "stocks",
        "rule",
        "procedures",
    }:
        raise InputError(
            f"this is a stock file, not a job. Name it in a job, as `stocks: {source}`, or try "
            f"`mseopt simulate --stock {source} --rule ices-rfb`."
        )
    if "catch" in keys and "stocks" not in keys:
        raise InputError(f"this is an advice file, not a job. Run `mseopt advise {source}`.")


def check_it_can_run(search: Search) -> None:
    """The slower checks, which still come before any work: the biology, and a user's rule."""
    for model in search.all_models:
        model.check()
        if "at_age" in search.procedure.needs:
            with within(f"estimator: {search.procedure.estimator.name} for {model.name}"):
                search.procedure.estimator.check(model.records())
    if isinstance(rule := search.procedure.rule, UserRule):
        from mseopt.engine.user_kernel import compiled_user_rule

        compiled_user_rule(rule, search.procedure.reading)


def _named_search(
    fields: Mapping[str, Any], swept: dict[str, Any], reader: StockReader, notes: list[str]
) -> NamedSearch:
    labels = {key: label(value) for key, value in swept.items()}
    if swept:
        with within("sweep (" + ", ".join(f"{k}: {v[:60]}" for k, v in labels.items()) + ")"):
            search = parse_search(overridden(fields, swept), reader, notes)
        return NamedSearch(search_name(labels), labels, search)
    search = parse_search(fields, reader, notes)
    job, stocks = search.stored(), fields["stocks"]
    is_group = isinstance(stocks, str) and stocks.lower() in GROUPS
    labels = {"stocks": label(stocks if is_group else job.stocks), "history": label(job.histories)}
    labels["rule"] = label(job.rule)
    labels |= {"estimator": job.estimator.name} if job.estimator else {}
    return NamedSearch(search_name(labels), {}, search)
