"""Faults of processes. Each starts the rig's clock, and returns when the part that it hit has worked again."""

import signal
import time
from contextlib import suppress

import psutil

from tests.chaos.rig import PARTS, WORKERS
from tests.chaos.studies import STUDY_OF_SERVICE, SWEEP_OF_SERVICE
from tests.chaos.users import in_thread
from tests.queued_studies import pool_of
from tripwise_services.process import read_settings

_JOBS_IN_HAND = ("sweep", "sweep", "network")


def signal_server(rig, part, number):
    """Hits Redis, the gateway or a service, while a call that needs it is on its way."""
    process = rig.process(part)
    if part in STUDY_OF_SERVICE:
        call = in_thread(lambda: rig.users.run_study(STUDY_OF_SERVICE[part]))
    else:
        call = in_thread(lambda: rig.users.submit("short sweep"))
    time.sleep(rig.chance.uniform(0, 0.02))
    rig.start_clock()
    process.send_signal(number)
    rig.require_end(process)
    rig.require("the answer to the call that was on its way", call.done)
    call.result()
    rig.require_working(part)


def signal_worker(rig, number, *, in_pool):
    """Hits a worker that holds a chunk, or the process of its pool that does."""
    worker = rig.chance.choice(WORKERS)
    pool_process, job_id = rig.busy_pool_process(worker, rig.chance.choice(_JOBS_IN_HAND))
    process = pool_process if in_pool else rig.process(worker)
    rig.start_clock()
    process.send_signal(number)
    rig.require_end(process)
    rig.require_end(pool_process)
    rig.require_success(job_id)
    rig.require_working(worker)


def signal_service_child(rig, number):
    """Hits a child of an analysis service, which has children only once it has been crowded."""
    service = rig.chance.choice(list(STUDY_OF_SERVICE))
    child = _working_child(rig, service)
    calls = _crowd(rig, service)
    time.sleep(rig.chance.uniform(0, 0.05))
    rig.start_clock()
    child.send_signal(number)
    rig.require_end(child)
    rig.require("the answers to the calls that were on their way", lambda: all(call.result() for call in calls))
    _working_child(rig, service)


def _crowd(rig, service):
    return [in_thread(lambda: rig.users.run_study(SWEEP_OF_SERVICE[service])) for _ in range(4)]


def _working_child(rig, service):
    """One that is ready, and has then been seen to spend processor time on studies that were answered rightly."""

    def run_crowd():
        return all(call.result() for call in _crowd(rig, service))

    def has_worked():
        before = child.cpu_times().user
        return run_crowd() and child.cpu_times().user > before + 0.015

    parent = rig.process(service).pid
    pid, *_ = rig.require(f"a child of {service}", lambda: pool_of(parent) or (run_crowd() and []), 0)
    child = psutil.Process(pid)
    rig.require("the child's start", lambda: f'process is ready", "pid": {pid}' in rig.platform.log)
    rig.require("work by the child", has_worked, 0)
    return child


def kill_platform(rig):
    job_id = kill_everything(rig)
    restart(rig, job_id)


def terminate_platform(rig):
    _, job_id = rig.busy_pool_process(rig.chance.choice(WORKERS), rig.chance.choice(_JOBS_IN_HAND))
    family = rig.family()
    rig.start_clock()
    assert rig.platform.stop() == 0
    for process in family:
        rig.require_end(process)
    restart(rig, job_id)


def suspend_platform(rig):
    """As a laptop that sleeps for longer than any patience. Nothing may be taken for frozen or lost."""
    _, job_id = rig.busy_pool_process(rig.chance.choice(WORKERS), "sweep")
    before = {part: rig.process(part) for part in PARTS}
    family = rig.family()
    try:
        _signal_each(family, signal.SIGSTOP)
        settings = read_settings("supervisor", {f"TRIPWISE_{name}": str(value) for name, value in rig.settings.items()})
        time.sleep(settings.freeze_seconds + 3)
    finally:
        rig.start_clock()
        _signal_each(rig.chance.sample(family, len(family)), signal.SIGCONT)
    assert not rig.require_success(job_id).lost_chunk_count, "a chunk was taken from a worker that had only slept"
    for part in PARTS:
        rig.require_working(part)
    assert {part: rig.process(part) for part in PARTS} == before, "a process that had only slept was restarted"


def kill_everything(rig):
    """As a power cut does. Returns the id of a job that was in hand."""
    _, job_id = rig.busy_pool_process(rig.chance.choice(WORKERS), rig.chance.choice(_JOBS_IN_HAND))
    family, redis = rig.family(), rig.process("redis")
    redis.suspend()  # between two writes, so that the file's end is whatever the fault makes it
    rig.require("the stop of Redis", lambda: redis.status() == psutil.STATUS_STOPPED, 0.01)
    _signal_each(family, signal.SIGKILL)
    rig.platform.supervisor.wait()
    for process in family:
        rig.require_end(process)
    rig.start_clock()
    return job_id


def restart(rig, job_id):
    rig.start_platform()
    for part in PARTS:
        rig.require_working(part)
    rig.require_success(job_id)


def _signal_each(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
