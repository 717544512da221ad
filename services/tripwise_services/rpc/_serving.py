"""Keeps a server answering, and its health known, until a signal drains and stops it."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from tripwise_services.process import PREFIX, Settings, join_address, tune_interpreter
from tripwise_services.rpc._grpc_server import GrpcServer

_POLL_SECONDS = 0.02
# For last words that are already on their way. A watcher that does not read would never take its own.
_FAREWELL_SECONDS = 2.0

_logger = logging.getLogger(__name__)


class HttpServer(Protocol):
    port: int

    def run(self) -> None:
        """Serves until `stop`."""

    def stop(self) -> None:
        """Lets `run` return once its answers have left. It does not wait."""


def serve_until_signalled(
    settings: Settings,
    server: GrpcServer,
    http: HttpServer,
    is_healthy: Callable[[], bool],
    vital_threads: Sequence[threading.Thread] = (),
) -> None:
    """Ends the process with status 1 if one of its own threads, or of the running `vital_threads`, dies."""

    def report_health() -> None:
        while True:
            serving = is_healthy()
            server.set_serving(serving=serving)
            time.sleep(1 if serving else 0.1)

    tune_interpreter()
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: signals.append(number))
    http_thread = _started("HTTP", http.run)
    threads = [*vital_threads, http_thread, _started("health", report_health), *server.start()]
    ports = {"grpc": server.port, "http": http.port}
    _logger.info("listening", extra={name: join_address(settings.host, port) for name, port in ports.items()})
    while not signals:
        _require_alive(threads)
        time.sleep(0.05)

    def wait_until(condition: Callable[[], bool], give_up: float) -> None:
        while not condition() and time.monotonic() < give_up and len(signals) < 2:
            time.sleep(_POLL_SECONDS)

    traffic, signalled = server.traffic, time.monotonic()
    drain_start = signalled + settings.unready_seconds
    _logger.info("stopping", extra={"calls": traffic.call_count, "watchers": traffic.watcher_count})
    server.report_stopping()
    wait_until(lambda: False, drain_start)
    # No successor can have its port before it has gone, so it takes new calls for as long as it must stay anyway.
    # They get at least the second half of the time.
    wait_until(lambda: traffic.oldest_call_start > signalled, drain_start + settings.drain_seconds / 2)
    stopped = server.close()
    wait_until(lambda: not traffic.call_count, drain_start + settings.drain_seconds)
    if unfinished := traffic.call_count:
        _logger.warning(f"calls were cut short; {PREFIX}DRAIN_SECONDS gives them longer", extra={"calls": unfinished})
        return
    farewell_end = time.monotonic() + _FAREWELL_SECONDS
    wait_until(lambda: not traffic.watcher_count, farewell_end)
    http.stop()
    wait_until(lambda: stopped.is_set() and not http_thread.is_alive(), farewell_end)


def _started(name: str, work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    return thread


def _require_alive(threads: Sequence[threading.Thread]) -> None:
    for thread in threads:
        if not thread.is_alive():
            _logger.critical("a thread that the server needs has ended, so it stops", extra={"part": thread.name})
            os._exit(1)  # an ordinary exit would wait for the threads of running calls
