"""Shares one process among the analyses of many callers, so that a hard study neither stalls nor sinks the rest.

An analysis that has had a second of processor time is long. Long ones are limited in number, they make way for short
ones, and the newest is stopped when the service nears its memory limit. All of this happens where an analysis checks
its budget. The limits hold for the process and its children together.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import psutil

from tripwise.core import Budget
from tripwise_services.analysis._machine import machine_memory_bytes
from tripwise_services.process import Settings
from tripwise_services.rpc import Call, OverloadedError

_SHORT_SECONDS = 1.0
_REVIEW_EVERY_SECONDS = 0.02
_LONGEST_REST_SECONDS = 0.5
_MACHINE_RESERVE_BYTES = 256 * 2**20
_REMEDY = "try again later, or queue the study as a job"


@dataclass(eq=False)
class _Analysis:
    """`share_at_start` and `share_at_review` are readings of `Analyses._share`."""

    call: Call
    share_at_start: float
    share_at_review: float
    on_long: Callable[[], None] | None = None
    review_time: float = field(default_factory=time.monotonic)
    refusal: str = ""


class Analyses:
    def __init__(self, settings: Settings, child_pids: Callable[[], Iterable[int]] = tuple) -> None:
        self._seconds = settings.max_run_seconds
        self._max_long_runs = settings.max_long_runs
        self.memory_bytes = settings.memory_mib * 2**20 or machine_memory_bytes() * 3 // 4
        self._child_pids = child_pids
        self._running: set[_Analysis] = set()
        self._long: list[_Analysis] = []
        self._changed = threading.Condition()
        self._share_seconds = 0.0
        self._process_seconds = time.process_time()

    @contextmanager
    def budget(self, call: Call, on_long: Callable[[], None] | None = None) -> Iterator[Budget]:
        """In a child, `on_long` stands in for the limits, which its parent keeps."""
        with self._changed:
            share = self._share()
            analysis = _Analysis(call, share, share, on_long)
            self._running.add(analysis)
        try:
            yield Budget(
                seconds=min(self._seconds, call.seconds_left),
                memory_bytes=self.memory_bytes,
                cancelled=lambda: self._is_cancelled(analysis),
            )
        finally:
            with self._changed:
                self._share()
                self._running.remove(analysis)
                if analysis in self._long:
                    self._long.remove(analysis)
                self._changed.notify_all()

    @contextmanager
    def elsewhere(self, call: Call) -> Iterator[Callable[[], str]]:
        """For an analysis in a child. Gives what to call, again and again once it is long, for a reason to stop it."""
        analysis = _Analysis(call, 0.0, 0.0)

        def review() -> str:
            with self._changed:
                self._keep_limits(analysis)
            return analysis.refusal

        try:
            yield review
        finally:
            with self._changed, suppress(ValueError):
                self._long.remove(analysis)

    def _share(self) -> float:
        """A clock that gains the process's processor time, divided among the running analyses.

        By the wall clock, small studies would seem long just because many came at once. A thread's own clock would
        miss the work of the threads that an analysis starts.
        """
        last, self._process_seconds = self._process_seconds, time.process_time()
        self._share_seconds += (self._process_seconds - last) / max(len(self._running), 1)
        return self._share_seconds

    def _is_cancelled(self, analysis: _Analysis) -> bool:
        if time.monotonic() - analysis.review_time > _REVIEW_EVERY_SECONDS:
            with self._changed:
                if analysis in self._running and not analysis.refusal and self._is_long(analysis):
                    self._review(analysis)
                analysis.review_time, analysis.share_at_review = time.monotonic(), self._share()
        if analysis.refusal:
            raise OverloadedError(analysis.refusal)
        return not analysis.call.is_active()

    def _is_long(self, analysis: _Analysis) -> bool:
        return self._share() - analysis.share_at_start > _SHORT_SECONDS

    def _review(self, analysis: _Analysis) -> None:
        if analysis.on_long:
            analysis.on_long()
        else:
            self._keep_limits(analysis)
        if not analysis.refusal:
            # It rests in proportion to its work, so a stream of short studies slows it but never stops it.
            long_count = sum(map(self._is_long, self._running))
            rest = min((self._share() - analysis.share_at_review) * long_count, _LONGEST_REST_SECONDS)
            self._changed.wait_for(lambda: all(map(self._is_long, self._running)), rest)

    def _keep_limits(self, analysis: _Analysis) -> None:
        if analysis not in self._long:
            if len(self._long) >= self._max_long_runs:
                analysis.refusal = f"the service is already running {self._max_long_runs} long studies; {_REMEDY}"
                return
            self._long.append(analysis)
        # One at a time, since stopping one may free enough.
        if not any(other.refusal for other in self._long) and self._lacks_memory():
            self._long[-1].refusal = f"the service ran short of memory; {_REMEDY}"

    def _lacks_memory(self) -> bool:
        if psutil.virtual_memory().available < _MACHINE_RESERVE_BYTES:
            return True
        # A lone analysis is held to the limit by its own budget.
        return len(self._long) > 1 and sum(map(_resident_bytes, [os.getpid(), *self._child_pids()])) > self.memory_bytes


def _resident_bytes(pid: int) -> int:
    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss
    return 0
