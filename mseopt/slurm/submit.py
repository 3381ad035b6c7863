"""Submits what is unfinished, and not already queued or running."""

import json
import logging
import os
import re
import shutil
import uuid
from contextlib import closing, suppress
from pathlib import Path

from mseopt.job.job import Job
from mseopt.run.runner import plan_job
from mseopt.settings import duration_text
from mseopt.slurm import commands
from mseopt.slurm.script import Submission, batch_script, sbatch_options
from mseopt.slurm.site import Site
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
        return batch_script(self._submission(waiting, None), self.site)

    def estimate(self) -> str:
        """Says roughly what the unfinished searches will take."""
        from mseopt.run.estimate import estimate_of

        plan = plan_job(self.job, self.store, write=False)
        each = [estimate_of(search) for _, search in plan.unfinished.values()]
        seconds = [estimate.cpu_seconds for estimate in each]
        longest = f", and the longest search {duration_text(max(seconds))}" * (len(each) > 1)
        return (
            f"Estimated CPU time, which the ranks share: {duration_text(sum(seconds))}{longest}. "
            f"Estimated memory: {max(x.bytes_of_a_rank for x in each) / 1e9:.1f} GB for each rank."
        )

    def submit(self) -> tuple[str, int] | None:
        """The Slurm job's id and its number of searches, unless nothing was left to submit."""
        if self.dry_run() is None:  # also refuses bad input before anything is written
            return None
        slurms_limit = commands.most_array_tasks(self.site.clusters)
        with writing(self.store):
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = Lock(self.folder / "lock", str(self.folder))
        with closing(lock):
            waiting = self._waiting(self._in_the_queue(), write=True)
            if not waiting:
                return None
            submission = self._submission(waiting, slurms_limit)
            script = self.folder / f"{submission.name}.sbatch"
            # Noted first, so that no job can be in the queue without our knowing its searches.
            with writing(self.store):
                script.write_bytes(os.fsencode(batch_script(submission, self.site)))
                note = {"clusters": self.site.clusters, "tasks": submission.tasks}
                script.with_suffix(".json").write_text(json.dumps(note))
            return commands.sbatch(script, sbatch_options(submission, self.site)), len(waiting)

    def _in_the_queue(self) -> set[str]:
        """Returns the searches that are queued or running, on any cluster they were sent to."""
        sent: dict[str | None, dict[str, list[list[str]]]] = {}
        for file in self.folder.glob("*.json"):
            with suppress(ValueError):  # a note that was cut short: its job was never sent
                note = json.loads(file.read_text())
                if isinstance(note, list):  # as mseopt 0.1.0 wrote it
                    note = {"clusters": self.site.clusters, "tasks": note}
                sent.setdefault(note["clusters"], {})[file.stem] = note["tasks"]
        return {
            search
            for clusters, tasks in sent.items()
            for name, task in commands.live_tasks(list(tasks), clusters)
            for search in tasks[name][task - 1]
        }

    def _waiting(self, queued: set[str], write: bool) -> list[str]:
        """Returns the searches to submit. Read the queue first, so as to miss no task that ends."""
        plan = plan_job(self.job, self.store, write=write)
        names = [entry.search_path(self.store).name for entry, _ in plan.unfinished.values()]
        waiting = [name for name in names if name not in queued]
        if not write and (len(waiting) < len(self.job.searches)):
            finished, busy = len(self.job.searches) - len(names), len(names) - len(waiting)
            log.info("Finished: %d. Already queued or running: %d.", finished, busy)
        return waiting

    def _submission(self, searches: list[str], slurms_limit: int | None) -> Submission:
        plain = re.sub(r"[^A-Za-z0-9_-]+", "-", self.job.name)[:40].strip("-") or "mseopt"
        limits = [limit for limit in (slurms_limit, self.site.array_size) if limit is not None]
        most_tasks = min(limits, default=commands.USUAL_ARRAY_SIZE)
        count, is_sweep = min(len(searches), max(most_tasks, 1)), len(self.job.searches) > 1
        return Submission(
            name=f"{plain}-{uuid.uuid4().hex[:8]}",
            job=self.job_file,
            store=self.store,
            logs=self.folder,
            tasks=[searches[task::count] for task in range(count)],
            names_searches=is_sweep,
            is_array=is_sweep and most_tasks > 0,
            inputs=self.job.files,
        )
