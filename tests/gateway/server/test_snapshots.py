"""Calls share readings of the catalog, and none is given one that began before it came."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.components import component
from tests.platform import wait_until
from tests.studies import load_text
from tripwise.core import CancelledError, UnavailableError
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


@pytest.fixture
def busy(monkeypatch):
    """Snapshots that start work ahead of its reading, and their catalog."""
    monkeypatch.setattr(_snapshots, "_RECENT_SECONDS", 600)
    monkeypatch.setattr(_snapshots, "_STEADY_SECONDS", -1)
    monkeypatch.setattr(_snapshots, "_WAIT_SECONDS", 60)
    snapshots, catalog = _snapshots.Snapshots(), SlowCatalog()
    catalog.release.set()
    snapshots.current(catalog)
    return snapshots, catalog


def test_one_reading_confirms_all_the_work_that_is_under_way(busy):
    snapshots, catalog = busy
    all_working = threading.Barrier(5, timeout=60)

    def work(entries, is_in_vain):
        all_working.wait()
        return entries["relay"].revision

    with ThreadPoolExecutor(5) as threads:
        assert list(threads.map(lambda _: snapshots.with_current(catalog, work), range(5))) == [1] * 5
    assert catalog.readings == 1 + 1


@pytest.mark.parametrize("outcome", ["answers", "fails", "goes on"])
def test_work_that_began_with_outdated_entries_is_done_again(busy, outcome):
    def work(entries, is_in_vain):
        tried.append(entries["relay"].revision)
        if tried == [1] and outcome != "answers":
            wait_until(lambda: outcome == "fails" or is_in_vain())
            raise CancelledError("it gave up")
        return tried[-1]

    (snapshots, catalog), tried = busy, []
    catalog.revision = 2
    assert snapshots.with_current(catalog, work) == 2
    assert tried == [1, 2]


def test_work_that_no_reading_confirms_gives_no_answer(busy):
    def unreachable(known_version):
        raise UnavailableError("the catalog is down")

    with pytest.raises(UnavailableError, match="catalog"):
        busy[0].with_current(unreachable, lambda entries, is_in_vain: "an answer")


def test_a_write_during_long_work_does_not_undo_it(busy, monkeypatch):
    def work(entries, is_in_vain):
        assert not is_in_vain()
        catalog.revision = 2
        snapshots.current(catalog)
        assert not is_in_vain()
        return entries["relay"].revision

    monkeypatch.setattr(_snapshots, "_MAX_AHEAD_SECONDS", -1)
    snapshots, catalog = busy
    assert snapshots.with_current(catalog, work) == 1


def test_each_study_of_a_busy_gateway_sees_the_write_before_it(client):
    study = load_text("fault_tree: {gates: {top: {part: busy-relay}}}").study
    stored = client.create_component(component("busy-relay", 0.1))
    for before, after in ((0.1, 0.2), (0.2, 0.3)):
        steady = time.monotonic() + 1.2 * _snapshots._STEADY_SECONDS
        while time.monotonic() < steady:
            assert client.run(study).fault_tree.top_events[0].probability == before
            time.sleep(0.1)
        stored.modes[0].data.unavailability = after
        stored = client.update_component(stored)
        assert client.run(study).fault_tree.top_events[0].probability == after
