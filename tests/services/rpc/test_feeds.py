"""Feeds over a real gRPC server, to watchers that read and to watchers that do not."""

from contextlib import contextmanager
from types import SimpleNamespace

import grpc
import pytest

from tests.platform import wait_until
from tests.services.processes import settings
from tripwise.v1.job_service_pb2 import Job, WatchJobRequest
from tripwise.v1.job_service_pb2_grpc import JobServiceStub
from tripwise_services.jobs._service import JOB_SERVICE
from tripwise_services.rpc import _feed_sender, _grpc_server
from tripwise_services.rpc._calls import Operation
from tripwise_services.rpc._errors import UnauthenticatedError
from tripwise_services.rpc._feed import Feed

# More than a client's buffers take.
LARGE = Job(title="x" * 2**20)
SMALL_BUFFERS = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1024)]


@contextmanager
def watching():
    """Gives a server, and a function that starts a watcher and returns its stream and its feed."""
    feeds = {}

    def watch_job(request, call):
        return feeds[request.id]

    def watch():
        name = str(len(feeds))
        feeds[name] = Feed()
        feeds[name].publish(Job())
        stream = JobServiceStub(channel).WatchJob(WatchJobRequest(id=name), timeout=60)
        next(stream)
        return SimpleNamespace(stream=stream, feed=feeds[name])

    chosen = settings(GRPC_PORT=0)
    operation = Operation(JOB_SERVICE.methods_by_name["WatchJob"], watch_job, chosen.access)
    server = _grpc_server.GrpcServer(chosen, [operation])
    server.start()
    try:
        with grpc.insecure_channel(f"127.0.0.1:{server.port}", SMALL_BUFFERS) as channel:
            yield server, watch
    finally:
        server.stop()


def test_a_watcher_that_does_not_read_delays_nobody_and_skips_to_the_end():
    with watching() as (_, watch):
        stalled, reading = [watch() for _ in range(20)], watch()
        for step in range(10):
            for watcher in stalled:
                watcher.feed.publish(LARGE)
            reading.feed.publish(Job(progress=step))
            assert next(reading.stream).progress == step
        for watcher in stalled:
            watcher.feed.publish(Job(title="ended"), is_last=True)
            *skipped, last = watcher.stream
            assert last.title == "ended" and len(skipped) < 5


def test_only_so_many_watchers_may_stall(monkeypatch):
    monkeypatch.setattr(_feed_sender, "MAX_STALLED_WATCHERS", 2)
    with watching() as (server, watch):
        stalled = [watch() for _ in range(5)]

        def flood():
            for watcher in stalled:
                watcher.feed.publish(LARGE)
            return server.traffic.watcher_count <= 2

        wait_until(flood)
        assert server.traffic.watcher_count == 2


def test_closing_ends_each_watch_with_the_code_that_clients_retry():
    with watching() as (server, watch):
        watcher = watch()
        stopped = server.close()
        with pytest.raises(grpc.RpcError) as caught:
            next(watcher.stream)
        assert caught.value.code() == grpc.StatusCode.UNAVAILABLE and "stopping" in caught.value.details()
        assert stopped.wait(30)


def test_a_watcher_that_has_lost_its_right_is_told_nothing_more():
    def refuse():
        raise UnauthenticatedError("revoked")

    feed = Feed()
    feed.publish(Job(), is_last=True)
    feed.authorise = refuse
    assert feed.take() == (None, True) and isinstance(feed.error, UnauthenticatedError)


def test_a_low_hard_limit_on_open_files_lowers_the_limit_on_watchers(monkeypatch, caplog):
    monkeypatch.setattr(_grpc_server, "raise_open_file_limit", lambda: 1024)
    assert _grpc_server._room_for_watchers(5000) == 512 and "open files" in caplog.text
