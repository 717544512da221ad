"""An operation and one call of it, the same whether it came by gRPC or by HTTP.

A service is a plain class with a method for each RPC, named in snake case: `get_job(request, call)`. It returns the
response, or yields those of a stream, and fails by raising a TripwiseError. A stream that mostly waits returns a Feed
instead, and so holds no thread. An RPC marked NO_SIDE_EFFECTS is open to readers; any other needs a writer's token.
"""

import inspect
import logging
import math
import re
import secrets
import sys
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.descriptor_pb2 import MethodOptions
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from google.rpc import code_pb2
from prometheus_client import Counter, Gauge, Histogram

from tripwise.core import Budget, BudgetExceededError, CancelledError, Findings, TripwiseError, UnavailableError
from tripwise.schema import has_unknown_fields, validate
from tripwise_services.process import ANONYMOUS, Access, Caller, log_context
from tripwise_services.rpc._access import authorise
from tripwise_services.rpc._errors import DeadlineError, UnauthenticatedError
from tripwise_services.rpc._feed import Feed
from tripwise_services.rpc._peer import REQUEST_ID_HEADER
from tripwise_services.rpc._stalls import STALL
from tripwise_services.rpc._status import code_of, presentable
from tripwise_services.rpc._traffic import Traffic

_REQUEST_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_LATENCY_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300)

_CALLS = Counter("tripwise_rpc_total", "Finished calls.", ["service", "method", "code"])
_LATENCY = Histogram(
    "tripwise_rpc_duration_seconds", "Time to answer a call.", ["service", "method"], buckets=_LATENCY_BUCKETS
)
_RUNNING = Gauge("tripwise_rpc_in_progress", "Calls being answered.", ["service", "method"])

_logger = logging.getLogger(__name__)


