"""Submits what is unfinished, and not already queued or running."""

import json
import logging
import os
import re
import shutil
import uuid
from contextlib import closing
from pathlib import Path

from mseopt.cluster import slurm
from mseopt.cluster.script import Submission, batch_script
from mseopt.cluster.site import Site
from mseopt.job.job import Job
from mseopt.run.runner import plan_job
from mseopt.store.comparisons import search_path
from mseopt.store.lock import Lock
from mseopt.store.records import writing

log = logging.getLogger(__name__)


class Submitter:
    def __init__(self, job: Job, job_file: Path, store: Path, site: Site) -> None:
        self.job, self.site = job, site
        self.job_file, self.store = job_file.absolute(), Path(os.path.abspath(store))
        # Scripts, logs, and which task runs which search. The store holds results only.
        self.folder = self.store.with_name(self.store.name + ".slurm")

    def dry_run(self) -> str | None:
        """The script that `submit` would send, if any. Writes nothing."""
        waiting = self._waiting(self._in_the_queue() if shutil.which("squeue") else set(), False)
        if not waiting:
            return None
        return batch_script(self._submission(waiting, slurm.USUAL_ARRAY_SIZE), self.site)

    def submit(self) -> tuple[str, int] | None:
        """The Slurm job's id and its number of searches, unless nothing was left to submit."""
        if self.dry_run() is None:  # also refuses bad input before anything is written
            return None
        most_tasks = slurm.most_array_tasks()
        with writing(self.store):
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = Lock(self.folder / "lock", str(self.folder))
        with closing(lock):
            waiting = self._waiting(self._in_the_queue(), write=True)
            if not waiting:
                return None
            submission = self._submission(waiting, most_tasks)
            script = self.folder / f"{submission.name}.sbatch"
            # Noted first, so that no job can be in the queue without our knowing its searches.
            with writing(self.store):
                script.write_bytes(os.fsencode(batch_script(submission, self.site)))
                script.with_suffix(".json").write_text(json.dumps(submission.tasks))
            return slurm.sbatch(script), len(waiting)

    def _in_the_queue(self) -> set[str]:
        notes = {file.stem: file for file in self.folder.glob("*.json")}
        live = slurm.live_tasks(list(notes))
        tasks = {name: json.loads(notes[name].read_text()) for name in dict(live)}
        return {search for name, task in live for search in tasks[name][task - 1]}

    def _waiting(self, queued: set[str], write: bool) -> list[str]:
        """Call it after reading the queue, so that a task that ends in between is not missed."""
        plan = plan_job(self.job, self.store, write=write)
        names = [search_path(self.store, entry).name for entry, _ in plan.unfinished.values()]
        waiting = [name for name in names if name not in queued]
        if not write and (len(waiting) < len(self.job.searches)):
            finished, busy = len(self.job.searches) - len(names), len(names) - len(waiting)
            log.info("Finished: %d. Already queued or running: %d.", finished, busy)
        return waiting

    def _submission(self, searches: list[str], most_tasks: int) -> Submission:
        plain = re.sub(r"[^A-Za-z0-9_-]+", "-", self.job.name)[:40].strip("-") or "mseopt"
        count = min(len(searches), most_tasks)
        return Submission(
            name=f"{plain}-{uuid.uuid4().hex[:8]}",
            job=self.job_file,
            store=self.store,
            logs=self.folder,
            tasks=[searches[task::count] for task in range(count)],
            is_array=len(self.job.searches) > 1,
        )
