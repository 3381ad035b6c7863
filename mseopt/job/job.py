"""A job: one search, or a sweep of them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mseopt.errors import InputError, within
from mseopt.files.yaml_file import read_yaml
from mseopt.job.search import SEARCH_KEYS, Search, parse_search
from mseopt.job.sweep import combinations, label, overridden, search_name, sweep_axes
from mseopt.settings import keyed

MOST_SCENARIOS_IN_ALL = 200_000
log = logging.getLogger(__name__)


class NamedSearch(NamedTuple):
    name: str
    swept: dict[str, str]  # its place in the sweep
    search: Search

    def entry(self) -> dict[str, Any]:
        """As the store lists it."""
        return {"name": self.name, "swept": self.swept, "job": self.search.resolved()}


@dataclass(frozen=True)
class Job:
    name: str
    source: str  # how messages refer to it
    written: Mapping[str, Any]  # as the user gave it
    searches: list[NamedSearch]


def read_job(path: Path) -> Job:
    with within(path):
        return parse_job(read_yaml(path), path.stem, str(path), path.parent)


def parse_job(given: Mapping[str, Any], name: str, source: str, folder: Path) -> Job:
    fields = keyed(given, (*SEARCH_KEYS, "sweep"))
    with within("sweep"):
        axes = sweep_axes(fields.pop("sweep", None))
    notes: list[str] = []
    searches: dict[str, NamedSearch] = {}
    scenarios = 0
    for swept in combinations(axes):
        named = _named_search(fields, swept, folder, notes)
        if named.name in searches:
            raise InputError(f"sweep: makes the search {named.name} twice. Remove the repeat.")
        searches[named.name] = named
        scenarios += len(named.search.recipes)
        if scenarios > MOST_SCENARIOS_IN_ALL:
            raise InputError(f"sweep: makes over {MOST_SCENARIOS_IN_ALL:,} scenarios, the limit.")
    for named in searches.values():
        for recipe in named.search.recipes:
            recipe.operating_model()  # refuses impossible biology before any work starts
    for note in dict.fromkeys(notes):
        log.warning("%s: %s", source, note)
    return Job(name, source, given, list(searches.values()))


def _named_search(
    fields: Mapping[str, Any], swept: dict[str, Any], folder: Path, notes: list[str]
) -> NamedSearch:
    labels = {key: label(value) for key, value in swept.items()}
    if swept:
        with within("sweep (" + ", ".join(f"{k}: {v[:60]}" for k, v in labels.items()) + ")"):
            search = parse_search(overridden(fields, swept), folder, notes)
        return NamedSearch(search_name(labels), labels, search)
    search = parse_search(fields, folder, notes)
    described = {"stocks": fields["stocks"], "history": fields.get("history", "one-way")}
    name = search_name({k: label(v) for k, v in described.items()} | {"rule": search.rule.name})
    return NamedSearch(name, {}, search)
