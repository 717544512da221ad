"""Asks each of the supervisor's processes whether it still does its work.

A probe that fails is only a suspicion: the process is frozen if it also uses no core and no disk. A probe passes when
the process waits for another, so that only the one at fault is restarted.
"""

import http.client
import math
import threading
import time
from collections.abc import Callable, Sequence

from redis import BusyLoadingError, ConnectionError as RedisConnectionError, RedisError, TimeoutError as RedisTimeout

from tripwise_cli._health import ask_server
from tripwise_services.jobs import JobStore, is_worker_of
from tripwise_services.process import Settings
from tripwise_services.rpc import STALL_HEADER
from tripwise_services.storage import connect_redis, redis_state

# Takes the id of the process.
Probe = Callable[[int], bool]

# A Redis that takes longer holds up all that use it.
_PROMPT_SECONDS = 1.0
# It also leaves a service the time to replace a frozen child of its own, before it is taken for frozen itself.
_USUAL_CALL_SECONDS = 2.0


class Polling:
    """Repeats a check in a thread of its own, since a frozen process would hold up whoever asked it."""

    def __init__(self, check: Callable[[], bool], pause_seconds: float) -> None:
        self.passed_at: float | None = None
        self._ended = threading.Event()
        threading.Thread(target=self._repeat, args=[check, pause_seconds], daemon=True).start()

    def end(self) -> None:
        self._ended.set()

    def _repeat(self, check: Callable[[], bool], pause_seconds: float) -> None:
        while not self._ended.wait(pause_seconds):
            if check():
                self.passed_at = time.monotonic()


class RedisProbe:
    """Any answer will do, even that Redis is loading its files or running a long script."""

    def __init__(self, url: str) -> None:
        self._redis = connect_redis(url, _PROMPT_SECONDS)

    def __call__(self, pid: int) -> bool:
        try:
            self._redis.ping()
        except RedisError as error:
            return isinstance(error, BusyLoadingError) or not isinstance(error, RedisConnectionError | RedisTimeout)
        return True


class WorkerProbe:
    """Passes if the worker has reported to Redis since the last time, or could not have."""

    def __init__(self, redis_url: str) -> None:
        self._store = JobStore(connect_redis(redis_url, _PROMPT_SECONDS))
        self._deadlines: list[float] = []

    def __call__(self, pid: int) -> bool:
        try:
            workers = self._store.worker_deadlines()
        except RedisError:
            return True
        before = self._deadlines
        self._deadlines = [due for name, due in workers.items() if is_worker_of(name, pid)]
        return self._deadlines != before or redis_state(self._store.redis) != "ok"


class ServerProbe:
    """Passes if the server answers, unless it has had calls for a while and has finished none.

    Its calls may be waiting for the servers of `backends`, or for the Redis at `redis_url`.
    """

    def __init__(self, settings: Settings, redis_url: str = "", backends: Sequence["ServerProbe"] = ()) -> None:
        self._at_rest_until = 0.0
        self._settings = settings
        self._redis = connect_redis(redis_url, _PROMPT_SECONDS) if redis_url else None
        self._backends = backends
        self._answered: dict[int, float] = {}

    @property
    def is_at_rest(self) -> bool:
        """Whether it had no calls when last asked, and is not being slow to answer now."""
        return time.monotonic() < self._at_rest_until

    def __call__(self, pid: int) -> bool:
        self._at_rest_until = min(self._at_rest_until, time.monotonic() + _PROMPT_SECONDS / 2)
        try:
            stall = ask_server(self._settings, "/livez").getheader(STALL_HEADER)
        except (OSError, http.client.HTTPException) as error:
            self._at_rest_until = 0.0
            if isinstance(error, ConnectionRefusedError):
                return self._may_be_draining(pid)
            # Any other failure is an answer of sorts, or the asker's own, as when a certificate has expired.
            return not isinstance(error, TimeoutError)
        self._answered = {pid: time.monotonic()}
        self._at_rest_until = math.inf if stall is None else 0.0
        return stall is None or float(stall) < _USUAL_CALL_SECONDS or self._may_be_waiting()

    def _may_be_waiting(self) -> bool:
        if not all(backend.is_at_rest for backend in self._backends):
            return True
        return self._redis is not None and redis_state(self._redis) == "unavailable"

    def _may_be_draining(self, pid: int) -> bool:
        """A server that somebody has told to stop closes its port before it ends."""
        return pid in self._answered and time.monotonic() - self._answered[pid] < self._settings.stop_seconds
