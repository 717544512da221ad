"""Shares one process among the analyses of many callers, so that a hard study neither stalls nor sinks the rest.

Every analysis starts at once. One that is still running after a second is long. Long ones are limited in number, they
rest in turn when they outnumber the cores, and the newest is stopped when the process nears its memory limit. All of
this happens where an analysis checks its budget.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from tripwise._budget import Budget
from tripwise_services._calls import Call
from tripwise_services._cores import usable_cores
from tripwise_services._errors import OverloadedError
from tripwise_services._settings import Settings

_SHORT_SECONDS = 1.0
_REVIEW_EVERY_SECONDS = 0.05
_LONGEST_REST_SECONDS = 0.5
_MACHINE_RESERVE_BYTES = 256 * 2**20


@dataclass(eq=False)
class _Analysis:
    call: Call
    started: float = field(default_factory=time.monotonic)
    reviewed: float = field(default_factory=time.monotonic)
    refusal: str = ""


class Analyses:
    def __init__(self, settings: Settings) -> None:
        self._seconds = settings.max_run_seconds
        self._most_long = settings.max_long_runs
        self._memory_bytes = settings.memory_mib * 2**20 or _machine_memory_bytes() * 3 // 4
        self._cores = usable_cores()
        self._process = psutil.Process()
        self._long: list[_Analysis] = []
        self._lock = threading.Lock()

    @contextmanager
    def budget(self, call: Call) -> Iterator[Budget]:
        analysis = _Analysis(call)
        try:
            yield Budget(
                seconds=min(self._seconds, call.seconds_left),
                memory_bytes=self._memory_bytes,
                cancelled=lambda: self._is_cancelled(analysis),
            )
        finally:
            with self._lock, suppress(ValueError):
                self._long.remove(analysis)

    def _is_cancelled(self, analysis: _Analysis) -> bool:
        now = time.monotonic()
        if (worked := now - analysis.reviewed) > _REVIEW_EVERY_SECONDS and now - analysis.started > _SHORT_SECONDS:
            crowding = self._review(analysis)
            # Resting keeps the long analyses, together, to the cores, and leaves the interpreter free for short ones.
            time.sleep(min(worked * max(crowding - 1, 0), _LONGEST_REST_SECONDS))
            analysis.reviewed = time.monotonic()
        if analysis.refusal:
            raise OverloadedError(f"{analysis.refusal}; try again later, or queue the study as a job")
        return not analysis.call.is_active()

    def _review(self, analysis: _Analysis) -> float:
        """Returns the number of long analyses for each core."""
        with self._lock:
            if analysis not in self._long and not analysis.refusal:
                if len(self._long) < self._most_long:
                    self._long.append(analysis)
                else:
                    analysis.refusal = f"the service is already running {self._most_long} long studies"
            # One at a time, since stopping one may free enough.
            if self._long and not any(other.refusal for other in self._long) and self._lacks_memory():
                self._long[-1].refusal = "the service ran short of memory"
            return len(self._long) / self._cores

    def _lacks_memory(self) -> bool:
        if psutil.virtual_memory().available < _MACHINE_RESERVE_BYTES:
            return True
        # A lone analysis is held to the limit by its own budget.
        return len(self._long) > 1 and self._process.memory_info().rss > self._memory_bytes


def _machine_memory_bytes() -> int:
    """The machine's memory, or its container's where that is less."""
    sizes = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int((Path("/sys/fs/cgroup") / name).read_text()))
    return min(sizes)
