"""Celery's part: a task tells one free pool process to take a chunk.

The task does not say which chunk. The store picks it at that moment, so nothing long stands in line ahead of a short
job, and a task that is lost or delivered twice does no harm: the reaper sends another, and a spare one finds no work.
"""

import logging
import ssl

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError
from redis.connection import parse_url

from tripwise_services.jobs._store import JOBS, JobStore

TASK = "tripwise.take_chunk"
QUEUE = JOBS + "tasks"

_logger = logging.getLogger(__name__)


class Broker:
    def __init__(self, redis_url: str, store: JobStore) -> None:
        self._store = store
        self.app = _celery_app(redis_url)

    def call_worker(self) -> None:
        """Sends a task if there is work and none is waiting. Whoever takes it calls the next worker."""
        try:
            ready, waiting = self._store.redis.pipeline().exists(JOBS + "ready").llen(QUEUE).execute()
            if ready and not waiting:
                self.app.send_task(TASK, retry=False, ignore_result=True)
        except (RedisError, KombuError, OSError) as error:
            _logger.debug("no worker could be called; the reaper will try again", extra={"reason": str(error)})


def _celery_app(redis_url: str) -> Celery:
    address = redis_url.partition("?")[0]
    options = parse_url(redis_url)  # type: ignore[no-untyped-call]
    if "db" in options:
        address = "/".join([*address.split("/")[:3], str(options["db"])])
    # Left alone, Celery would check no certificate.
    tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    tls |= {name: value for name, value in options.items() if name.startswith("ssl_")}
    app = Celery("tripwise", set_as_current=False, fixups=[])
    app.conf.update(
        broker_read_url=address,
        broker_write_url=address,
        broker_use_ssl=tls if address.startswith("rediss:") else None,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={
            "ack_emulation": False,  # leases do the redelivering, and sooner
            "max_retries": 0,
            "socket_connect_timeout": 3,
            "socket_timeout": 30,
            "socket_keepalive": True,
        },
        accept_content=["json"],
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # Together these keep a busy worker from holding a task that a free one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
        worker_lost_wait=0.5,
    )
    return app
