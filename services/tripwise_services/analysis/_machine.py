"""The memory and the cores that this process may use: the machine's, or its container's where those are less."""

import math
import os
from contextlib import suppress
from pathlib import Path

import psutil

_CONTROL_GROUP = Path("/sys/fs/cgroup")


def machine_memory_bytes() -> int:
    sizes = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int((_CONTROL_GROUP / name).read_text()))
    return min(sizes)


def machine_cores() -> int:
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (_CONTROL_GROUP / name).read_text().split())
            if quota > 0:
                counts.append(math.ceil(quota / period))
    return min(counts)
