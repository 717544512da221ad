"""The thread in a worker's main process that renews its leases and looks after its pool.

It is there, not in the pool, because an analysis can hold its own process's interpreter for longer than a lease.
"""

import logging
import os
import shutil
import threading
from contextlib import suppress
from typing import NamedTuple

import psutil
from billiard.util import get_logger, get_temp_dir
from celery.worker.state import active_requests
from redis import RedisError

from tripwise.core import TripwiseError
from tripwise_services.jobs._broker import QUEUE, Broker
from tripwise_services.jobs._chunks import process_of
from tripwise_services.jobs._consumer import PromptConsumer
from tripwise_services.jobs._frozen_pool import PoolFreezes
from tripwise_services.jobs._reaper import ROUND_SECONDS, Reaper, repeat_until
from tripwise_services.jobs._settings import JobSettings
from tripwise_services.jobs._store import JobStore

# Work that has not noticed its cancelling by then is inside one long call, and only a signal will stop it.
_STOP_WITHIN_MS = 2000
_MIN_SILENCE_SECONDS = 4

_logger = logging.getLogger(__name__)


class _Lease(NamedTuple):
    holder: bytes
    revoked_for_ms: int
    progress_ms: int


class PoolWatch:
    def __init__(self, store: JobStore, broker: Broker, worker: str, limits: JobSettings, freeze_seconds: int) -> None:
        self.stopping = threading.Event()
        self._store = store
        self._reaper = Reaper(store, broker)
        self._freezes = PoolFreezes(freeze_seconds)
        self._worker = worker
        self._limits = limits
        self._in_round = threading.Lock()
        self._untaken_task: bytes | None = None
        self._untaken_rounds = 0
        self._pulse_count = 0
        self._pulseless_rounds = 0
        self._exit_status = 0

    def start(self) -> None:
        # A process forked during a round would inherit, for ever, any lock that this thread held in Celery.
        lock = self._in_round
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
        threading.Thread(target=self._watch_then_exit, daemon=True).start()

    def _watch_then_exit(self) -> None:
        repeat_until(self.stopping, self._round)
        # Celery's own shutdown would wait for a long study, or for a broker that has gone.
        self._in_round.acquire()
        get_logger().disabled = True  # these deaths are no news
        for process in psutil.Process().children():
            if not _removes_semaphores(process):
                _kill(process)
        with suppress(RedisError, TripwiseError):
            self._store.change("retire", self._worker)
        shutil.rmtree(get_temp_dir(), ignore_errors=True)
        _logger.info("stopping")
        os._exit(self._exit_status)

    def _round(self) -> None:
        with self._in_round:
            found = self._store.change("beat", self._worker, self._limits.lease_seconds * 1000)
            leases = {process_of(lease.holder.decode()): lease for lease in map(_Lease._make, found)}
            for pid, lease in leases.items():
                process = _living_child(pid)
                if process and lease.revoked_for_ms > _STOP_WITHIN_MS:
                    _kill(process)
                elif not (process or self.stopping.is_set()) and (job_id := self._store.change("bury", lease.holder)):
                    _logger.warning("a pool process died with a chunk", extra={"job_id": job_id.decode()})
                    self._store.count_restart("pool", "ended")
            self._replace_frozen(leases)
            self._reaper.reap()
            self._stop_if_stalled(len(leases))

    def _replace_frozen(self, leases: dict[int, _Lease]) -> None:
        """Celery starts another in the place of each that is killed."""
        # A process has its task before it has a lease.
        tasks: dict[int, object] = {request.worker_pid: request.id for request in tuple(active_requests)}
        progress = tasks | {pid: lease.progress_ms for pid, lease in leases.items()}
        for pid in self._freezes.frozen(PromptConsumer.pool_pids, progress):
            if process := _living_child(pid):
                _kill(process)
                job_id = pid in leases and self._store.change("bury", leases[pid].holder, "process_frozen")
                details = {"pid": pid, "job_id": job_id.decode() if job_id else ""}
                _logger.error("a pool process is frozen, and will be replaced", extra=details)
                self._store.count_restart("pool", "frozen")

    def _stop_if_stalled(self, busy: int) -> None:
        """A worker is of more use restarted if it has a free process and leaves a task waiting, or if it has no work
        and asks for none, which nobody would notice while other workers take the tasks.
        """
        task = self._store.redis.lindex(QUEUE, -1) if busy < self._limits.worker_processes else None
        self._untaken_rounds = self._untaken_rounds + 1 if task and task == self._untaken_task else 0
        self._untaken_task = task
        is_pulseless = not busy and 0 < self._pulse_count == PromptConsumer.pulse_count
        self._pulseless_rounds = self._pulseless_rounds + 1 if is_pulseless else 0
        self._pulse_count = PromptConsumer.pulse_count
        lease_seconds = self._limits.lease_seconds
        leaves_task = self._untaken_rounds * ROUND_SECONDS > 2 * lease_seconds
        if leaves_task or self._pulseless_rounds * ROUND_SECONDS > max(lease_seconds, _MIN_SILENCE_SECONDS):
            _logger.error("the worker has stopped taking tasks, and ends so that it can be restarted")
            self._exit_status = 1
            self.stopping.set()


def _living_child(pid: int) -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if process.ppid() == os.getpid() and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def _removes_semaphores(process: psutil.Process) -> bool:
    """A spawned pool's named semaphores would outlast the worker but for this process, which then ends by itself."""
    with suppress(psutil.Error):
        return "semaphore_tracker" in " ".join(process.cmdline())
    return False


def _kill(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.kill()
