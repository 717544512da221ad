"""How long a call is repeated while its server is unavailable."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from tripwise.core import UnavailableError
from tripwise_services.rpc._errors import NotStartedError, SilenceError

Answer = TypeVar("Answer")

# Long enough for a channel to find a service that has just come back.
_RECONNECT_SECONDS = 1.0


def patiently(attempt: Callable[[], Answer], seconds: float, *, writes: bool = False) -> Answer:
    """Repeats the attempt while it is UNAVAILABLE, until that long after it first was.

    One that `writes` is repeated only if it is known not to have started.
    """
    return _repeat(attempt, lambda first_failure: first_failure + seconds, writes=writes)


class RestartPatience:
    """Lets the calls to one service wait while it restarts, but not each of them as long again once it has stayed down.

    The wait counts from the start of the outage. A service that is finishing earlier calls has not yet stopped, so the
    outage starts after the last of them. One that fell silent has had its time, and only a replica is worth trying.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()
        self._attempt_starts: dict[object, float] = {}
        self._first_failure = self._outage_start = math.inf
        self._last_failure = -math.inf

    def repeat(self, attempt: Callable[[], Answer], *, writes: bool = False) -> Answer:
        """Like `patiently`."""
        return _repeat(lambda: self._observed(attempt), self._give_up_time, writes=writes)

    def _observed(self, attempt: Callable[[], Answer]) -> Answer:
        key = object()
        self._attempt_starts[key] = started = time.monotonic()
        try:
            answer = attempt()
        except UnavailableError as error:
            del self._attempt_starts[key]
            self._note_failure(error)
            raise
        finally:
            self._attempt_starts.pop(key, None)
        if started > self._first_failure:
            self._last_failure = -math.inf
        return answer

    def _note_failure(self, error: UnavailableError) -> None:
        with self._lock:
            now = time.monotonic()
            if now - self._last_failure > self._seconds:  # it may have been back since
                self._first_failure = self._outage_start = now
            self._last_failure = now
            if isinstance(error, SilenceError):
                self._outage_start = now - self._seconds
            elif min(self._attempt_starts.copy().values(), default=now) < self._first_failure:
                self._outage_start = now

    def _give_up_time(self, first_failure: float) -> float:
        return max(self._outage_start + self._seconds, first_failure + _RECONNECT_SECONDS)


def _repeat(attempt: Callable[[], Answer], give_up_time: Callable[[float], float], *, writes: bool) -> Answer:
    repeatable = NotStartedError if writes else UnavailableError
    first_failure = math.inf
    pause = 0.05
    while True:
        try:
            return attempt()
        except repeatable:
            first_failure = min(first_failure, time.monotonic())
            if time.monotonic() + pause > give_up_time(first_failure):
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.5)
