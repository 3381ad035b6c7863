"""mseopt run"""

import signal
from argparse import Namespace

from mseopt.parallel import signals


def command(arguments: Namespace) -> None:
    # Before the slow imports, and for good: a warning from Slurm may come at any moment.
    for number in signals.STOP_SIGNALS:
        signal.signal(number, signals.note)

    from mseopt.cli.show import print_summary
    from mseopt.job.job import read_job
    from mseopt.parallel.world import join_world
    from mseopt.run.runner import SearchesFailed, default_store, plan_job, run_job
    from mseopt.store.summary import summarise

    world = join_world()
    store = arguments.store or default_store(arguments.job.stem)
    failed = None
    try:
        run_job(
            world,
            lambda: plan_job(read_job(arguments.job), store, arguments.search),
            arguments.threads,
        )
    except SearchesFailed as error:
        failed = error
    if world.rank == 0:
        print_summary(summarise(store, arguments.search))
    if failed:
        raise failed
