"""The client over a link on which a large answer holds up everything behind it, pings included."""

import socket
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from tests.services.processes import settings
from tripwise.v1.study_pb2 import Result
from tripwise_gateway import Client, Credentials
from tripwise_services.jobs._service import JOB_SERVICE
from tripwise_services.rpc import _peer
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
    # Silence is noticed within 2 s, and not 10.
    hasty = dict(_peer._CHANNEL_OPTIONS) | {"grpc.keepalive_time_ms": 1000}
    monkeypatch.setattr(_peer, "_CHANNEL_OPTIONS", tuple(hasty.items()))
    monkeypatch.setitem(_peer.Peer.__init__.__kwdefaults__, "ping_seconds", 1)
    large = Result(sweep={"provenance": {"method": "x" * 100_000}})
    chosen = settings(GRPC_PORT=0)
    method = JOB_SERVICE.methods_by_name["GetJobResult"]
    server = GrpcServer(chosen, [Operation(method, lambda request, call: large, chosen.access)])
    server.start()
    try:
        with slow_link(server.port, 3) as (address, connections), Client(address, credentials=Credentials()) as client:
            assert client.get_job_result("any") == large
            assert len(connections) > 1  # the first was given up
    finally:
        server.stop()
