"""The frame, over real sockets, around a service whose behaviour each test chooses."""

import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest
from grpc_status import rpc_status

import tripwise
import tripwise_gateway
from tests.platform import wait_until
from tripwise import Budget, InputError, Problem, TripwiseError
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.risk_service_pb2_grpc import RiskServiceStub
from tripwise.v1.study_pb2 import Result, Study
from tripwise_services import _analyses
from tripwise_services._analysis_service import DESCRIPTORS
from tripwise_services._calls import operations_of
from tripwise_services._errors import DeadlineError, OverloadedError
from tripwise_services._grpc_server import GrpcServer
from tripwise_services._peer import Peer
from tripwise_services._settings import Credentials, read_settings

ERRORS = [
    getattr(package, name) for package in (tripwise, tripwise_gateway) for name in package.__all__ if "Error" in name
]


def settings(**variables):
    return read_settings("risk", {f"TRIPWISE_{name}": str(v) for name, v in {"GRPC_PORT": 0, **variables}.items()})


@contextmanager
def serving(analyse):
    chosen = settings()
    server = GrpcServer(chosen, operations_of(DESCRIPTORS["risk"], SimpleNamespace(analyse=analyse), chosen.access))
    server.start()
    peer = Peer("the service", f"127.0.0.1:{server.port}", Credentials())
    method = RiskServiceStub(peer.channel).Analyse

    def ask(title="", **options):
        return peer.call(method, AnalyseRequest(study=Study(title=title)), **options)

    try:
        yield SimpleNamespace(ask=ask, port=server.port, channel=peer.channel)
    finally:
        peer.close()
        server.stop(0)


def raising(error):
    def analyse(request, call):
        raise error

    return analyse


@pytest.mark.parametrize("kind", ERRORS)
def test_each_error_arrives_as_itself(kind):
    problems = [Problem("bad 100% é", "a.b[1]", "lines.csv", 7, "C7"), Problem("bad 100% é", "a.b[1]", "x", 9)]
    error = kind(*problems, Problem("plain", "c")) if issubclass(kind, InputError) else kind("it went wrong: é")
    with serving(raising(error)) as service, pytest.raises(kind) as caught:
        service.ask()
    assert type(caught.value) is kind and caught.value.args == error.args


def test_thousands_of_problems_reach_our_client_and_fit_a_default_one():
    problems = [Problem(f"{'é' * 300} {index}", f"gates[{index}]") for index in range(1500)]
    with serving(raising(InputError(*problems))) as service:
        with pytest.raises(InputError) as caught:
            service.ask()
        with grpc.insecure_channel(f"127.0.0.1:{service.port}") as channel, pytest.raises(grpc.RpcError) as plain:
            RiskServiceStub(channel).Analyse(AnalyseRequest())
    assert list(caught.value.problems) == problems
    assert plain.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    violations = BadRequest.FromString(rpc_status.from_call(plain.value).details[1].value).field_violations
    assert violations[0].field == "gates[0]"
    assert violations[-1].description.startswith(f"{1501 - len(violations):,} more problems")


def test_an_unforeseen_failure_is_logged_and_the_client_gets_only_its_id(caplog):
    with serving(raising(KeyError("/private/path"))) as service, pytest.raises(TripwiseError) as caught:
        service.ask(request_id="r-42")
    assert "r-42" in str(caught.value) and "private" not in str(caught.value)
    assert "/private/path" in caplog.text


@pytest.mark.parametrize(
    ("content", "expected"), [(b"\x0a\x03\xf8\x07\x01", "no field number 127"), (b"\xff", "is not")]
)
def test_unknown_fields_and_broken_messages_are_refused(content, expected):
    with serving(lambda request, call: Result()) as service, pytest.raises(grpc.RpcError) as caught:
        service.channel.unary_unary("/tripwise.v1.RiskService/Analyse")(content)
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT and expected in caught.value.details()


def test_messages_may_exceed_four_mebibytes():
    def echo(request, call):
        return Result(sweep={"provenance": {"method": request.study.title}})

    with serving(echo) as service:
        assert len(service.ask("x" * 6_000_000).sweep.provenance.method) == 6_000_000


def test_a_second_server_cannot_share_the_port():
    with serving(None) as service, pytest.raises(TripwiseError, match=f"port {service.port} is already in use"):
        GrpcServer(settings(GRPC_PORT=service.port), [])


class EndlessWork:
    """A study titled `long` runs until it is stopped. Any other is answered at once."""

    def __init__(self, **variables):
        self.analyses = _analyses.Analyses(settings(**variables))
        self.running = []
        self.finish = threading.Event()

    def __call__(self, request, call):
        with self.analyses.budget(call) as budget:
            self.running.append(call)
            try:
                while request.study.title == "long" and not self.finish.is_set():
                    budget.check()
                    hashlib.sha256(bytes(100_000))
            finally:
                self.running.remove(call)
        return Result()


def test_a_deadline_or_a_cancel_stops_the_work():
    work = EndlessWork()
    with serving(work) as service:
        with pytest.raises((DeadlineError, tripwise.BudgetExceededError)):
            service.ask("long", budget=Budget(seconds=0.3))
        wait_until(lambda: not work.running, 10)
        with pytest.raises(tripwise.CancelledError):
            service.ask("long", budget=Budget(cancelled=lambda: bool(work.running)))
        wait_until(lambda: not work.running, 10)


@pytest.mark.parametrize(("limit", "reason"), [({"MAX_LONG_RUNS": 1}, "1 long"), ({"MEMORY_MIB": 1}, "of memory")])
def test_a_long_study_too_many_is_turned_away_while_the_first_and_short_ones_go_on(monkeypatch, limit, reason):
    monkeypatch.setattr(_analyses, "_SHORT_SECONDS", 0.05)
    work = EndlessWork(**limit)
    with serving(work) as service, ThreadPoolExecutor() as pool:
        first = pool.submit(service.ask, "long")
        wait_until(lambda: work.analyses._long)
        try:
            with pytest.raises(OverloadedError, match=reason):
                service.ask("long")
            assert service.ask("short") == Result()
            assert not first.done()
        finally:
            work.finish.set()
        assert first.result() == Result()


def test_short_studies_are_not_taken_for_long_ones_when_they_only_wait(monkeypatch):
    monkeypatch.setattr(_analyses, "_SHORT_SECONDS", 0.1)
    analyses = _analyses.Analyses(settings(MAX_LONG_RUNS=1))

    def wait_in_a_crowd(request, call):
        with analyses.budget(call) as budget:
            threading.Event().wait(0.3)
            budget.check()
            threading.Event().wait(0.1)
        return Result()

    with serving(wait_in_a_crowd) as service, ThreadPoolExecutor(8) as pool:
        assert list(pool.map(service.ask, ["short"] * 8)) == [Result()] * 8
