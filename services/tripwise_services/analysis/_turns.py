"""Lets the small studies of one process run one after another.

Threads that take the interpreter from each other every millisecond finish no sooner, and cost half as much again.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

_TURN_SECONDS = 0.05  # of processor time
_LONGEST_WAIT_SECONDS = 0.5


class Turns:
    """A study that outlasts its turn goes on, and nobody waits for it any more."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holder: threading.Event | None = None
        self._turn_end = 0.0
        self._waiting: deque[threading.Event] = deque()

    @contextmanager
    def taken(self) -> Iterator[None]:
        ticket, give_up = threading.Event(), time.monotonic() + _LONGEST_WAIT_SECONDS
        with self._lock:
            self._waiting.append(ticket)
            if self._holder is None or time.process_time() > self._turn_end:
                self._pass_on()
        while not ticket.wait(_TURN_SECONDS):
            with self._lock:
                if not ticket.is_set() and (time.process_time() > self._turn_end or time.monotonic() > give_up):
                    self._waiting.remove(ticket)
                    break
        try:
            yield
        finally:
            with self._lock:
                if self._holder is ticket:
                    self._pass_on()

    def _pass_on(self) -> None:
        self._holder = self._waiting.popleft() if self._waiting else None
        self._turn_end = time.process_time() + _TURN_SECONDS
        if self._holder:
            self._holder.set()
