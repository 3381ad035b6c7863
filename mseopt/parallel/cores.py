"""How many threads a process may use."""

import logging
import math
import os
import time
from contextlib import suppress
from pathlib import Path

from mseopt.parallel.launcher import launched_as
from mseopt.parallel.world import World

log = logging.getLogger(__name__)


def thread_count(world: World, wanted: int | None) -> int:
    """Returns how many threads to use. By default: all when alone, and one under a launcher."""
    mine = _cores()
    sharing = sum(bool(mine & theirs) for theirs in world.on_this_node(mine))
    allowed = max(1, int(min(len(mine) / sharing, _quota() / sharing, _slurm_cores())))
    if wanted is None:
        if launched_as() is None:
            return allowed
        return min(allowed, int(os.environ.get("SLURM_CPUS_PER_TASK") or 1))
    if wanted > allowed:
        log.warning(
            "Using %d of the %d threads asked for: no more cores are free.", allowed, wanted
        )
    return min(wanted, allowed)


def _cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def _slurm_cores() -> float:
    return float(os.environ.get("SLURM_CPUS_ON_NODE") or math.inf)


def _quota() -> float:
    """A container's share of the processor, in cores."""
    folder = Path("/sys/fs/cgroup")
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = " ".join((folder / name).read_text("ascii") for name in names).split()
            if float(quota) > 0:
                return float(quota) / float(period)
    return math.inf


def core_speed(seconds: float = 0.04) -> int:
    """How far this process can count, in a time that spans several turns on a shared core."""
    end, count = time.perf_counter() + seconds, 0
    while time.perf_counter() < end:
        count += 1
    return count
