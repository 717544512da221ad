"""Finds work that has been dropped: the chunks of lost workers, and jobs for which no task is waiting."""

import logging
import threading
from collections.abc import Callable

from redis import RedisError

from tripwise.core import TripwiseError
from tripwise_services.jobs._broker import Broker
from tripwise_services.jobs._store import JobStore
from tripwise_services.process import RecurringFault

ROUND_SECONDS = 0.5

# No worker could report while Redis was down or frozen, or the machine slept, so each gets a moment to do so.
_GRACE_SECONDS = 3

_logger = logging.getLogger(__name__)


class Reaper:
    """Every gateway and worker has one, so reaping goes on while any of them lives."""

    def __init__(self, store: JobStore, broker: Broker) -> None:
        self._store = store
        self._broker = broker
        self._last_round_ms = 0
        self._unbroken_rounds = 0

    def reap(self) -> None:
        server = self._store.redis.info("server")
        now_ms, uptime = server["server_time_usec"] // 1000, server["uptime_in_seconds"]
        is_after_break = now_ms - self._last_round_ms > 1000 * _GRACE_SECONDS
        self._unbroken_rounds = 0 if is_after_break else self._unbroken_rounds + 1
        self._last_round_ms = now_ms
        if min(uptime, self._unbroken_rounds * ROUND_SECONDS) >= _GRACE_SECONDS:
            for job_id in self._store.change("reap", uptime * 1000, now_ms):
                _logger.warning("a worker was lost with a chunk", extra={"job_id": job_id.decode()})
        self._broker.call_worker()


def repeat_until(stopping: threading.Event, duty: Callable[[], None]) -> None:
    """Outlasts any failure, and logs each once."""
    fault = RecurringFault(_logger, "the jobs cannot be reached")
    while True:
        try:
            duty()
            fault.ended()
        except Exception as error:
            fault.occurred(error, with_traceback=not isinstance(error, RedisError | TripwiseError))
        if stopping.wait(ROUND_SECONDS):
            return
