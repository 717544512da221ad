"""Calls share readings of the catalog, and none is given one that began before it came."""

import threading
from concurrent.futures import ThreadPoolExecutor

from tests.platform import wait_until
from tripwise.v1.catalog_pb2 import Component
from tripwise.v1.catalog_service_pb2 import CatalogSnapshot
from tripwise_gateway.server import _snapshots


class SlowCatalog:
    """Its first answer is held up on the way."""

    def __init__(self):
        self.revision, self.readings, self.release = 1, 0, threading.Event()

    def __call__(self, known_version):
        entries = [] if known_version == str(self.revision) else [Component(id="relay", revision=self.revision)]
        snapshot = CatalogSnapshot(version=str(self.revision), components=entries)
        self.readings += 1
        if self.readings == 1:
            assert self.release.wait(60)
        return snapshot


def test_calls_that_come_after_a_write_share_one_reading_that_shows_it(monkeypatch):
    monkeypatch.setattr(_snapshots, "_WAIT_SECONDS", 60)
    snapshots, catalog, arrivals = _snapshots.Snapshots(), SlowCatalog(), []
    snapshots._ticks = map(lambda tick: arrivals.append(tick) or tick, snapshots._ticks)  # noqa: C417
    with ThreadPoolExecutor(6) as threads:
        early = threads.submit(snapshots.current, catalog)
        wait_until(lambda: catalog.readings)
        catalog.revision, before = 2, len(arrivals)
        late = [threads.submit(snapshots.current, catalog) for _ in range(5)]
        wait_until(lambda: len(arrivals) == before + 5)
        catalog.release.set()
    assert [call.result()["relay"].revision for call in (early, *late)] == [1, 2, 2, 2, 2, 2]
    assert catalog.readings == 2


def test_a_reading_that_hangs_holds_no_other_call_and_its_late_answer_misleads_none():
    snapshots, catalog = _snapshots.Snapshots(), SlowCatalog()
    with ThreadPoolExecutor(1) as threads:
        threads.submit(snapshots.current, catalog)
        wait_until(lambda: catalog.readings)
        catalog.revision = 2
        assert snapshots.current(catalog)["relay"].revision == 2
        catalog.release.set()
    assert snapshots.current(catalog)["relay"].revision == 2