@dataclass
class Call:
    """One call of an operation.

    `is_active` turns false when the caller has gone; a stream must poll it. `deadline` is in time.monotonic's time.

    What a method puts in `log_fields`, such as `job_id`, joins the call's log line. `caller` is known once the call
    is authorised.
    """

    request_id: str
    is_active: Callable[[], bool] = lambda: True
    deadline: float = math.inf
    authorization: str = field(default="", repr=False)
    log_fields: dict[str, str] = field(default_factory=dict)
    caller: Caller = ANONYMOUS

    @classmethod
    def from_headers(cls, headers: Mapping[str, str], is_active: Callable[[], bool], seconds: float) -> "Call":
        given = headers.get(REQUEST_ID_HEADER, "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        return cls(request_id, is_active, time.monotonic() + seconds, headers.get("authorization", ""))

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def budget(self) -> Budget:
        """A budget that ends at the caller's deadline, and is cancelled when the caller goes."""
        return Budget(seconds=self.seconds_left, memory_bytes=sys.maxsize, cancelled=lambda: not self.is_active())


class Operation:
    def __init__(self, method: MethodDescriptor, handler: Callable[[Any, Call], Any], access: Access) -> None:
        self.descriptor = method
        self.request_type = GetMessageClass(method.input_type)
        self.writes = has_side_effects(method)
        self.is_feed = method.server_streaming and not inspect.isgeneratorfunction(handler)
        self._handler = handler
        self._access = access
        self._labels = (method.containing_service.name, method.name)
        self._running, self._latency = _RUNNING.labels(*self._labels), _LATENCY.labels(*self._labels)
        # A series that exists from the start lets Prometheus see its first rise.
        for code in ("OK", "INTERNAL", "UNAVAILABLE"):
            _CALLS.labels(*self._labels, code)

    def answer(self, read_request: Callable[[], Message], call: Call) -> Message:
        """Raises only TripwiseError. The request is not even parsed for a caller who is refused."""
        with self._observed(call), STALL.answering():
            request = self._admitted(read_request, call)
            try:
                response: Message = self._handler(request, until_revoked(call, self._access))
            except CancelledError:
                self.authorise(call)
                raise
            return response

    def stream(self, read_request: Callable[[], Message], call: Call) -> Generator[Message, None, None]:
        with self._observed(call):
            for response in self._handler(self._admitted(read_request, call), until_revoked(call, self._access)):
                self.authorise(call)
                yield response
            self.authorise(call)
            if not call.is_active():
                raise CancelledError("the caller has gone")

    def follow(self, read_request: Callable[[], Message], call: Call, traffic: Traffic) -> Feed:
        """Starts a stream that `is_feed`. Whoever sends the feed must close it."""
        started = self._begin()
        feed: Feed = Feed()
        with log_context(request_id=call.request_id):
            try:
                feed = self._handler(self._admitted(read_request, call), call)
                traffic.admit(feed)
            except Exception as fault:
                feed.close()
                error = presentable(fault, call.request_id)
                self._end(call, started, code_of(error))
                raise error from None

        def end() -> None:
            with log_context(request_id=call.request_id):
                self._end(call, started, code_of(feed.error) if feed.error else code_pb2.OK)

        feed.authorise = partial(self.authorise, call)
        feed.on_close(end)
        return feed

    def authorise(self, call: Call) -> None:
        """Costs no round trip, so a stream repeats it for as long as it runs."""
        call.caller = authorise(self._access, call.authorization, writes=self.writes)
        call.log_fields["caller"] = call.caller.name

    def _admitted(self, read_request: Callable[[], Message], call: Call) -> Message:
        self.authorise(call)
        request = read_request()
        if has_unknown_fields(request):
            require_valid(request)
        return request

    @contextmanager
    def _observed(self, call: Call) -> Iterator[None]:
        started = self._begin()
        code = code_pb2.CANCELLED  # of a stream that is dropped half-way
        with log_context(request_id=call.request_id):
            try:
                yield
                code = code_pb2.OK
            except Exception as fault:
                error: TripwiseError = presentable(fault, call.request_id)
                if isinstance(error, CancelledError | BudgetExceededError) and call.seconds_left < 0.05:
                    error = DeadlineError("the deadline passed before the answer was ready")
                code = code_of(error)
                raise error from None
            finally:
                self._end(call, started, code)

    def _begin(self) -> float:
        self._running.inc()
        return time.monotonic()

    def _end(self, call: Call, started: float, code: int) -> None:
        seconds = time.monotonic() - started
        outcome = code_pb2.Code.Name(code)
        self._running.dec()
        self._latency.observe(seconds)
        _CALLS.labels(*self._labels, outcome).inc()
        fields = {"method": "/".join(self._labels), "code": outcome, "seconds": round(seconds, 4)}
        _logger.info("call", extra=fields | call.log_fields)


def until_revoked(call: Call, access: Access) -> Call:
    """The call as its handler sees it, which also turns inactive when its token is revoked."""

    def is_active() -> bool:
        try:
            authorise(access, call.authorization, writes=False)
        except UnauthenticatedError:
            return False
        except UnavailableError:
            pass  # an outage of Redis is no reason to throw a long analysis away
        return call.is_active()

    return replace(call, is_active=is_active)


def operations_of(service: ServiceDescriptor, implementation: object, access: Access) -> list[Operation]:
    """An operation for each method of the service, answered by the implementation's method of that name."""
    names = {method: re.sub(r"(?<=.)([A-Z])", r"_\1", method.name).lower() for method in service.methods}
    return [Operation(method, getattr(implementation, name), access) for method, name in names.items()]


def has_side_effects(method: MethodDescriptor) -> bool:
    return bool(method.GetOptions().idempotency_level != MethodOptions.NO_SIDE_EFFECTS)


def require_valid(request: Message) -> None:
    """Checks a request against the rules in its proto. A study is better left to `prepare`, which finds more."""
    findings = Findings()
    validate(request, findings)
    findings.raise_errors()
