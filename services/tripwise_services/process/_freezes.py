"""Tells a process that is frozen from one that is only busy or slow, by watching it from outside.

A process that holds its interpreter, waits for a core or waits for its disk answers nobody, but the system shows that
it is at work. One that is stopped or deadlocked is not, even if a thread of it wakes now and then.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

_LOOK_SECONDS = 0.4
# A longer gap means that the watcher itself was held up, as when the machine slept, and says nothing of the process.
_LONGEST_GAP_SECONDS = 1.0
# Of one core. Threads that only keep time use far less.
_WORKING_SHARE = 0.1
# A thread that keeps time is now and then seen waiting for a core. Work is seen so at one look in four, or more.
_IDLE_LOOKS_PER_WAITING_LOOK = 3

_STOPPED = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)
_WAITING_FOR_CORE_OR_DISK = (b"R", b"D")


class FreezeWatch:
    """Watches one process. Ask `is_frozen` at least once a second; asking more often costs nothing.

    With `with_children`, the work of its descendants counts as its own, unless it is itself stopped.
    """

    def __init__(
        self,
        pid: int,
        patience_seconds: float,
        *,
        with_children: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._pid = pid
        self._patience_seconds = patience_seconds
        self._with_children = with_children
        self._clock = clock
        self._looked_at = clock()
        self._idle_seconds = 0.0
        self._processor_seconds: dict[int, float] = {}

    def note_progress(self) -> None:
        """Takes a sign of life that only the caller can see, such as an answer."""
        self._idle_seconds = 0.0

    def is_frozen(self, *, has_work: bool = True) -> bool:
        """Whether it has made no progress for the whole patience. One that has ended is not frozen.

        Without `has_work` it has a right to be idle, and only being stopped counts against it.
        """
        if (gap := self._clock() - self._looked_at) >= _LOOK_SECONDS:
            self._looked_at += gap
            try:
                self._look(min(gap, _LONGEST_GAP_SECONDS), has_work=has_work)
            except psutil.Error:
                self.note_progress()
        return self._idle_seconds >= self._patience_seconds

    def _look(self, seconds: float, *, has_work: bool) -> None:
        process = psutil.Process(self._pid)
        status = process.status()
        if status in _STOPPED:
            self._idle_seconds += seconds
            return
        if status == psutil.STATUS_ZOMBIE or not has_work:
            self.note_progress()
            return
        family = [process, *process.children(recursive=True)] if self._with_children else [process]
        if self._newly_used_seconds(family) >= _WORKING_SHARE * seconds:
            self.note_progress()
        elif any(map(_waits_for_core_or_disk, family)):
            self._idle_seconds = max(self._idle_seconds - _IDLE_LOOKS_PER_WAITING_LOOK * seconds, 0.0)
        else:
            self._idle_seconds += seconds

    def _newly_used_seconds(self, family: list[psutil.Process]) -> float:
        """The processor time that these processes have used since it was last read."""
        before, self._processor_seconds = self._processor_seconds, {}
        for process in family:
            with suppress(psutil.NoSuchProcess):
                times = process.cpu_times()
                self._processor_seconds[process.pid] = times.user + times.system
        return sum(used - before.get(pid, 0.0) for pid, used in self._processor_seconds.items())


def is_stopped(pid: int) -> bool:
    """Whether a signal or a debugger holds the process, so that it cannot even end when asked to."""
    with suppress(psutil.Error):
        return psutil.Process(pid).status() in _STOPPED
    return False


def _waits_for_core_or_disk(process: psutil.Process) -> bool:
    """Linux tells of each thread. Other systems tell only of the whole process."""
    with suppress(OSError, psutil.Error):
        if not psutil.LINUX:
            return process.status() == psutil.STATUS_DISK_SLEEP
        return any(map(_thread_waits, Path(f"/proc/{process.pid}/task").iterdir()))
    return False


def _thread_waits(thread: Path) -> bool:
    with suppress(OSError):
        _, _, after_name = (thread / "stat").read_bytes().rpartition(b") ")
        return after_name.startswith(_WAITING_FOR_CORE_OR_DISK)
    return False
