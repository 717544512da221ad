"""The client over a link on which a large answer holds up everything behind it, pings included."""

import select
import socket
import threading
import time
from contextlib import contextmanager, suppress

import grpc
import psutil
import pytest

from tests.platform import Platform
from tests.services.processes import settings
from tripwise.v1.job_service_pb2 import GetJobResultRequest
from tripwise.v1.job_service_pb2_grpc import JobServiceStub
from tripwise.v1.study_pb2 import Result
from tripwise_gateway import Client, Credentials
from tripwise_gateway.client import _connection
from tripwise_services.jobs._service import JOB_SERVICE
from tripwise_services.process import read_settings
from tripwise_services.rpc import _grpc_server, _peer
from tripwise_services.rpc._calls import Operation
from tripwise_services.rpc._grpc_server import GrpcServer


@contextmanager
def slow_link(port, delay_seconds):
    """Gives an address that leads to the port, and the connections made. Each stalls once, at its first large read."""
    connections = []

    def carry(source, target):
        delay = delay_seconds
        with suppress(OSError):
            while data := source.recv(2**16):
                if len(data) > 4000:
                    time.sleep(delay)
                    delay = 0
                target.sendall(data)

    def accept():
        with suppress(OSError):
            while True:
                ends = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                connections.append(ends)
                for direction in (ends, ends[::-1]):
                    threading.Thread(target=carry, args=direction, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield f"127.0.0.1:{listener.getsockname()[1]}", connections
        finally:
            for end in (listener, *(end for ends in connections for end in ends)):
                with suppress(OSError), end:
                    end.shutdown(socket.SHUT_RDWR)


@pytest.mark.faults
def test_a_slow_answer_is_not_taken_for_a_frozen_gateway(monkeypatch):
    # Silence is noticed within 2 s, and not 16.
    monkeypatch.setattr(_connection, "_QUIET_SECONDS", 1)
    monkeypatch.setitem(_peer.Peer.__init__.__kwdefaults__, "ping_seconds", 1)
    large = Result(sweep={"provenance": {"method": "x" * 100_000}})
    with (
        gateway(lambda request, call: large) as port,
        slow_link(port, 3) as (address, connections),
        Client(address, credentials=Credentials()) as client,
    ):
        assert client.get_job_result("any") == large
        assert len(connections) > 1  # the first was given up


@contextmanager
def gateway(answer, **variables):
    """Gives the port of a server with the gateway's options, at which `answer` stands for GetJobResult."""
    chosen = settings(GRPC_PORT=0, **variables)
    server = GrpcServer(chosen, [Operation(JOB_SERVICE.methods_by_name["GetJobResult"], answer, chosen.access)])
    server.start()
    try:
        yield server.port
    finally:
        server.stop()


def test_a_large_request_is_let_in_a_little_at_a_time():
    """So that an answer to a ping never waits behind much of it."""
    backlogs = []

    def carry_back(source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                target.sendall(data)

    def carry_in_bursts(listener, port):
        """Takes all that the caller will send, and only then passes it on."""
        with suppress(OSError), listener.accept()[0] as caller, socket.create_connection(("127.0.0.1", port)) as server:
            threading.Thread(target=carry_back, args=[server, caller], daemon=True).start()
            while data := caller.recv(2**20):
                while select.select([caller], [], [], 0.02)[0] and (more := caller.recv(2**20)):
                    data += more
                backlogs.append(len(data))
                server.sendall(data)

    with gateway(lambda request, call: Result()) as port, socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=carry_in_bursts, args=[listener, port], daemon=True).start()
        with grpc.insecure_channel(f"127.0.0.1:{listener.getsockname()[1]}") as channel:
            JobServiceStub(channel).GetJobResult(GetJobResultRequest(id="x" * 10**7), timeout=60)
    assert sum(backlogs) > 10**7 and max(backlogs) < 2 * 2**20


@pytest.mark.faults
def test_the_one_gateway_of_a_platform_does_not_renew_connections(tmp_path):
    """The end of a slow answer would be lost with the connection, and there is no replica to find."""
    with Platform(tmp_path, args=["--workers", 0]) as platform:
        ages = {}
        for name in ("gateway", "catalog"):
            chosen = read_settings(name, psutil.Process(platform.pid(name)).environ())
            ages[name] = dict(_grpc_server._options(chosen)).get("grpc.max_connection_age_ms")
    assert ages == {"gateway": None, "catalog": 15_000}


@pytest.mark.faults
def test_a_gateway_of_the_first_release_bears_the_pings_of_a_long_call(monkeypatch):
    # Its rule is one ping in 10 s, and here the first one too many ends the connection.
    strict = {"grpc.http2.min_ping_interval_without_data_ms": 10_000, "grpc.http2.max_ping_strikes": 1}
    monkeypatch.setattr(_grpc_server, "_OPTIONS", tuple((dict(_grpc_server._OPTIONS) | strict).items()))
    answer = Result(sweep={"provenance": {"method": "slow"}})

    def slowly(request, call):
        time.sleep(17)
        return answer

    with (
        gateway(slowly, CONNECTION_AGE_SECONDS=0) as port,
        Client(f"127.0.0.1:{port}", credentials=Credentials(), patience_seconds=0) as client,
    ):
        assert client.get_job_result("any") == answer
