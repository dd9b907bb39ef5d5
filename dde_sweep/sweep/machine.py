"""What the machine and the scheduler have granted this process."""

import contextlib
import math
import os
import re
from pathlib import Path

from ..config import limits
from ..errors import InputError

_CORE_VARIABLES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")
_INDEX_VARIABLES = ("SLURM_ARRAY_TASK_ID", "PBS_ARRAY_INDEX", "PBS_ARRAYID", "SGE_TASK_ID", "LSB_JOBINDEX")
_NOT_AN_ARRAY = {("SGE_TASK_ID", "undefined"), ("LSB_JOBINDEX", "0")}


def granted_cores() -> int:
    """The least of what affinity, control groups and a scheduler allow."""
    bounds = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    bounds += [int(value) for name in _CORE_VARIABLES if (value := os.environ.get(name, "")).isdecimal()]
    return max(1, min(bounds + cgroup_quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))))


def cgroup_quotas(root: Path, membership: Path) -> list[int]:
    groups = {Path()}
    with contextlib.suppress(OSError):
        for line in membership.read_text().splitlines():
            own = Path(line.rpartition(":")[2].lstrip("/"))
            groups |= {own, *own.parents}
    quotas = []
    for group in groups:
        old = root / "cpu" / group
        for files in ([root / group / "cpu.max"], [old / "cpu.cfs_quota_us", old / "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # no such controller, or "max"
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                quotas += [math.ceil(quota / period)] if quota > 0 else []
    return quotas


def parse_shard(text: str) -> tuple[int, int]:
    """I/N, or auto/N. N is always explicit: a scheduler's own count is wrong when some indices are resubmitted."""
    match = re.fullmatch(r"(auto|[0-9]{1,9})/([0-9]{1,9})", text.strip().lower())
    if not match or not 1 <= int(match[2]) <= limits.SHARDS:
        raise InputError(f"--shard {text}: write I/N or auto/N, as in 3/8, with N from 1 to {limits.SHARDS:,}.")
    written, count, origin = match[1], int(match[2]), "I"
    if written == "auto":
        given = [(name, os.environ[name]) for name in _INDEX_VARIABLES if os.environ.get(name)]
        if not (given := [pair for pair in given if pair not in _NOT_AN_ARRAY]):
            raise InputError(
                f"--shard {text}: this is not a task of a job array; none of {', '.join(_INDEX_VARIABLES)} holds an "
                "index. Submit it as an array, or give the index yourself."
            )
        origin, written = given[0]
    if not written.isdecimal() or not 1 <= int(written) <= count:
        raise InputError(
            f"--shard {text}: {origin} is {written}, but shards count from 1 to {count}, as in --array=1-{count}."
        )
    return int(written), count
