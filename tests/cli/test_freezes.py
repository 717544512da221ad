"""`tripwise up` with processes that are alive and stuck, or alive and only slow."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.platform import Platform, wait_until
from tests.queued_studies import finished, plain_study, undisturbed
from tripwise.v1.job_service_pb2 import Job
from tripwise_services.process import is_stopped
from tripwise_services.storage import connect_redis

pytestmark = [pytest.mark.faults, pytest.mark.xdist_group("freezes")]

PATIENCE_SECONDS = 3
# Every process of the platform imports this. A file named for a function makes its next call misbehave, once.
SABOTAGE = """
import os, pathlib, sys, threading, time
def sabotage(owner, name):
    usual, order = getattr(owner, name), pathlib.Path(__file__).with_name(name)
    def misbehave(*arguments):
        if order.exists():
            seconds = float(order.read_text())
            order.unlink()
            if not seconds:
                threading.Event().wait()
            sys.setswitchinterval(600)
            end = time.monotonic() + seconds
            while time.monotonic() < end: pass
            sys.setswitchinterval(0.001)
        return usual(*arguments)
    setattr(owner, name, misbehave)
role = sys.orig_argv[-1]
if role == "ats":
    from tripwise_services.analysis import AnalysisService
    sabotage(AnalysisService, "analyse")
elif role == "gateway":
    from tripwise_services.jobs import JobService
    sabotage(JobService, "list_jobs")
elif role == "worker":
    from tripwise_services.jobs._pool_watch import PoolWatch
    sabotage(PoolWatch, "_round")
"""


@pytest.fixture(scope="module")
def rigged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("freezes")
    (folder / "sitecustomize.py").write_text(SABOTAGE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        platform = Platform(folder, env={"FREEZE_SECONDS": PATIENCE_SECONDS})
    with platform:
        yield platform


@pytest.fixture
def client(rigged):
    with rigged.client(patience_seconds=120) as connected:
        yield connected


def order(platform, function, busy_seconds=0):
    """With no `busy_seconds`, the function deadlocks."""
    draft = platform.data_dir.with_name("draft")
    draft.write_text(str(busy_seconds))
    return draft.rename(draft.with_name(function))


def pids(platform):
    return {name: entry["pid"] for name, entry in platform.record["processes"].items()}


def replaced(platform, before):
    return {name for name, pid in pids(platform).items() if before[name] != pid}


def test_a_study_that_holds_the_interpreter_is_left_alone_and_so_is_the_gateway_that_waits(rigged, client):
    before, taken = pids(rigged), order(rigged, "analyse", 3 * PATIENCE_SECONDS)
    assert client.run(plain_study()) == undisturbed(plain_study())[0]
    assert not taken.exists() and not replaced(rigged, before)


def test_a_deadlock_behind_a_healthy_front_is_ended_and_counted(rigged, client):
    before = pids(rigged)
    for function in ("analyse", "list_jobs", "_round"):
        order(rigged, function)
    with ThreadPoolExecutor() as threads:
        result, jobs = threads.submit(client.run, plain_study()), threads.submit(list, client.list_jobs())
        assert (result.result(), jobs.result()) == (undisturbed(plain_study())[0], [])
    wait_until(lambda: replaced(rigged, before) == {"ats", "gateway", "worker-1"})
    assert finished(client, plain_study()).state == Job.STATE_SUCCEEDED
    series = [f'tripwise_restarts_total{{cause="frozen",part="{part}"}} 1.0' for part in ("ats", "gateway", "worker")]
    wait_until(lambda: set(series) <= set(rigged.http("GET", "/metrics").text.splitlines()))


def test_only_redis_is_restarted_when_all_wait_for_it(rigged, client):
    before = pids(rigged)
    connect_redis(rigged.redis_url).execute_command("CLIENT PAUSE", 600_000)
    assert finished(client, plain_study()).state == Job.STATE_SUCCEEDED
    assert replaced(rigged, before) == {"redis"}


def test_stopped_children_do_not_hold_up_the_shutdown(rigged):
    family = psutil.Process(rigged.supervisor.pid).children(recursive=True)
    logged = len(rigged.log)
    for process in family:
        process.send_signal(signal.SIGSTOP)
    wait_until(lambda: all(is_stopped(process.pid) for process in family))
    assert rigged.stop() == 0
    assert rigged.log[logged:].count('"message": "stopping"') == 6
    wait_until(lambda: not any(process.is_running() and process.status() != "zombie" for process in family))
