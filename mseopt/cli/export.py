"""mseopt export"""

import logging
from argparse import Namespace

from mseopt.api import Store, open_store
from mseopt.errors import InputError
from mseopt.report.delimited import replacing, write_csv

log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    store, what = open_store(arguments.store, arguments.search), arguments.what
    with replacing(arguments.output, ".csv") as file:
        # Read twice, to hold one table at a time: searches may differ in their columns.
        columns = {name: None for table in store._tables(what) for name in table}
        if not columns:
            raise InputError(
                f"{arguments.store}: holds no {what}. The search is unfinished, or is of a kind "
                "that keeps none."
            )
        write_csv(store._tables(what), file, list(columns))
    warn_if_unfinished(store)


def warn_if_unfinished(store: Store) -> None:
    if waiting := [s.name for s in store._stored.searches if s.state != "finished"]:
        more = " and more" if waiting[5:] else ""
        log.warning("still unfinished: %s%s.", ", ".join(waiting[:5]), more)
