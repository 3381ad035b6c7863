"""The Python interface. With `Rule`, `Parameter` and the errors, it is all that is public."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mseopt.errors import InputError, MseoptError, Stopped, known_name, within
from mseopt.formats.in_memory import plain, spelt_out

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from mseopt.analysis.analyse import Analysis

PathLike = str | os.PathLike[str]
TABLES = (
    *("optima", "comparison", "evaluations", "trajectories"),
    *("bands", "risk", "boxes", "curves", "map", "status", "components"),
)


def simulate(
    stock: PathLike | Mapping[str, Any],
    rule: PathLike | Sequence[PathLike] | None = None,
    *,
    tuned: PathLike | Mapping[str, Any] | None = None,
    estimator: str | Mapping[str, Any] | None = None,
    history: str | None = None,
    set: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    period: str = "all",
    trajectories: bool = False,
) -> xr.Dataset:
    """Project one stock under a rule, or under each of several.

    `stock` is an id, a stock file, or a mapping with a stock file's keys. `tuned`, `estimator`,
    `set` and `model` are as in a job file. With several rules, a parameter goes to each rule that
    has it.

    Returns each statistic along the dimension `rule`, so `.to_pandas()` gives a table. With
    `trajectories`, also SSB, F, catch, recruits, index and advice by rule, year and replicate.
    """
    chosen: dict[str, Any] = {
        "estimator": estimator,
        "history": history,
        "set": set,
        "model": model,
    }
    chosen["tuned"] = tuned
    return _simulation(stock, rule, chosen, period, trajectories).dataset()


def _simulation(
    stock: Any, rule: Any, chosen: dict[str, Any], period: str, trajectories: bool
) -> Any:
    """The command stops here, since importing xarray takes longer than simulating."""
    from mseopt.parallel.signals import ending_at_a_second_interrupt
    from mseopt.run.simulation import Simulation

    rules = list(rule) if isinstance(rule, list | tuple) else [rule] * (rule is not None)
    fields = {"stocks": stock, "objective": {"period": period}}
    fields |= {key: value for key, value in chosen.items() if value or key in ("set", "model")}
    with ending_at_a_second_interrupt():
        return Simulation(plain(fields), plain(rules), trajectories)


def optimise(
    job: PathLike | Mapping[str, Any],
    store: PathLike | None = None,
    *,
    threads: int | None = None,
    search: str | None = None,
) -> pd.DataFrame:
    """Run a job, or resume it. Under mpirun or srun, call it alike on every rank.

    `job` is a job file, or a mapping with its keys. `store` defaults to the job's name with
    .zarr. `search` picks searches of a sweep, by name or number from 1, with commas between.

    Returns the optima, with a row for each search and scenario.
    """
    from mseopt.parallel.world import join_world

    world = join_world()
    if world.size > 1:
        world.refuse_differences(_request(job, store, search))
    path = _run(world, job, store, threads, search)
    return world.from_first_rank(lambda: Store(path, search).optima())


def _request(job: Any, store: Any, search: Any) -> dict[str, str]:
    """What this rank was asked for, however its paths were spelt."""
    import hashlib

    from mseopt.run.runner import default_store

    if isinstance(job, Mapping):
        keys = repr(spelt_out(plain(job))).encode()
        name, described = "job", f"settings {hashlib.sha256(keys).hexdigest()[:12]} in {Path.cwd()}"
    else:
        name, described = Path(job).stem, os.path.realpath(job)
    return {
        "jobs": described,
        "stores": os.path.realpath(default_store(name) if store is None else store),
        "searches": "all" if search is None else repr(str(plain(search))),
    }


def _run(world: Any, job: Any, store: Any, threads: int | None, search: str | None) -> Path:
    from mseopt.job.job import parse_job, read_job
    from mseopt.run.runner import Plan, plan_job, run_job

    threads = plain(threads)

    def plan() -> Plan:
        if threads is not None and (not isinstance(threads, int) or threads < 1):
            raise InputError("threads: must be a whole number of at least 1.")
        is_file = not isinstance(job, Mapping)
        parsed = (
            read_job(Path(plain(job))) if is_file else parse_job(plain(job), "job", "job", Path())
        )
        return plan_job(parsed, None if store is None else Path(store), plain(search))

    return run_job(world, plan, threads)


def compare(study: PathLike | Mapping[str, Any], *, threads: int | None = None) -> pd.DataFrame:
    """Run a study, and keep no store. `study` is a job file, or a mapping with its keys.

    Returns a row for each procedure, operating model and period.
    """
    return _without_a_store(study, threads, Store.comparison)


def _without_a_store(job: Any, threads: int | None, read: Callable[[Store], Any]) -> Any:
    from tempfile import TemporaryDirectory

    from mseopt.parallel.world import World

    with TemporaryDirectory(prefix="mseopt-") as folder:
        try:
            return read(Store(_run(World(), job, Path(folder, "study"), threads, None)))
        except Stopped:
            raise MseoptError("stopped early. To be able to resume, run it with a store.") from None


def advise(request: PathLike | Mapping[str, Any]) -> pd.DataFrame:
    """Apply a rule to real data. `request` is an advice file, or a mapping with its keys.

    Returns the advice sheet, with a row for each quantity: `sheet.value["advice"]` is the advice.
    `attrs["facts"]` has what `mseopt advise --json` prints.
    """
    import pandas as pd

    from mseopt.advice.advise import advice_sheet
    from mseopt.formats.yaml_file import read_yaml

    if isinstance(request, Mapping):
        sheet = advice_sheet(plain(request), Path())
    else:
        with within(os.fspath(request)):
            sheet = advice_sheet(read_yaml(Path(request)), Path(request).parent)
    table = pd.DataFrame(sheet.rows).astype({"value": float}).set_index("quantity")
    table.attrs = {"facts": sheet.facts, "series": sheet.series, "unit": sheet.unit}
    table.attrs["scenario_table"] = sheet.scenario_table()
    return table


def assess(
    data: PathLike | Mapping[str, Any],
    method: str | None = None,
    *,
    config: PathLike | None = None,
    set: Mapping[str, Any] | None = None,
    page: PathLike | None = None,
) -> pd.DataFrame:
    """Fit SAM, or with `method="xsa"` XSA. `data` is a folder of Lowestoft files, a stock file,
    or a mapping with a stock file's keys. `page` names an HTML file for the diagnostics.

    Returns the estimates, with a row for each year. `attrs["facts"]` has what
    `mseopt assess --json` prints: look at its `converged`.
    """
    import pandas as pd

    facts = _assessment(data, method, config, set, page)
    quantities = ("ssb", "fbar", "recruits", "tsb", "catch")
    names = [name + end for name in quantities for end in ("", "_low", "_high")]
    columns = {name: facts[name] for name in names if name in facts}
    table = pd.DataFrame(columns, pd.Index(facts["years"], name="year"), dtype=float)
    table.attrs = {"facts": facts}
    return table


def _assessment(data: Any, method: Any, config: Any, set: Any, page: Any) -> dict[str, Any]:
    from mseopt.assessments.assess import assess
    from mseopt.formats.source import names_a_file
    from mseopt.job.assessment import fit_request
    from mseopt.report.assessment import outcome_of, tables_of
    from mseopt.report.chart_page import write_chart_page

    given = plain({"fit": method, "config": config, "set": set})
    data = plain(data)
    if isinstance(data, list) or names_a_file(data):
        data = {"assessment": data}
    request = fit_request(data, given)
    with within("the data" if isinstance(data, Mapping) else data):
        result = assess(request, with_diagnostics=page is not None)
    if page is not None:
        name = (
            data.get("name", "stock") if isinstance(data, Mapping) else Path(data).absolute().stem
        )
        facts, title = result.facts, f"Assessment: {name}"
        parts = outcome_of(facts), facts["warnings"], result.charts, tables_of(facts)
        write_chart_page(Path(page), title, *parts)
    return result.facts


def analyse(
    store: PathLike, history: str | None = None, *, page: PathLike | None = None
) -> pd.DataFrame:
    """Find which stocks suit a rule, from the store of a sweep over stocks. `history` defaults
    to the store's first, and `page` names an HTML file for the figures.

    Returns each stock's life history, statistics and clusters. `attrs["facts"]` has what
    `mseopt analyse --json` prints.
    """
    import pandas as pd

    facts = _analysis(store, history, page).facts
    table = pd.DataFrame(facts["stocks"]).set_index("stock")
    table.attrs = {"facts": facts}
    return table


def _analysis(store: PathLike, history: str | None, page: PathLike | None) -> Analysis:
    from mseopt.analysis.analyse import analyse
    from mseopt.report.chart_page import write_chart_page
    from mseopt.report.delimited import checked_output

    if page is not None:
        checked_output(Path(page), ".html", ".htm")
    facts, paragraphs, tables, charts = found = analyse(Path(store), history)
    if page is not None:
        title, lead = f"Which stocks suit {facts['rule']}", "\n".join(paragraphs)
        write_chart_page(Path(page), title, lead, facts["warnings"], charts, tables)
    return found


def open_store(path: PathLike, search: str | None = None) -> Store:
    """Open a store, finished or still running. `search` picks searches, as in `optimise`."""
    return Store(Path(path), search)


class Store:
    """The results of a job. Every file is checked against its checksum before it is read."""

    def __init__(self, path: Path, search: str | None = None) -> None:
        from mseopt.store.summary import read_summary

        self._stored = read_summary(path, plain(search))

    def summary(self) -> dict[str, Any]:
        """What `mseopt show --json` prints, as it stood when the store was opened."""
        return self._stored.as_json()

    def optima(self) -> pd.DataFrame:
        """A row for each search and scenario: parameters and statistics, on fresh noise too."""
        from mseopt.report import tables

        return tables.optima(self._stored.searches)

    def evaluations(self) -> pd.DataFrame:
        """A row for each parameter set that was tried, and each scenario."""
        return self.table("evaluations")

    def comparison(self) -> pd.DataFrame:
        """A row for each procedure, operating model and period."""
        return self.table("comparison")

    def table(self, what: str) -> pd.DataFrame:
        """What `mseopt export --what` writes. It is empty if the store holds none of that."""
        import pandas as pd

        parts = self._tables(known_name(what, TABLES, "table"))
        return pd.concat([*parts] or [pd.DataFrame()], ignore_index=True)

    def dataset(self, search: str | None = None) -> xr.Dataset:
        """Every array of one search, trajectories included. A sweep needs the search's name."""
        from mseopt.store.reading import as_dataset, read_arrays

        searches = {each.name: each for each in self._stored.searches}
        only = next(iter(searches)) if len(searches) == 1 else None
        name = known_name(search or only, searches, "search")
        chosen = searches[name]
        values = read_arrays(chosen.search_path(self._stored.path)) if chosen.evaluations else {}
        return as_dataset(values, chosen.as_json())

    def _tables(self, what: str) -> Iterator[pd.DataFrame]:
        from mseopt.report import tables

        if what == "optima":
            yield self.optima()
        for search in self._stored.searches:
            yield from tables.tables_of(self._stored.path, search, what)
