"""mseopt run"""

import atexit
import signal
from argparse import Namespace

from mseopt.api import open_store, optimise
from mseopt.parallel import signals
from mseopt.parallel.launcher import is_first_rank
from mseopt.system import STOP_SIGNALS


def command(arguments: Namespace) -> None:
    # Before the slow imports, and for good: a warning from Slurm may come at any moment.
    for number in STOP_SIGNALS:
        signal.signal(number, signals.note)
        # Python drops its handlers as it exits, and Slurm sends some signals twice.
        atexit.register(signal.signal, number, signal.SIG_IGN)

    from mseopt.cli.show import print_summary
    from mseopt.run.runner import SearchesFailed, default_store

    store, failed = arguments.store or default_store(arguments.job.stem), None
    try:
        optimise(arguments.job, store, threads=arguments.threads, search=arguments.search)
    except SearchesFailed as error:
        failed = error
    if is_first_rank():
        print_summary(open_store(store, arguments.search)._stored.searches)
    if failed:
        raise failed
