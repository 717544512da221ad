"""Starts the platform's processes, restarts those that die or freeze, and leaves none behind."""

import logging
import os
import secrets
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from redis import RedisError

from tripwise import TripwiseError
from tripwise_cli._children import Child, RedisChild
from tripwise_cli._data_folder import (
    REDIS_FOLDER_NAME,
    Addresses,
    DiskFullError,
    Record,
    claiming,
    write_record,
)
from tripwise_cli._health import is_healthy, local_host
from tripwise_cli._liveness import Polling, ServerProbe, WorkerProbe
from tripwise_services.jobs import JobStore
from tripwise_services.process import (
    LOOPBACK,
    PREFIX,
    SERVICES,
    PortInUseError,
    Settings,
    configure_logging,
    free_port,
    join_address,
    read_settings,
    require_free,
)
from tripwise_services.rpc import check_exposure
from tripwise_services.storage import DamagedStoreError, EmbeddedRedis, connect_redis

TRIPWISE = (sys.executable, "-P", "-m", "tripwise_cli")

_POLL_SECONDS = 0.05
_COUNT_SECONDS = 1.0
_MAX_UNCOUNTED = 10_000
_STEADY_SECONDS = 10.0
_LONGEST_PAUSE_SECONDS = 3.0
_IMPATIENT_SECONDS = 30.0

# They concern callers of the gateway. Behind it everything is on loopback, and the supervisor arranges access.
_CLIENT_VARIABLES = ("TOKEN", "TOKEN_FILE", "TLS", "TLS_CA")
_FRONT_VARIABLES = ("HOST", "ALLOW_ANONYMOUS", "TLS_CERT", "TLS_KEY", "TLS_CLIENT_CA", "WRITER_TOKENS_FILE")

_logger = logging.getLogger(__name__)


