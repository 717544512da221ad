"""The catalog's latest entries, from a reading that began after the call that needs them."""

import threading
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from tripwise.v1.catalog_pb2 import Component
from tripwise.v1.catalog_service_pb2 import CatalogSnapshot
from tripwise_gateway.client import by_id

# A slower reading is not waited for, so that an outage holds no call behind another.
_WAIT_SECONDS = 0.05


class _Reading(NamedTuple):
    start_tick: int
    version: str
    components: dict[str, Component]


class Snapshots:
    """Calls that arrive during one reading share the next. Each still sees every write acknowledged before it came."""

    def __init__(self) -> None:
        self._ticks = count(1)
        self._turn = threading.Lock()
        self._latest = _Reading(0, "", {})

    def current(self, read: Callable[[str], CatalogSnapshot]) -> dict[str, Component]:
        """`read` is given the version that is known here, for which the catalog sends no entries."""
        arrival_tick = next(self._ticks)
        has_turn = self._turn.acquire(timeout=_WAIT_SECONDS)
        try:
            if (known := self._latest).start_tick > arrival_tick:
                return known.components
            start_tick, snapshot = next(self._ticks), read(known.version)
            components = known.components if snapshot.version == known.version else by_id(snapshot)
            self._latest = _Reading(start_tick, snapshot.version, components)
            return components
        finally:
            if has_turn:
                self._turn.release()
