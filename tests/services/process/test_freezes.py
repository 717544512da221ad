"""Real processes, watched by a clock that the test moves."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import count

import psutil
import pytest

from tests.platform import wait_until
from tripwise_services.process import FreezeWatch, _freezes, is_stopped, start_tethered

PATIENCE = 5
DEADLOCKED = """
import threading, time
def beat():
    while True: time.sleep(0.5)
threading.Thread(target=beat).start()
lock = threading.Lock(); lock.acquire(); print(flush=True); lock.acquire()
"""
COMPUTING = "print(flush=True); sum(range(10**11))"  # one call, which holds the interpreter
COMPUTING_IN_A_THREAD = "import threading; threading.Thread(target=sum, args=[range(10**11)]).start()"
WAITING_FOR_A_CHILD = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {COMPUTING!r}])"


@contextmanager
def running(code):
    process = start_tethered([sys.executable, "-S", "-c", code], stdout=subprocess.PIPE, start_new_session=True)
    try:
        process.stdout.readline()
        yield process.pid
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def watch_of(pid, step=1, **options):
    return FreezeWatch(pid, PATIENCE, clock=count(step=step).__next__, **options)


def verdicts(watch, looks=4 * PATIENCE, **options):
    return [time.sleep(0.002) or watch.is_frozen(**options) for _ in range(looks)]


def stop(pid):
    os.kill(pid, signal.SIGSTOP)
    wait_until(lambda: is_stopped(pid))


def test_a_deadlock_is_a_freeze_though_a_thread_keeps_time_but_only_with_work_in_hand():
    with running(DEADLOCKED) as pid:
        assert not any(verdicts(watch_of(pid), has_work=False))
        watch = watch_of(pid)
        wait_until(watch.is_frozen)
        watch.note_progress()
        assert not any(verdicts(watch, PATIENCE - 1))


@pytest.mark.parametrize("has_work", [True, False])
def test_a_stopped_process_is_frozen_after_the_patience_whatever_its_children_do(has_work):
    with running(WAITING_FOR_A_CHILD) as pid:
        stop(pid)
        assert verdicts(watch_of(pid, with_children=True), has_work=has_work).index(True) == PATIENCE - 1


@pytest.mark.skipif(not psutil.LINUX, reason="other systems do not say which threads wait for a core")
@pytest.mark.parametrize("code", [COMPUTING, f"print(flush=True); {COMPUTING_IN_A_THREAD}", WAITING_FOR_A_CHILD])
def test_work_that_gets_almost_no_processor_time_is_no_freeze(code):
    with running(code) as pid:  # by the watch's clock it has at most 0.2% of a core
        assert not any(verdicts(watch_of(pid, with_children=True)))


@pytest.mark.skipif(not psutil.LINUX, reason="other systems do not say which threads wait for a disk")
def test_waiting_as_for_a_slow_disk_is_no_freeze(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    # A parent waits for its spawning child in the same state as for fsync, and this child never opens its pipe.
    opening = f"[(os.POSIX_SPAWN_OPEN, 0, {str(pipe)!r}, os.O_RDONLY, 0)]"
    with running(
        f"import os; print(flush=True); os.posix_spawn('true', ['true'], {{}}, file_actions={opening})"
    ) as pid:
        wait_until(lambda: psutil.Process(pid).status() == psutil.STATUS_DISK_SLEEP)
        assert not any(verdicts(watch_of(pid)))


def test_processor_time_alone_is_progress(monkeypatch):
    monkeypatch.setattr(_freezes, "_waits_for_core_or_disk", lambda process: False)
    with running(COMPUTING) as pid:
        watch, process = FreezeWatch(pid, 0.5, clock=count(step=0.5).__next__), psutil.Process(pid)
        for used in (0.1, 0.2):
            goal = process.cpu_times().user + used
            wait_until(lambda goal=goal: process.cpu_times().user > goal)
            assert not watch.is_frozen()


def test_the_time_that_the_watcher_slept_through_does_not_count():
    with running(DEADLOCKED) as pid:
        stop(pid)
        assert not any(verdicts(watch_of(pid, step=8 * 3600), PATIENCE - 1))


def test_a_process_that_has_ended_is_not_frozen():
    with running(DEADLOCKED) as pid:
        watch = watch_of(pid)
    assert not any(verdicts(watch))
