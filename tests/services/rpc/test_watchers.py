"""Many watchers at once, and what a gateway does at its limits."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest

from tests.platform import wait_until
from tests.queued_studies import plain_study
from tripwise.v1.job_service_pb2 import Job, WatchJobRequest
from tripwise.v1.job_service_pb2_grpc import JobServiceStub
from tripwise_gateway import Client, Credentials, NotFoundError, OverloadedError
from tripwise_services.process._open_files import raise_open_file_limit

pytestmark = pytest.mark.faults

USUAL_FILE_LIMIT = "import resource as r; r.setrlimit(r.RLIMIT_NOFILE, (1024, r.getrlimit(r.RLIMIT_NOFILE)[1]))"


def http_watcher(gateway, job_id):
    connection = socket.create_connection((gateway.host, int(gateway.http_url.rpartition(":")[2])), timeout=60)
    connection.sendall(f"GET /v1/jobs/{job_id}:watch HTTP/1.0\r\nHost: localhost\r\n\r\n".encode())
    return connection


def last_line(connection):
    with connection, connection.makefile("rb") as lines:
        return json.loads(lines.read().splitlines()[-1])


def watcher_count(gateway):
    return gateway.metric("tripwise_rpc_in_progress", "WatchJob")


def test_thousands_of_watchers_hold_no_threads_and_each_sees_its_end(start, queue):
    raise_open_file_limit()
    gateway = start("gateway", prelude=USUAL_FILE_LIMIT, REDIS_URL=queue.url, MAX_WATCHERS=4000).ready()
    job_ids = [queue.submit(plain_study()) for _ in range(20)] * 100
    with (
        grpc.insecure_channel(gateway.address) as channel,
        Client(gateway.address, credentials=Credentials()) as client,
    ):
        by_grpc = [JobServiceStub(channel).WatchJob(WatchJobRequest(id=job_id)) for job_id in job_ids]
        by_http = [http_watcher(gateway, job_id) for job_id in job_ids]
        assert client.get_job(job_ids[0]).id == job_ids[0]  # those still on their way take no call's place
        wait_until(lambda: watcher_count(gateway) == 4000 and gateway.get("/livez").status == 200)
        assert psutil.Process(gateway.process.pid).num_threads() < 400
        assert gateway.grpc_health() == "SERVING" and gateway.get("/v1/jobs").status == 200
        assert client.get_job(job_ids[0]).state == Job.STATE_QUEUED

        wait_until(lambda: watcher_count(gateway) == 4000)
        with pytest.raises(OverloadedError, match=r"4,000 watchers.*TRIPWISE_MAX_WATCHERS"):
            next(client.watch_job(job_ids[0]))
        assert gateway.get(f"/v1/jobs/{job_ids[0]}:watch").status == 429

        queue.work_off()
        assert [(job.id, job.state) for *_, job in by_grpc] == [(job_id, Job.STATE_SUCCEEDED) for job_id in job_ids]
        ends = [last_line(connection)["result"] for connection in by_http]
        assert [(job["id"], job["state"]) for job in ends] == [(job_id, "STATE_SUCCEEDED") for job_id in job_ids]
    wait_until(lambda: watcher_count(gateway) == 0)


def test_a_watcher_that_leaves_frees_its_place_and_one_whose_job_vanishes_is_told(start, queue):
    gateway = start("gateway", REDIS_URL=queue.url, MAX_WATCHERS=2).ready()
    job_id = queue.submit(plain_study())
    with Client(gateway.address, credentials=Credentials()) as client, ThreadPoolExecutor() as pool:
        leaving = [http_watcher(gateway, job_id), client.watch_job(job_id)]
        next(leaving[1])
        wait_until(lambda: watcher_count(gateway) == 2)
        for watcher in leaving:
            watcher.close()
        wait_until(lambda: watcher_count(gateway) == 0)
        by_http, by_grpc = http_watcher(gateway, job_id), client.watch_job(job_id)
        assert next(by_grpc).id == job_id and by_http.recv(1, socket.MSG_PEEK)
        queue.redis.flushall()
        assert isinstance(pool.submit(list, by_grpc).exception(60), NotFoundError)
        assert "there is no job" in last_line(by_http)["error"]["message"]
