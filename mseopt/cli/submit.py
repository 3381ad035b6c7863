"""mseopt submit"""

import logging
from argparse import Namespace

from mseopt.job.job import read_job
from mseopt.run.runner import default_store
from mseopt.slurm.site import read_site
from mseopt.slurm.submit import Submitter

log = logging.getLogger(__name__)


def command(arguments: Namespace) -> None:
    job, site = read_job(arguments.job), read_site(arguments.site)
    submitter = Submitter(job, arguments.job, arguments.store or default_store(job.name), site)
    if arguments.dry_run and (script := submitter.dry_run()):
        print(script, end="")
        log.info("%s", submitter.estimate())
    elif not arguments.dry_run and (submitted := submitter.submit()):
        print("Submitted Slurm job {} (searches: {}).".format(*submitted))
        log.info("Its logs go to %s. Follow it with `mseopt show`.", submitter.folder)
    else:
        log.info("Nothing to submit.")
