"""The catalog's latest entries, as a reading shows them that began after the call that needs them."""

import math
import threading
import time
from collections.abc import Callable
from itertools import count
from typing import NamedTuple, TypeVar

from tripwise.core import TripwiseError
from tripwise.v1.catalog_pb2 import Component
from tripwise.v1.catalog_service_pb2 import CatalogSnapshot
from tripwise_gateway.client import by_id

Entries = dict[str, Component]
# Asks the catalog. It is given the version that is known here, for which the catalog sends no entries.
Read = Callable[[str], CatalogSnapshot]

_Answer = TypeVar("_Answer")

# A slower reading is not waited for, so that an outage holds no call behind another.
_WAIT_SECONDS = 0.05
# Work starts ahead of its reading if the last one is this recent, and the catalog had then been steady for this long.
_RECENT_SECONDS, _STEADY_SECONDS = 0.5, 1.0
_MAX_AHEAD_SECONDS = 0.25


class _Reading(NamedTuple):
    """`start_tick` orders it among the arrivals of calls. `first_time` is when its version was first seen."""

    start_tick: int
    version: str
    entries: Entries
    first_time: float
    end_time: float


class Snapshots:
    """Calls share readings, and each still sees every write that was acknowledged before it came."""

    def __init__(self) -> None:
        self._ticks = count(1)
        self._turn = threading.Lock()
        self._latest = _Reading(0, "", {}, -math.inf, -math.inf)

    def current(self, read: Read) -> Entries:
        return self._after(next(self._ticks), read).entries

    def with_current(self, read: Read, work: Callable[[Entries, Callable[[], bool]], _Answer]) -> _Answer:
        """What the work makes of the current entries. It must be safe to repeat, and is given a test for giving up.

        In a busy gateway it starts with the entries that are known, and its outcome stands once a reading has shown
        that they were current. One reading then serves all the calls that are under way.
        """
        arrival_tick, known, start_time = next(self._ticks), self._latest, time.monotonic()
        outcome: _Reading | TripwiseError | None = None

        def reading() -> _Reading | TripwiseError:
            """It is tried once. Its failure must not pass for one of the work, which would be repeated."""
            nonlocal outcome
            try:
                outcome = outcome or self._after(arrival_tick, read)
            except TripwiseError as error:
                outcome = error
            return outcome

        def was_current() -> bool:
            return isinstance(found := reading(), _Reading) and found.version == known.version

        def is_in_vain() -> bool:
            return time.monotonic() > start_time + _MAX_AHEAD_SECONDS and not was_current()

        if start_time < known.end_time + _RECENT_SECONDS and known.end_time > known.first_time + _STEADY_SECONDS:
            try:
                answer = work(known.entries, is_in_vain)
            except TripwiseError:
                if was_current():
                    raise
            else:
                if was_current():
                    return answer
        if isinstance(current := reading(), TripwiseError):
            raise current
        return work(current.entries, lambda: False)

    def _after(self, tick: int, read: Read) -> _Reading:
        if (known := self._latest).start_tick > tick:
            return known
        has_turn = self._turn.acquire(timeout=_WAIT_SECONDS)
        try:
            if (known := self._latest).start_tick > tick:
                return known
            start_tick, snapshot = next(self._ticks), read(known.version)
            now = time.monotonic()
            if snapshot.version == known.version:
                reading = known._replace(start_tick=start_tick, end_time=now)
            else:
                reading = _Reading(start_tick, snapshot.version, by_id(snapshot), now, now)
            self._latest = reading
            return reading
        finally:
            if has_turn:
                self._turn.release()
