"""One process under the supervisor: how it is started, watched and ended."""

import logging
import os
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import psutil

from tripwise_cli._data_folder import Addresses, redis_command
from tripwise_cli._liveness import Polling, Probe, RedisProbe
from tripwise_services.process import FreezeWatch, start_tethered
from tripwise_services.storage import DiskWatch, EmbeddedRedis, seal_store

_PROBES_PER_PATIENCE = 5
_LONGEST_PROBE_PAUSE_SECONDS = 2.0
# In pauses between probes.
_OVERDUE_PAUSES = 1.5

_logger = logging.getLogger(__name__)


class _Vigil:
    """Watches one run of a process. It is frozen when it has failed its probes and been idle for the patience."""

    def __init__(self, pid: int, probe: Probe, patience_seconds: float, *, with_children: bool) -> None:
        self._pause_seconds = min(patience_seconds / _PROBES_PER_PATIENCE, _LONGEST_PROBE_PAUSE_SECONDS)
        self._watch = FreezeWatch(pid, patience_seconds, with_children=with_children)
        self._polling = Polling(partial(probe, pid), self._pause_seconds)

    def is_frozen(self) -> bool:
        passed_at = self._polling.passed_at
        is_overdue = passed_at is None or time.monotonic() - passed_at > _OVERDUE_PAUSES * self._pause_seconds
        return self._watch.is_frozen(has_work=is_overdue)

    def end(self) -> None:
        self._polling.end()


@dataclass
class Child:
    """`children_work_for_it` is false of one that must go on answering whatever its own children do."""

    name: str
    command: list[str]
    environment: dict[str, str] = field(repr=False)
    probe: Probe
    freeze_seconds: float
    children_work_for_it: bool = False
    addresses: Addresses = field(default_factory=Addresses)
    process: "subprocess.Popen[bytes] | None" = None
    start_time: float = 0.0
    pause_seconds: float = 0.0
    due: float = 0.0
    last_output: str = ""
    was_frozen: bool = False
    _vigil: _Vigil | None = None

    def start(self) -> None:
        # A session of its own keeps Ctrl-C from reaching it out of turn, and lets its children be ended with it.
        # Only Redis writes to stdout; the others' logs go straight to stderr.
        self.process = start_tethered(
            self.command, env=self.environment, start_new_session=True, stdout=subprocess.PIPE
        )
        assert self.process.stdout is not None
        os.set_blocking(self.process.stdout.fileno(), False)
        self.start_time = psutil.Process(self.process.pid).create_time()
        self.was_frozen = False
        self._vigil = _Vigil(self.process.pid, self.probe, self.freeze_seconds, with_children=self.children_work_for_it)

    def poll(self) -> int | None:
        """Logs what it wrote, and kills it if frozen. Once it has ended, ends its children and gives its status."""
        if self.process is None or self.process.stdout is None:
            return None
        status = self.process.poll()
        for line in (self.process.stdout.read() or b"").decode(errors="replace").splitlines():
            self.hear(line)
        if status is not None:
            self.kill()
        elif self._vigil and not self.was_frozen and self._vigil.is_frozen():
            self.was_frozen = True
            _logger.error("a process is frozen, and is killed", extra={"child": self.name, "pid": self.process.pid})
            self.signal_all(signal.SIGKILL)
        return status

    def signal_all(self, number: signal.Signals) -> None:
        """Sends a signal to the process and to its children."""
        if self.process is not None:
            with suppress(OSError):
                os.killpg(self.process.pid, number)

    def hear(self, line: str) -> None:
        self.last_output = line
        _logger.info(line, extra={"child": self.name})

    def failure(self, status: int) -> str:
        """Why the platform cannot start, now that it has ended with this status. Empty if it may be tried again."""
        reason = self.last_output or "its message is above"
        return f"{self.name} could not start (exit status {status}): {reason}" if status > 0 else ""

    def kill(self) -> None:
        if self.process is not None and self.process.stdout is not None:
            self.signal_all(signal.SIGKILL)
            if self._vigil:
                self._vigil.end()
            self.process.wait()
            self.process.stdout.close()
            self.process = None


class RedisChild(Child):
    """Its files are checked before each start, and it is restarted to refuse writes while its disk is full.

    After a restart every worker has a moment to renew its lease, which it could not do while writes were refused.
    """

    def __init__(self, redis: EmbeddedRedis, environment: dict[str, str], freeze_seconds: float) -> None:
        super().__init__("redis", [], environment, RedisProbe(redis.url), freeze_seconds)
        self._redis = redis
        self._disk = DiskWatch(redis.folder)
        self._refuses_writes = False

    def start(self) -> None:
        self._refuses_writes = self._disk.is_full
        self.command = redis_command(self._redis, refusing_writes=self._refuses_writes)
        super().start()

    def poll(self) -> int | None:
        status = super().poll()
        self._disk.look()
        if self.process is not None and self._disk.is_full != self._refuses_writes:
            self._refuses_writes = self._disk.is_full
            self.process.terminate()
        return status

    def kill(self) -> None:
        if self.process is not None:
            super().kill()
            seal_store(self._redis.folder)

    def hear(self, line: str) -> None:
        super().hear(line)
        self._disk.hear(line)

    def failure(self, status: int) -> str:
        if self._disk.is_full and not self._refuses_writes:
            return ""
        failure = super().failure(status)
        return failure and f'{failure}; see "Storage faults" in docs/operations.md'
