"""mseopt export"""

from argparse import Namespace

from mseopt.api import open_store
from mseopt.errors import InputError
from mseopt.report.delimited import replacing, write_csv


def command(arguments: Namespace) -> None:
    store, what = open_store(arguments.store, arguments.search), arguments.what
    with replacing(arguments.output, ".csv") as file:
        if what == "optima":
            return write_csv([store.optima()], file)
        # Read twice, to hold one table at a time: searches may differ in their columns.
        columns = {name: None for table in store._tables(what) for name in table}
        if not columns:
            raise InputError(
                f"{arguments.store}: holds no {what}. The search is unfinished, or keeps none."
            )
        write_csv(store._tables(what), file, list(columns))
