"""A whole job, on every rank."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from mseopt.errors import MseoptError, NotFitted, Stopped
from mseopt.job.job import Job
from mseopt.job.search import Search
from mseopt.parallel.cores import thread_count
from mseopt.parallel.dispatcher import Load
from mseopt.parallel.rank import Rank
from mseopt.parallel.signals import noting_stop_signals
from mseopt.parallel.watchdog import watching
from mseopt.parallel.world import World
from mseopt.run.progress import Progress
from mseopt.run.yardsticks import with_limits_raised
from mseopt.settings import counted
from mseopt.store.failures import remove
from mseopt.store.fits import StoredFits
from mseopt.store.jobs import Entry
from mseopt.store.root import (
    is_finished,
    matched_entries,
    positions_of,
    write_root,
)
from mseopt.store.summary import read_summary

log = logging.getLogger(__name__)


class SearchesFailed(MseoptError):
    """Some searches of a sweep failed, and the others ran to their end."""


@dataclass(frozen=True)
class Plan:
    store: Path
    unfinished: dict[int, tuple[Entry, Search]]  # by position in the job
    is_study: bool


def plan_job(job: Job, store: Path | None, only: str | None = None, write: bool = True) -> Plan:
    """Checks the job against its store, lists it there, and finds what is left to do."""
    store = store or default_store(job.name)
    searches = list(job.searches)
    fits, is_alone = StoredFits(store), len(searches) == 1
    for number, named in enumerate(searches):
        if named.search.objective.above_no_fishing and _prepare(named.search, fits, is_alone):
            searches[number] = named._replace(search=with_limits_raised(named.search))
    entries, replaced = matched_entries(store, [named.entry() for named in searches], job.source)
    chosen, afresh = positions_of(only, entries), {entry.name for entry in replaced}
    unfinished = {
        number: (
            entries[number],
            replace(searches[number].search, settings=entries[number].job.search),
        )
        for number in chosen
        if entries[number].name in afresh or not is_finished(store, entries[number])
    }
    if write:
        for _, search in unfinished.values():
            _prepare(search, fits, is_alone)
        for entry in replaced:
            log.info("%s had failed or had no result, and has been changed or removed.", entry.name)
            remove(store, entry)
        write_root(store, job.name, dict(job.written), entries)
        fits.save()
    return Plan(store, unfinished, searches[0].search.comparison is not None)


def _prepare(search: Search, fits: StoredFits, is_alone: bool) -> bool:
    """Makes or fetches the fits of a search's models, once for all ranks, and says whether they
    converged. If not, a search in a sweep fails by itself when its turn comes."""
    try:
        for model in search.all_models:
            model.prepare(fits)
    except NotFitted:
        if is_alone or search.comparison:
            raise
        return False
    return True


def default_store(job_name: str) -> Path:
    return Path(f"{job_name}.zarr")


def run_job(world: World, make_plan: Callable[[], Plan], threads: int | None = None) -> Path:
    """Runs a job. Every rank calls this, and each returns the store or raises the same error."""
    with noting_stop_signals(), watching(world):
        plan = world.from_first_rank(make_plan)
        if plan.unfinished:
            progress = _work(world, plan, thread_count(world, threads))
            world.from_first_rank(lambda: _raise_any_failure(plan, progress.outcomes))
        else:
            log.info("%s: already finished. Nothing was changed.", plan.store)
        if plan.is_study:
            world.from_first_rank(lambda: _warn_of_the_study(plan.store))
    return plan.store


def _warn_of_the_study(store: Path) -> None:
    for warning in read_summary(store).warnings:
        log.warning("%s", warning)


def _work(world: World, plan: Plan, threads: int) -> Progress:
    # These import numba and zarr, which bad input and finished jobs need not wait for.
    from mseopt.run.driver import run_search
    from mseopt.run.evaluator import Evaluator
    from mseopt.run.spreading import announce_time
    from mseopt.run.study import run_procedure

    held: Evaluator | None = None

    def evaluator_for(number: int) -> Evaluator:
        nonlocal held
        search = plan.unfinished[number][1]
        if held is None or held.search is not search:
            held = Evaluator(search, last=held)
        return held

    def lead(number: int) -> None:
        entry, search = plan.unfinished[number]
        (run_procedure if search.comparison else run_search)(search, entry, plan.store, rank)

    log.info(
        "%s: %s on %s.",
        plan.store,
        counted(
            len(plan.unfinished), *(["procedure"] if plan.is_study else ["search", "searches"])
        ),
        counted(world.size, "rank") + " of " + counted(threads, "thread"),
    )
    announce_time([search for _, search in plan.unfinished.values()], world.size * threads)
    rank = Rank(world, threads, evaluator_for)
    progress = Progress({n: entry.name for n, (entry, _) in plan.unfinished.items()})
    rank.serve(lead, {n: _load(search) for n, (_, search) in plan.unfinished.items()}, progress)
    progress.close()
    return progress


def _load(search: Search) -> Load:
    models = search.operating_models
    generation = min(search.settings.population, search.point_count)
    cost, items = generation * sum(model.cost for model in models), generation * len(search.parts)
    if study := search.comparison:
        cost += (1 + search.validation.factor) * sum(each.model.cost for each in study.models)
        items = max(items, len(study.models))
    if search.is_slow:  # its replicates are shared out too
        return Load(1e5 * cost, max(items, models[0].options.replicates))
    return Load(cost, items)


def _raise_any_failure(plan: Plan, outcomes: dict[int, MseoptError | None]) -> None:
    errors = {n: error for n, error in sorted(outcomes.items()) if error is not None}
    failures = {n: error for n, error in errors.items() if not isinstance(error, Stopped)}
    for error in failures.values():
        if error.stops_all or len(plan.unfinished) == 1:
            raise error
    report = "".join(f"\n  {plan.unfinished[n][0].name}: {e}" for n, e in failures.items())
    if len(errors) > len(failures) or len(outcomes) < len(plan.unfinished):
        raise Stopped(
            f"stopped early. {plan.store} holds the work so far: run the same command to resume."
            + (f" Failed:{report}" if report else "")
        )
    if failures:
        raise SearchesFailed(f"{len(failures)} of {len(outcomes)} searches failed:{report}")
