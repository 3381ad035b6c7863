"""mseopt call: one function of the Python interface, for the R package in r/.

The folder brings `request.json`, and takes `answer.json` with its tables. Progress, warnings and
errors are lines of JSON. The two sides change together, so none of this is public.
"""

import json
import logging
import os
import signal
import threading
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mseopt import api
from mseopt.cli.advise import write_page
from mseopt.cli.export import warn_if_unfinished
from mseopt.cli.show import warn_of_cautions
from mseopt.errors import InputError, explained, known_name, quoted
from mseopt.parallel.world import World

Answer = tuple[dict[str, pd.DataFrame], dict[str, Any]]  # its first table is the result
PATHS = ("store", "page", "config")
PATHS_OR_MAPPINGS = ("job", "study", "request")
R_TYPES = {"boolean": "logical", "integer": "integer"}
R_TYPES |= dict.fromkeys(("floating", "mixed-integer-float", "empty"), "double")

log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    folder = arguments.folder
    logging.getLogger("mseopt").handlers = [_Events()]
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_watch, args=(folder / "stop", os.getppid()), daemon=True).start()
    try:
        function = FUNCTIONS[known_name(arguments.function, FUNCTIONS, "function")]
        tables, details = function(**_request(folder))
        about = {name: _write(table, folder / f"{name}.bin") for name, table in tables.items()}
        answer = json.dumps({"tables": about, "details": details}, allow_nan=False)
        (folder / "answer.json").write_text(answer, "ascii")
    except Exception as error:
        failure = explained(error)
        _say("error", str(failure))
        raise SystemExit(failure.exit_status) from None


def _say(kind: str, text: str) -> None:
    print(json.dumps({"mseopt": kind, "text": text}), flush=True)


class _Events(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("warning" if record.levelno >= logging.WARNING else "progress", record.getMessage())


def _watch(stop: Path, parent: int) -> None:
    """Stops as after Ctrl-C, when R asks or has died."""
    while not stop.exists() and os.getppid() == parent:
        time.sleep(0.1)
    signal.raise_signal(signal.SIGINT)


def _request(folder: Path) -> dict[str, Any]:
    text = (folder / "request.json").read_text("utf-8")
    request = json.loads(text, object_hook=partial(_decoded, folder))
    for name, value in request.items():
        if value is None and name == next(iter(request)):
            raise InputError(f"{name}: is NULL. Give a value.")
        if name in PATHS and not isinstance(value, str | None):
            raise InputError(f"{name}: must be one path, not {quoted(value)}.")
        if name in PATHS_OR_MAPPINGS and not isinstance(value, str | dict):
            raise InputError(f"{name}: must be the name of a file, or a list with names.")
    return request


def _decoded(folder: Path, fields: dict[str, Any]) -> Any:
    if "$saved" in fields:
        return (folder / fields["$saved"]).read_bytes()
    if "$table" in fields:
        rows = list(zip(*fields["$table"], strict=True))
        return pd.DataFrame(rows, fields["labels"] or None, fields["header"], dtype=object)
    return fields


def _write(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    """Each column as doubles, since JSON is slow and has no infinity. Text is numbered from 1."""
    columns = {}
    with path.open("wb") as file:
        for name, values in table.items():
            about: dict[str, Any] = {"type": R_TYPES.get(pd.api.types.infer_dtype(values))}
            if about["type"] is None:
                codes, levels = pd.factorize(values)
                about = {"type": "character", "levels": list(map(str, levels))}
                values = pd.Series(codes + 1).where(codes >= 0)
            file.write(values.to_numpy("<f8", na_value=np.nan).tobytes())
            columns[name] = about
    return {"file": path.name, "rows": len(table), "columns": columns}


def _simulate(
    stock: object, rule: object, period: str, trajectories: bool, **chosen: object
) -> Answer:
    simulation = api._simulation(stock, rule, chosen, period, trajectories)
    parameters = {result.rule: result.parameters for result in simulation.results}
    table = pd.DataFrame([result.as_json() for result in simulation.results])
    if "estimator" in table:
        table["estimator"] = table.estimator.str.get("name")
    tables = {"result": table.drop(columns=["parameters", "generic"], errors="ignore")}
    if trajectories:
        tables["trajectories"] = simulation.trajectory_table()
    generic = simulation.results[0].generic
    return tables, {"parameters": parameters} | ({"generic": generic.as_json()} if generic else {})


def _optimise(job: Any, store: str | None, threads: Any, search: str | None) -> Answer:
    opened = api.Store(api._run(World(), job, store, threads, search), search)
    warn_of_cautions(opened._stored.searches)
    return {"result": opened.optima()}, {}


def _comparison(store: api.Store) -> Answer:
    warn_of_cautions(store._stored.searches)
    return {"result": store.comparison()}, {}


def _advise(request: Any, page: str | None) -> Answer:
    sheet = api.advise(request)
    if page is not None:
        write_page(Path(page), Path(request if isinstance(request, str) else page).stem, sheet)
    return {"result": sheet.reset_index()}, sheet.attrs["facts"]


def _assess(**arguments: Any) -> Answer:
    table = api.assess(**arguments)
    return {"result": table.reset_index()}, table.attrs["facts"]


def _table(store: str, what: str, search: str | None) -> Answer:
    opened = api.open_store(store, search)
    table = opened.table(what)
    if table.empty:
        log.warning("%s: holds no %s.", store, what)
    warn_if_unfinished(opened)
    return {"result": table}, {}


FUNCTIONS: dict[str, Callable[..., Answer]] = {
    "simulate": _simulate,
    "optimise": _optimise,
    "compare": lambda study, threads: api._without_a_store(study, threads, _comparison),
    "advise": _advise,
    "assess": _assess,
    "table": _table,
    "summary": lambda store, search: ({}, api.open_store(store, search).summary()),
}
