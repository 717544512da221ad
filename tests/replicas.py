"""Servers as processes of their own on loopback addresses, a name server that lists them, and a steady load."""

import signal
import socket
import struct
import sys
import threading
from contextlib import contextmanager, suppress

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from tests.platform import clean_environment, http_request, wait_until
from tripwise_services.process._ports import free_port
from tripwise_services.process._tether import start_tethered

# A risk service that answers with its host. A study's title is a statement that it executes first.
OBEDIENT = """
import ctypes, time
from tripwise.v1.study_pb2 import Result
from tripwise_services.analysis._service import AnalysisService
def analyse(self, request, call):
    exec(request.study.title)
    return Result(sweep={"provenance": {"method": os.environ["TRIPWISE_HOST"]}})
AnalysisService.analyse = analyse
"""


class Server:
    """`tripwise serve NAME`, after the Python in `prelude`. The keywords are settings."""

    def __init__(self, folder, name, host="127.0.0.1", port=None, prelude="", **variables):
        self.host, self.port = host, port or free_port(host)
        http_port = free_port(host, avoiding=[self.port])
        self.address, self.http_url = f"{host}:{self.port}", f"http://{host}:{http_port}"
        self._log_path = folder / f"{name}-{host}-{self.port}.log"
        script = f"import os, sys\n{prelude}\nfrom tripwise_cli._main import main\nsys.exit(main(['serve', {name!r}]))"
        self._command = [sys.executable, "-c", script]
        self._environment = clean_environment(HOST=host, GRPC_PORT=self.port, HTTP_PORT=http_port, **variables)
        self.start()

    def start(self):
        with self._log_path.open("ab") as log:
            self.process = start_tethered(self._command, env=self._environment, stderr=log)

    def ready(self):
        def is_ready():
            assert self.process.poll() is None, self.log
            return self.grpc_health() == "SERVING"

        wait_until(is_ready, what=self.address)
        return self

    def restart(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0
        self.start()
        self.ready()

    def grpc_health(self):
        """As a new connection finds it."""
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
        with grpc.insecure_channel(self.address, options) as channel, suppress(grpc.RpcError):
            answer = HealthStub(channel).Check(HealthCheckRequest(), timeout=20)
            return HealthCheckResponse.ServingStatus.Name(answer.status)
        return None

    def get(self, path):
        return http_request(self.http_url, "GET", path)

    def metric(self, series, method):
        lines = self.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(series + "{") and f'"{method}"' in line)

    @property
    def log(self):
        return self._log_path.read_text()


@contextmanager
def servers(folder):
    """Gives a function that starts a Server, and kills them all at the end."""
    started = []

    def start(*arguments, **options):
        started.append(Server(folder, *arguments, **options))
        return started[-1]

    try:
        yield start
    finally:
        for server in started:
            server.process.kill()
            server.process.wait()


class NameServer:
    """DNS on loopback. `hosts` has the IPv4 addresses of each name. `prelude` makes a Server use it."""

    def __init__(self):
        self.hosts = {}
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(0.1)
        self.resolver = f"dns://127.0.0.1:{self._socket.getsockname()[1]}/"
        self.prelude = f"from tripwise_services.rpc import _peer\n_peer._RESOLVER = {self.resolver!r}\n"
        self._is_closed = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        self._is_closed = True
        self._thread.join()
        self._socket.close()

    def _serve(self):
        while not self._is_closed:
            with suppress(TimeoutError):
                query, asker = self._socket.recvfrom(512)
                self._socket.sendto(self._answer(query), asker)

    def _answer(self, query):
        """RFC 1035, section 4.1."""
        labels, end = [], 12
        while length := query[end]:
            labels.append(query[end + 1 : end + 1 + length].decode().lower())
            end += 1 + length
        hosts = self.hosts.get(".".join(labels), [])
        flags = 0x8180 if hosts else 0x8183  # an answer, or no such name
        wanted = hosts if query[end + 1 : end + 3] == b"\0\1" else []
        records = (struct.pack("!HHHIH", 0xC00C, 1, 1, 0, 4) + socket.inet_aton(host) for host in wanted)
        return query[:2] + struct.pack("!5H", flags, 1, len(wanted), 0, 0) + query[12 : end + 5] + b"".join(records)


@contextmanager
def under_load(*actions):
    """Repeats each action on a thread of its own, and fails at the end if any raised. Gives each one's answers."""
    answers, failures, stopping = [[] for _ in actions], [], threading.Event()

    def repeat(action, own):
        while not stopping.wait(0.005):
            try:
                own.append(action())
            except Exception as error:
                failures.append(repr(error))

    def progress():
        before = [len(own) for own in answers]
        wait_until(lambda: failures or all(len(own) > count + 2 for own, count in zip(answers, before, strict=True)))

    threads = [threading.Thread(target=repeat, args=pair, daemon=True) for pair in zip(actions, answers, strict=True)]
    for thread in threads:
        thread.start()
    try:
        progress()
        yield answers
        progress()
    finally:
        stopping.set()
        for thread in threads:
            thread.join(60)
    assert not failures
