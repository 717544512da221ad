"""Real workers, and the deaths of their processes."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.platform import wait_until
from tests.queued_studies import endless_sweep, leases, network_study, plain_study, pool_of, sweep_study, undisturbed
from tripwise import AnalysisError
from tripwise.v1.job_service_pb2 import Job
from tripwise_gateway import PreconditionError
from tripwise_services.jobs._broker import QUEUE
from tripwise_services.jobs._store import JOBS, key_of


def busy_process(queue, worker):
    """A pool process of the worker, frozen while it holds a chunk."""

    def frozen():
        for pid in set(leases(queue.redis)) & set(pool_of(worker.pid)):
            os.kill(pid, signal.SIGSTOP)
            wait_until(lambda pid=pid: psutil.Process(pid).status() == psutil.STATUS_STOPPED)
            if pid in leases(queue.redis):
                return pid
            os.kill(pid, signal.SIGCONT)
        return None

    return wait_until(frozen, what="a chunk")


def test_a_chunk_that_keeps_killing_its_process_fails_its_job_and_no_other(queue):
    queue.configure(JOB_MAX_ATTEMPTS=2)
    # It has one chunk, or the new process could take another before the dead one's is handed back.
    job_id = queue.submit(sweep_study(5000))
    queue.redis.hset(key_of(job_id), "chunk_points", 5000)
    worker = queue.start_worker()
    for _ in range(2):
        os.kill(pid := busy_process(queue, worker), signal.SIGKILL)
        wait_until(lambda pid=pid: pid not in leases(queue.redis))
    assert queue.ended(job_id).lost_chunk_count == 2
    with pytest.raises(AnalysisError, match="died each time that it tried points 0 to 4,999"):
        queue.call("get_job_result", job_id)
    assert queue.ended(queue.submit(plain_study())).state == Job.STATE_SUCCEEDED


def test_cancelling_ends_a_process_that_does_not_listen_and_sigterm_hands_a_chunk_back(queue):
    job_id = queue.submit(endless_sweep())
    worker = queue.start_worker()
    pid = busy_process(queue, worker)
    queue.call("cancel_job", job_id)
    wait_until(lambda: pid not in pool_of(worker.pid), 15, "the end of the process")

    queue.call("retry_job", job_id)
    pid = busy_process(queue, worker)
    worker.terminate()
    assert worker.wait(15) == 0
    assert (leases(queue.redis), queue.store.live_workers(), queue.job(job_id).lost_chunk_count) == ({}, [], 0)
    wait_until(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)


def test_a_pool_finishes_a_lost_workers_chunk_and_a_job_whose_task_was_lost(queue):
    study = sweep_study(60)
    job_id = queue.submit(study)
    queue.store.change("claim", "gone/1", "gone", 500)
    queue.redis.delete(QUEUE)
    queue.start_worker(WORKER_PROCESSES=2)
    assert queue.ended(job_id).lost_chunk_count == 1
    assert (queue.call("get_job_result", job_id), queue.rows(job_id)) == undisturbed(study)


def test_a_worker_that_stops_taking_tasks_ends(queue):
    worker = queue.start_worker(JOB_LEASE_SECONDS=2)
    os.kill(wait_until(lambda: pool_of(worker.pid))[0], signal.SIGSTOP)
    queue.submit(plain_study())
    assert worker.wait(30) == 1


# Runs a worker whose event loop goes on, but which asks Redis for no task once the file MARK exists.
_WORKER_THAT_GOES_DEAF = """
import pathlib, tripwise_cli._main as cli
from kombu.transport.redis import MultiChannelPoller as Poller
Poller.on_poll_start = lambda self, usual=Poller.on_poll_start: pathlib.Path({mark!r}).exists() or usual(self)
cli.main()
"""


@pytest.mark.faults
def test_an_idle_worker_stays_and_one_that_no_longer_asks_for_tasks_ends(queue, tmp_path):
    program = _WORKER_THAT_GOES_DEAF.format(mark=str(tmp_path / "mark"))
    worker = queue.start_worker([sys.executable, "-c", program], JOB_LEASE_SECONDS=2)
    queue.ended(queue.submit(plain_study()))
    with pytest.raises(subprocess.TimeoutExpired):
        worker.wait(7)
    (tmp_path / "mark").touch()
    assert worker.wait(30) == 1


# Runs a worker in which the first study to be concluded does STATEMENT first.
_WORKER_THAT = """
import pathlib, signal, sys, threading, time, tripwise_cli._main as cli
from tripwise_services.jobs._chunks import ChunkRunner
def beat():
    while True: time.sleep(0.1)
