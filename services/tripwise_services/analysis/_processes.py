"""Spreads the studies of one service over its own process and its children, so that it uses more than one core.

Each study goes to the process that has the fewest. Children are started when studies keep outnumbering the processes,
and ended when they have long been idle.
"""

import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace

from tripwise.core import CancelledError
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.study_pb2 import Result
from tripwise_services.analysis._analyses import Analyses
from tripwise_services.analysis._child import Child
from tripwise_services.analysis._machine import machine_cores
from tripwise_services.analysis._service import LocalAnalyses
from tripwise_services.process import Settings
from tripwise_services.rpc import Call

_MAX_DEFAULT_PROCESSES = 8
_DEFAULT_BYTES_PER_PROCESS = 256 * 2**20
# A child costs about a second to start, which a brief rush would not repay.
_CROWDED_SECONDS = 0.3
_CALM_WEIGHT = 0.25  # a calm second cancels this much of a crowded one
_IDLE_SECONDS = 300.0
_PAUSE_AFTER_FAILED_START_SECONDS = 10.0
_LOOK_SECONDS = 0.05
# A study that has shared this process for that long starts again in a child that is idle, as one just started is.
_MOVABLE_FROM_SECONDS, _MOVABLE_UNTIL_SECONDS = 0.5, 3.0


@dataclass(eq=False)
class _Placed:
    """A running study. `child` is None in the service's own process."""

    child: Child | None
    start_time: float = field(default_factory=time.monotonic)
    look_time: float = field(default_factory=time.monotonic)
    is_moving: bool = False


@dataclass
class _Load:
    studies: list[_Placed] = field(default_factory=list[_Placed])
    last_end_time: float = field(default_factory=time.monotonic)


class Processes:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._analyses = Analyses(settings, child_pids=self.child_pids)
        self._local = LocalAnalyses(self._analyses)
        affordable = max(self._analyses.memory_bytes // _DEFAULT_BYTES_PER_PROCESS, 1)
        self._max_processes = settings.analysis_processes or min(machine_cores(), affordable, _MAX_DEFAULT_PROCESSES)
        self._lock = threading.Lock()
        self._own = _Load()
        self._children: dict[Child, _Load] = {}
        self._crowded_seconds = 0.0
        self._weighed_time = time.monotonic()
        self._next_start_time = -math.inf

    def answer(self, request: AnalyseRequest, call: Call) -> Result:
        return self._answer(request, call, may_move=True)

    def child_pids(self) -> list[int]:
        return [child.pid for child in list(self._children) if child.is_ready]

    def _answer(self, request: AnalyseRequest, call: Call, *, may_move: bool) -> Result:
        with self._lock:
            self._weigh_demand()
            ready = [(child, load) for child, load in self._children.items() if child.is_ready]
            child, load = min([(None, self._own), *ready], key=lambda choice: len(choice[1].studies))
            load.studies.append(study := _Placed(child))
        try:
            if child:
                with self._analyses.elsewhere(call) as review_long:
                    return child.answer(request, call, review_long)
            if not may_move:
                return self._local.answer(request, call)
            return self._local.answer(request, replace(call, is_active=lambda: self._stays(study) and call.is_active()))
        except CancelledError:
            if not (study.is_moving and call.is_active()):
                raise
        finally:
            with self._lock:
                self._weigh_demand()
                load.studies.remove(study)
                load.last_end_time = time.monotonic()
        return self._answer(request, call, may_move=False)

    def _stays(self, study: _Placed) -> bool:
        """Asked wherever a study in this process checks its budget."""
        if not study.is_moving and (now := time.monotonic()) > study.look_time + _LOOK_SECONDS:
            study.look_time = now
            # Its time limit starts again too, so a short limit leaves no room to move.
            latest = min(_MOVABLE_UNTIL_SECONDS, self._settings.max_run_seconds / 10)
            with self._lock:
                self._weigh_demand()
                study.is_moving = (
                    _MOVABLE_FROM_SECONDS < now - study.start_time < latest
                    and len(self._own.studies) > 1
                    and self._own.studies[-1] is study
                    and any(child.is_ready and not load.studies for child, load in self._children.items())
                )
        return not study.is_moving

    def _weigh_demand(self) -> None:
        """Forgets the children that have ended, and starts one if studies have outnumbered the processes for long."""
        last, self._weighed_time = self._weighed_time, time.monotonic()
        now = self._weighed_time
        for child in [child for child in self._children if child.has_ended]:
            del self._children[child]
            if not child.was_ready:
                self._next_start_time = now + _PAUSE_AFTER_FAILED_START_SECONDS
        loads = [self._own, *self._children.values()]
        if len(loads) >= self._max_processes:
            return
        is_crowded = sum(len(load.studies) for load in loads) > len(loads)
        self._crowded_seconds = max(self._crowded_seconds + (now - last) * (1 if is_crowded else -_CALM_WEIGHT), 0.0)
        if self._crowded_seconds > _CROWDED_SECONDS and now > self._next_start_time:
            self._crowded_seconds = 0.0
            with suppress(RuntimeError):  # the system has no more threads, and the studies can do without
                self._children[Child(self._settings, self._may_retire)] = _Load()

    def _may_retire(self, child: Child) -> bool:
        with self._lock:
            load = self._children.get(child)
            if load is None or load.studies or time.monotonic() < load.last_end_time + _IDLE_SECONDS:
                return False
            del self._children[child]
            return True
