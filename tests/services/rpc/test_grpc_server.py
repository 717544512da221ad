"""The frame, over real sockets, around a service whose behaviour each test chooses."""

import threading

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_status import rpc_status

import tripwise
import tripwise_gateway
from tests.platform import wait_until
from tests.services.processes import serving, settings
from tripwise import InputError, Problem, TripwiseError
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.risk_service_pb2_grpc import RiskServiceStub
from tripwise.v1.study_pb2 import Result
from tripwise_services.rpc._grpc_server import MAX_CALLS, GrpcServer

ERRORS = [
    getattr(package, name) for package in (tripwise, tripwise_gateway) for name in package.__all__ if "Error" in name
]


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
        GrpcServer(settings("risk", GRPC_PORT=service.port), [])


def test_health_is_answered_when_calls_are_at_their_limit():
    release, begun = threading.Event(), []

    def wait(request, call):
        begun.append(call)
        release.wait(60)
        return Result()

    with serving(wait) as service:
        try:
            calls = [RiskServiceStub(service.channel).Analyse.future(AnalyseRequest()) for _ in range(MAX_CALLS)]
            wait_until(lambda: len(begun) == MAX_CALLS)
            assert (
                HealthStub(service.channel).Check(HealthCheckRequest(), timeout=30).status
                == HealthCheckResponse.SERVING
            )
            with pytest.raises(tripwise_gateway.OverloadedError, match="already answering 512 calls"):
                service.ask()
        finally:
            release.set()
        assert all(call.result() == Result() for call in calls)
