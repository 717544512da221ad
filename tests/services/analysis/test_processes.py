"""How a service spreads its studies over children, and what happens when one of them fails."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

import tripwise
from tests.platform import Platform, wait_until
from tests.pott import one_relay_microwave
from tests.queued_studies import endless_sweep, plain_study
from tests.services.processes import settings
from tests.shared_data import EXAMPLES
from tests.studies import load_text
from tests.tolerances import close
from tripwise.catalog import BuiltinCatalog
from tripwise_services.analysis import Processes, _processes, analyse_request
from tripwise_services.rpc import Call, OverloadedError

POTT = (EXAMPLES / "pott-schemes.yaml").read_text()


class Service:
    """The transfer-switch service, with no server in front of it."""

    def __init__(self, threads, **variables):
        self.processes = Processes(settings("ats", **{"ANALYSIS_PROCESSES": 2, **variables}))
        self.calls = []
        self._threads = threads

    def ask(self, study, **options):
        return self.processes.answer(analyse_request(study, BuiltinCatalog()), Call("asked", **options))

    def begin_endless(self):
        """Its future, whose `give_up` makes the caller go."""
        wanted, running = [True], self.study_count()
        future = self._threads.submit(self.ask, endless_sweep(), is_active=lambda: bool(wanted))
        future.give_up = wanted.clear
        self.calls.append(future)
        wait_until(lambda: self.study_count() > running)
        return future

    def study_count(self):
        return sum(len(load.studies) for load in [self.processes._own, *self.processes._children.values()])

    def with_idle_child(self, other_than=None):
        """Leaves one endless study in the service's own process, so that the next goes to the child."""
        if not self.processes._own.studies:
            self.begin_endless()
        crowding = self.begin_endless()
        (pid,) = wait_until(lambda: set(self.processes.child_pids()) - {other_than})
        crowding.give_up()
        assert isinstance(crowding.exception(60), tripwise.CancelledError | OverloadedError)
        return psutil.Process(pid)


@contextmanager
def service(monkeypatch, **variables):
    with ThreadPoolExecutor() as threads:
        running = Service(threads, **variables)
        try:
            yield running
        finally:
            for call in running.calls:
                call.give_up()
            monkeypatch.setattr(_processes, "_IDLE_SECONDS", 0)
            children = running.processes.child_pids()
            wait_until(lambda: not any(map(psutil.pid_exists, children)), what="the end of the idle children")


def worked(process):
    return sum(process.cpu_times()[:2])


def test_studies_that_come_one_at_a_time_start_no_child(monkeypatch):
    monkeypatch.setattr(_processes, "_CROWDED_SECONDS", 0)
    with service(monkeypatch) as running:
        for _ in range(20):
            running.ask(plain_study())
        assert not running.processes._children


@pytest.mark.faults
def test_a_child_answers_refuses_and_stops_as_the_service_itself_would(monkeypatch):
    faulty = plain_study()
    faulty.supply.lines[0].length_km = -1
    with pytest.raises(tripwise.InputError) as in_process:
        tripwise.run(faulty)
    with service(monkeypatch) as running:
        child = running.with_idle_child()
        assert running.ask(plain_study()) == tripwise.run(plain_study())
        with pytest.raises(tripwise.InputError) as refused:
            running.ask(faulty)
        assert refused.value.problems == in_process.value.problems
        with pytest.raises((tripwise.BudgetExceededError, tripwise.CancelledError)):
            running.ask(endless_sweep(), deadline=time.monotonic() + 0.3)
        before, endless = worked(child), running.begin_endless()
        wait_until(lambda: worked(child) > before + 0.2)
        endless.give_up()
        assert isinstance(endless.exception(60), tripwise.CancelledError)
        before = worked(child)
        time.sleep(0.5)
        assert worked(child) < before + 0.1


@pytest.mark.faults
@pytest.mark.parametrize(("limit", "reason"), [({"MAX_LONG_RUNS": 1}, "1 long"), ({"MEMORY_MIB": 64}, "of memory")])
def test_the_limits_on_long_studies_hold_over_all_processes(monkeypatch, limit, reason):
    with service(monkeypatch, **limit) as running:
        first = running.begin_endless()
        wait_until(lambda: running.processes._analyses._long)
        running.with_idle_child()
        with pytest.raises(OverloadedError, match=reason):
            running.ask(endless_sweep())
        assert running.ask(plain_study()).HasField("supply") and not first.done()


@pytest.mark.faults
def test_of_two_long_studies_that_come_together_one_moves_to_the_new_child(monkeypatch):
    monkeypatch.setattr(_processes, "_MOVABLE_UNTIL_SECONDS", 300)
    with service(monkeypatch) as running:
        calls = [running.begin_endless(), running.begin_endless()]
        wait_until(lambda: any(load.studies for load in running.processes._children.values()))
        assert len(running.processes._own.studies) == 1 and not any(call.done() for call in calls)


@pytest.mark.faults
def test_a_frozen_or_dead_child_fails_its_study_and_is_replaced_while_a_busy_one_is_left_alone(monkeypatch):
    with service(monkeypatch, FREEZE_SECONDS=2) as running:
        child = running.with_idle_child()
        endless = running.begin_endless()
        time.sleep(3)
        assert not endless.done()
        child.suspend()
        assert isinstance(endless.exception(30), tripwise.UnavailableError)
        wait_until(lambda: not child.is_running())
        child = running.with_idle_child(other_than=child.pid)
        endless = running.begin_endless()
        child.kill()
        assert isinstance(endless.exception(30), tripwise.UnavailableError)


@pytest.mark.faults
def test_no_caller_notices_a_killed_child_or_a_drain_and_children_end_with_their_service(tmp_path):
    def keep_calling(caller):
        with platform.client(patience_seconds=0) as client:
            while is_calling:
                breaker = 1e-4 * (1 + caller + len(answers) / 1e4)
                study = load_text(f"{POTT}\nparts: {{circuit-breaker: {{unavailability: {breaker!r}}}}}")
                answers.append((client.run(study).fault_tree.top_events[0].probability, one_relay_microwave(breaker)))

    def working_child(parent):
        known = platform.log.count("an analysis process is ready")
        wait_until(lambda: platform.log.count("an analysis process is ready") > known or any(c.done() for c in callers))
        (child,) = parent.children()
        before = worked(child)
        wait_until(lambda: worked(child) > before + 0.1)
        return child

    answers, is_calling = [], True
    with Platform(tmp_path, env={"ANALYSIS_PROCESSES": 2}) as platform, ThreadPoolExecutor(8) as threads:
        first = psutil.Process(platform.pid("fault_tree"))
        assert not first.children()
        callers = [threads.submit(keep_calling, caller) for caller in range(8)]
        try:
            working_child(first).kill()
            child = working_child(first)
            for process in (child, first):
                os.kill(process.pid, signal.SIGTERM)
            wait_until(lambda: platform.pid("fault_tree") != first.pid)
            second = psutil.Process(platform.pid("fault_tree"))
            orphan = working_child(second)
        finally:
            is_calling = False
        for caller in callers:
            caller.result()
        second.kill()
        wait_until(lambda: all(map(has_ended, (child, orphan))), 30)
        assert platform.log.count("an analysis process died") == 1
    assert all(found == close(expected) for found, expected in answers)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