class Supervisor:
    """`variables` is the environment, with the command's flags applied. A port of 0 means any free one."""

    def __init__(self, folder: Path, workers: int, variables: Mapping[str, str]) -> None:
        self._folder = folder
        self._workers = workers
        self._variables = dict(variables)
        self._children: list[Child] = []
        self._ports: set[int] = set()
        self._signals: list[int] = []
        self._ready = False
        self._uncounted: deque[tuple[str, str]] = deque(maxlen=_MAX_UNCOUNTED)

    def run(self, on_ready: Callable[[Record], None]) -> None:
        """Returns after SIGINT, SIGTERM or SIGHUP. Raises TripwiseError if the platform cannot start."""
        settings = read_settings("supervisor", self._variables)
        check_exposure(settings)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, lambda number, frame: self._signals.append(number))
        # A child that is killed cannot remove its own temporary files.
        with claiming(self._folder), TemporaryDirectory(prefix="tripwise-", ignore_cleanup_errors=True) as scratch:
            self._variables["TMPDIR"] = scratch
            self._gateway = self._plan(settings)
            configure_logging(self._gateway)
            try:
                self._supervise(on_ready)
            finally:
                for child in self._children:
                    child.signal_all(signal.SIGCONT)  # one that is stopped could not end, and others may need it to
                # The gateway's last calls need the services, and all of them need Redis.
                self._stop(child for child in self._children if child.name not in ("redis", *SERVICES))
                self._stop(child for child in self._children if child.name != "redis")
                self._stop(self._children)

    def _plan(self, settings: Settings) -> Settings:
        """Lists the children, and returns the settings of the gateway."""
        front = {
            "GRPC_PORT": self._front_port(settings.host, settings.grpc_port, "gRPC", "--grpc-port"),
            "HTTP_PORT": self._front_port(settings.host, settings.http_port, "HTTP", "--http-port"),
        }
        shared = _changed(self._variables, removed=_CLIENT_VARIABLES)
        redis_url = settings.redis_url
        if not redis_url:
            redis = EmbeddedRedis(self._folder / REDIS_FOLDER_NAME, self._inner_port(), settings.redis_memory_mib)
            self._children.append(RedisChild(redis, shared, settings.freeze_seconds))
            redis_url = redis.url
            shared = _changed(shared, REDIS_URL=redis_url)
        # Where the gateway asks who is calling, the services must not be a way around it for this machine's users.
        token = secrets.token_hex(24) if settings.access.has_tokens or settings.access.client_ca else ""
        inner = _changed(shared, removed=_FRONT_VARIABLES, WRITER_TOKENS=token)
        backends = []
        for name in SERVICES:
            ports = {"GRPC_PORT": str(self._inner_port()), "HTTP_PORT": str(self._inner_port())}
            backends.append(self._add_server(name, _changed(inner, **ports), redis_url if name == "catalog" else ""))
            front[f"{name.upper()}_ADDRESS"] = join_address(LOOPBACK, int(ports["GRPC_PORT"]))
        # This gateway has no replica for callers to find, and renewing can break their transfers on a slow link.
        front["CONNECTION_AGE_SECONDS"] = shared.get(f"{PREFIX}CONNECTION_AGE_SECONDS") or "0"
        gateway = _changed(shared, TOKEN=token, **front)
        self._add_server("gateway", gateway, redis_url, backends)
        for number in range(1, self._workers + 1):
            command, probe = [*TRIPWISE, "serve", "worker"], WorkerProbe(redis_url)
            self._children.append(Child(f"worker-{number}", command, inner, probe, settings.freeze_seconds))
        return read_settings("supervisor", gateway)

    def _add_server(
        self, name: str, environment: dict[str, str], redis_url: str, backends: Sequence[ServerProbe] = ()
    ) -> ServerProbe:
        settings = read_settings(name, environment)
        probe = ServerProbe(settings, redis_url, backends)
        command = [*TRIPWISE, "serve", name.replace("_", "-")]
        child = Child(name, command, environment, probe, settings.freeze_seconds, children_work_for_it=True)
        child.addresses = _addresses(settings)
        self._children.append(child)
        return probe

    def _front_port(self, host: str, port: int, purpose: str, flag: str) -> str:
        if port in self._ports:
            raise TripwiseError(f"gRPC and HTTP cannot share port {port}")
        try:
            require_free(host, port, purpose)
        except PortInUseError as error:
            raise TripwiseError(f"{error} with {flag}") from None
        self._ports.add(port := port or free_port(host, avoiding=self._ports))
        return str(port)

    def _inner_port(self) -> int:
        self._ports.add(port := free_port(LOOPBACK, avoiding=self._ports))
        return port

    def _supervise(self, on_ready: Callable[[Record], None]) -> None:
        complain_at = time.monotonic() + _IMPATIENT_SECONDS
        readiness = Polling(self._all_answer, 2 * _POLL_SECONDS)
        Polling(partial(self._count_restarts, JobStore(connect_redis(self._gateway.redis_url))), _COUNT_SECONDS)
        while not self._signals:
            for child in self._children:
                if (status := child.poll()) is not None:
                    self._schedule_restart(child, status)
                if child.process is None and time.monotonic() >= child.due and not self._signals:
                    self._start(child)
            if not self._ready and readiness.passed_at:
                readiness.end()
                self._ready = True
                on_ready(self._record())
            elif not self._ready and time.monotonic() > complain_at:
                complain_at += _IMPATIENT_SECONDS
                _logger.warning("the platform is not ready yet; the gateway's /healthz says which part is missing")
            time.sleep(_POLL_SECONDS)

    def _start(self, child: Child) -> None:
        try:
            child.start()
        except DamagedStoreError as error:
            raise TripwiseError(f"{child.name} could not start: {error}") from None
        except DiskFullError as error:
            if not self._ready:
                raise
            child.due = time.monotonic() + _LONGEST_PAUSE_SECONDS
            _logger.error("a process waits for room on the disk", extra={"child": child.name, "reason": str(error)})
        else:
            self._record()

    def _all_answer(self) -> bool:
        return is_healthy(self._gateway) and (not self._workers or is_healthy(replace(self._gateway, process="worker")))

    def _schedule_restart(self, child: Child, status: int) -> None:
        if not self._ready and (failure := child.failure(status)):
            raise TripwiseError(failure)
        if time.time() - child.start_time > _STEADY_SECONDS:
            child.pause_seconds = 0.0
        child.due = time.monotonic() + child.pause_seconds
        child.pause_seconds = min(2 * child.pause_seconds + 0.1, _LONGEST_PAUSE_SECONDS)
        _logger.warning("a process ended, and will be restarted", extra={"child": child.name, "exit_status": status})
        self._uncounted.append((child.name.partition("-")[0], "frozen" if child.was_frozen else "ended"))

    def _count_restarts(self, store: JobStore) -> bool:
        """Adds them to the metrics, which Redis keeps. They wait here while it cannot be written."""
        with suppress(RedisError):
            while self._uncounted:
                store.count_restart(*self._uncounted[0])
                self._uncounted.popleft()
        return not self._uncounted

    def _record(self) -> Record:
        record: Record = {
            "ready": self._ready,
            "supervisor_pid": os.getpid(),
            "supervisor_start_time": psutil.Process().create_time(),
            **_addresses(self._gateway),
            "redis_url": self._gateway.redis_url,
            "processes": {
                child.name: {"pid": child.process.pid, "start_time": child.start_time, **child.addresses}
                for child in self._children
                if child.process is not None
            },
        }
        try:
            write_record(self._folder, record)
        except OSError as error:  # a full disk must not stop the restarts
            _logger.warning("the record of processes could not be written", extra={"reason": str(error)})
        return record

    def _stop(self, chosen: Iterable[Child]) -> None:
        children = list(chosen)
        for child in children:
            if child.process is not None:
                child.process.terminate()
        give_up = time.monotonic() + self._gateway.stop_seconds
        # A second Ctrl-C ends the wait.
        while any(child.process for child in children) and time.monotonic() < give_up and len(self._signals) < 2:
            time.sleep(_POLL_SECONDS / 2)
            for child in children:
                child.poll()
        for child in children:
            child.kill()


def _addresses(settings: Settings) -> Addresses:
    host = local_host(settings.host)
    return {
        "grpc_address": join_address(host, settings.grpc_port),
        "http_url": f"http{'s' if settings.access.cert else ''}://{join_address(host, settings.http_port)}",
    }


def _changed(variables: Mapping[str, str], removed: Iterable[str] = (), **added: str) -> dict[str, str]:
    gone = {PREFIX + name for name in removed}
    kept = {name: value for name, value in variables.items() if name not in gone}
    return kept | {PREFIX + name: value for name, value in added.items()}
