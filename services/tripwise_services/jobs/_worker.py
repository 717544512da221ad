"""A worker: Celery's prefork pool, with a thread beside it that keeps watch."""

import logging
import os
import secrets
import signal
import socket
import threading

from redis import RedisError

from tripwise.core import TripwiseError
from tripwise_services.jobs._settings import read_job_settings
from tripwise_services.jobs._store import JobStore
from tripwise_services.process import Settings
from tripwise_services.storage import PROBE_SECONDS, connect_redis

_WARM_UP_DELAY_SECONDS = 5.0

_logger = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    """Ends the process on SIGTERM or SIGINT, after handing its chunks back."""
    from tripwise_services.analysis import compile_kernels
    from tripwise_services.jobs._broker import Broker
    from tripwise_services.jobs._consumer import PromptConsumer
    from tripwise_services.jobs._pool_process import PoolSettings, equip
    from tripwise_services.jobs._pool_watch import PoolWatch

    limits = read_job_settings()
    store = JobStore(connect_redis(settings.redis_url))
    broker = Broker(settings.redis_url, store)
    name = f"{socket.gethostname()}/{os.getpid()}-{secrets.token_hex(4)}"
    watch = PoolWatch(store, broker, name, limits, settings.freeze_seconds)
    equip(broker.app, PoolSettings(settings, name, limits.lease_seconds))
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: watch.stopping.set())
    worker = broker.app.WorkController(
        pool_cls="prefork",
        consumer_cls=PromptConsumer,
        concurrency=limits.worker_processes,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    watch.start()
    if settings.warm_up:
        warming = threading.Timer(_WARM_UP_DELAY_SECONDS, compile_kernels)
        warming.daemon = True
        warming.start()
    _logger.info("working", extra={"worker": name, "processes": limits.worker_processes})
    worker.start()
    raise TripwiseError("the worker stopped unexpectedly; its log has the cause")


def is_worker_of(name: str, pid: int) -> bool:
    """Whether a worker's name is that of this process. The host's name is no guide, since a laptop's can change."""
    return f"/{pid}-" in name


def worker_is_healthy(settings: Settings) -> bool:
    """Whether a worker on this host has reported to Redis within its lease."""
    try:
        workers = JobStore(connect_redis(settings.redis_url, PROBE_SECONDS)).live_workers()
    except RedisError:
        return False
    return any(name.startswith(f"{socket.gethostname()}/") for name in workers)