def conclude(*arguments, usual=ChunkRunner._conclude):
    if not (mark := pathlib.Path({mark!r})).exists():
        mark.touch()
        threading.Thread(target=beat, daemon=True).start()
        {statement}
    return usual(*arguments)
ChunkRunner._conclude = conclude
cli.main()
"""
_HOLD_THE_INTERPRETER = "sys.setswitchinterval(60); end = time.time() + 5; any(iter(lambda: time.time() > end, True))"


@pytest.mark.faults
@pytest.mark.parametrize(
    ("statement", "lost"),
    [("threading.Event().wait()", 1), ("signal.raise_signal(signal.SIGSTOP)", 1), (_HOLD_THE_INTERPRETER, 0)],
    ids=["deadlocked", "stopped", "honest"],
)
def test_a_frozen_pool_process_loses_its_chunk_and_an_honest_one_keeps_it(queue, tmp_path, statement, lost):
    job_id = queue.submit(plain_study())
    program = _WORKER_THAT.format(mark=str(tmp_path / "mark"), statement=statement)
    queue.start_worker([sys.executable, "-c", program], FREEZE_SECONDS=2)
    job = queue.ended(job_id)
    assert (job.state, job.lost_chunk_count) == (Job.STATE_SUCCEEDED, lost)
    assert int(queue.redis.hget(JOBS + "counts", "retries process_frozen") or 0) == lost


@pytest.mark.faults
def test_an_idle_pool_process_that_is_frozen_is_replaced_by_its_worker(queue):
    worker = queue.start_worker(FREEZE_SECONDS=2)
    queue.ended(queue.submit(plain_study()))
    os.kill(pool_of(worker.pid)[0], signal.SIGSTOP)
    assert queue.ended(queue.submit(plain_study())).lost_chunk_count == 0
    assert (worker.poll(), queue.redis.hget(JOBS + "counts", "restarts pool frozen")) == (None, b"1")


def test_a_network_study_is_shared_among_workers_and_survives_the_death_of_one(queue):
    study = network_study()
    job_id = queue.submit(study)
    worker = queue.start_worker(WORKER_PROCESSES=2)
    os.kill(busy_process(queue, worker), signal.SIGKILL)
    job = queue.ended(job_id)
    assert (job.lost_chunk_count, job.point_count, job.progress) == (1, 0, 1)
    assert queue.redis.hlen(key_of(job_id, "blocks")) > 1
    assert queue.call("get_job_result", job_id) == undisturbed(study)[0]
    with pytest.raises(PreconditionError, match="not a sweep"):
        queue.rows(job_id)


def test_a_pool_that_is_spawned_as_on_macos_works_and_logs_json(queue, tmp_path):
    program = "import billiard, tripwise_cli._main as cli; billiard.set_start_method('spawn'); cli.main()"
    job_id = queue.submit(plain_study())
    log_path = tmp_path / "log"
    with log_path.open("wb") as log:
        worker = queue.start_worker([sys.executable, "-c", program], log)
    wait_until(lambda: job_id in log_path.read_text() or "Traceback" in log_path.read_text())
    assert queue.job(job_id).state == Job.STATE_SUCCEEDED, log_path.read_text()
    assert any("spawn_main" in " ".join(psutil.Process(pid).cmdline()) for pid in pool_of(worker.pid))
    worker.terminate()
    assert worker.wait(60) == 0
    lines = [json.loads(line) for line in log_path.read_text().splitlines()]
    assert job_id in {line.get("job_id") for line in lines if line["message"] == "chunk"}
