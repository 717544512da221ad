"""A worker: Celery's prefork pool, and a thread that vouches for it and watches its processes."""

import logging
import os
import secrets
import signal
import socket
import threading
from contextlib import suppress

import psutil
from redis import RedisError

from tripwise._errors import TripwiseError
from tripwise_services._redis import connect_redis
from tripwise_services._settings import Settings
from tripwise_services.jobs._settings import read_job_settings
from tripwise_services.jobs._store import JobStore

# Work that has not noticed its cancelling by then is inside one long call, and only a signal will stop it.
_STOP_WITHIN_MS = 2000
_WARM_UP_DELAY_SECONDS = 5.0

_logger = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    """Ends the process on SIGTERM or SIGINT, after handing its chunks back."""
    from celery.signals import setup_logging

    from tripwise_services._warm_up import compile_kernels
    from tripwise_services.jobs._broker import TASK, Broker
    from tripwise_services.jobs._chunks import ChunkRunner, process_of
    from tripwise_services.jobs._reaper import reap, repeat_until

    limits = read_job_settings()
    store = JobStore(connect_redis(settings.redis_url))
    broker = Broker(settings.redis_url, store)
    name = f"{socket.gethostname()}/{secrets.token_hex(4)}"
    runner = ChunkRunner(store, broker, name, limits.lease_seconds, settings.memory_mib)
    stopping = threading.Event()

    def keep_watch() -> None:
        for holder, revoked_ms in store.change("beat", name, limits.lease_seconds * 1000):
            process = _living_child(process_of(holder.decode()))
            if process and revoked_ms > _STOP_WITHIN_MS:
                _kill(process)
            elif not (process or stopping.is_set()) and (job_id := store.change("bury", holder)):
                _logger.warning("a pool process died with a chunk", extra={"job_id": job_id.decode()})
        reap(store, broker)

    def watch_then_exit() -> None:
        repeat_until(stopping, keep_watch)
        # Celery's own shutdown would wait for a long study, or for a broker that has gone.
        for process in psutil.Process().children():
            _kill(process)
        with suppress(RedisError, TripwiseError):
            store.change("retire", name)
        _logger.info("stopping")
        os._exit(0)

    def take_chunk() -> None:
        runner.take_chunk()

    broker.app.task(take_chunk, name=TASK, shared=False)
    broker.app.set_default()
    setup_logging.connect(lambda **_: None, weak=False)  # tells Celery that logging is set up already
    logging.getLogger("celery").setLevel(max(logging.WARNING, logging.getLogger().level))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: stopping.set())
    worker = broker.app.WorkController(
        pool_cls="prefork",
        concurrency=limits.worker_processes,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    threading.Thread(target=watch_then_exit, daemon=True).start()
    if settings.warm_up:
        warming = threading.Timer(_WARM_UP_DELAY_SECONDS, compile_kernels)
        warming.daemon = True
        warming.start()
    _logger.info("working", extra={"worker": name, "processes": limits.worker_processes})
    worker.start()
    raise TripwiseError("the worker stopped unexpectedly; its log has the cause")


def worker_is_healthy(settings: Settings) -> bool:
    """Whether a worker on this host has reported to Redis within its lease."""
    try:
        workers = JobStore(connect_redis(settings.redis_url)).live_workers()
    except RedisError:
        return False
    return any(name.startswith(f"{socket.gethostname()}/") for name in workers)


def _living_child(pid: int) -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if process.ppid() == os.getpid() and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def _kill(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.kill()
