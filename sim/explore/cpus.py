"""The CPUs that this process may use, which in a container or a batch job is not all of them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path

import psutil


def usable_cpus(root: Path = Path("/")) -> int:
    """The least that the affinity mask and the quotas of Linux's control groups allow."""
    count = os.cpu_count() or 1
    # macOS has no affinity masks.
    with suppress(AttributeError, psutil.Error):
        count = len(psutil.Process().cpu_affinity() or range(count))
    return min([count, *(ceil(quota) for group in _groups(root) if (quota := _quota(group)) > 0)])


def _groups(root: Path) -> Iterator[Path]:
    """The folders of the process's control groups and of those above them, under `root`."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(name.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / g for g in (own, *own.parents))


def _quota(group: Path) -> float:
    """The CPUs' worth of time that a group of version 2 or 1 may take; 0 or less if unlimited."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = b" ".join((group / file).read_bytes() for file in files).split()
            return int(quota) / int(period)
    return 0
