"""A gRPC server for a set of operations, with the standard health service and reflection."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn

import grpc
from google.protobuf.message import DecodeError, Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2_grpc

from tripwise.core import InputError, Problem, TripwiseError
from tripwise_services.process import Access, Settings, join_address, raise_open_file_limit, require_free
from tripwise_services.rpc._access import authorise
from tripwise_services.rpc._calls import Call, Operation
from tripwise_services.rpc._errors import OverloadedError
from tripwise_services.rpc._feed_sender import FeedSender, GrpcWatcher
from tripwise_services.rpc._peer import MAX_MESSAGE_BYTES, REQUEST_ID_HEADER, STARTED_HEADER, STATUS_TRAILER
from tripwise_services.rpc._status import LARGE_STATUS_BYTES, SMALL_STATUS_BYTES, STATUS_SIZE_HEADER, status_of
from tripwise_services.rpc._traffic import Traffic

MAX_CALLS = 512

# For work that takes a moment and must not wait behind ordinary calls: refusals, health checks and starting to watch.
_SPARE_THREADS = 16
# For all but watchers: other callers, Redis and the services.
_SPARE_FILES = 512
_MAX_UNREAD_CALLS = 100_000

_CODES = {code.value[0]: code for code in grpc.StatusCode}
_OPTIONS = (
    ("grpc.so_reuseport", 0),  # or a second server would silently take half of the calls
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.http2.min_ping_interval_without_data_ms", 1000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.keepalive_time_ms", 60_000),
    # On a slow link a ping waits behind a large message.
    ("grpc.keepalive_timeout_ms", 120_000),
    ("grpc.http2.ping_timeout_ms", 120_000),
    # gRPC cancels calls at random once 1,000 wait to be read, as when the watchers of a stopped gateway all come here.
    ("grpc.server.max_pending_requests", _MAX_UNREAD_CALLS),
    ("grpc.server.max_pending_requests_hard_limit", _MAX_UNREAD_CALLS),
)
# Keeps about 1 MiB of a request on its way at a time. With more, on a slow link, the caller's answer to a ping would
# wait behind it for longer than the 20 s that gRPC allows while it renews a connection.
_STEADY_WINDOW_OPTIONS = (("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 2**18))

_logger = logging.getLogger(__name__)


class GrpcServer:
    def __init__(self, settings: Settings, operations: Sequence[Operation]) -> None:
        has_feeds = any(operation.is_feed for operation in operations)
        self.traffic = Traffic(_room_for_watchers(settings.max_watchers) if has_feeds else 0)
        self._feeds = FeedSender()
        # gRPC's own limit on calls would refuse health checks too.
        self._server = grpc.server(ThreadPoolExecutor(MAX_CALLS + _SPARE_THREADS), options=_options(settings))
        places = threading.Semaphore(MAX_CALLS)
        services: dict[str, dict[str, grpc.RpcMethodHandler[bytes, bytes]]] = {}
        for operation in operations:
            methods = services.setdefault(operation.descriptor.containing_service.full_name, {})
            methods[operation.descriptor.name] = (
                _feed_handler(operation, self.traffic, self._feeds)
                if operation.is_feed
                else _handler(operation, self.traffic, places)
            )
        for name, methods in services.items():
            self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(name, methods)])
        self._names = ["", *services]
        self._health = _Health()
        self._is_serving: bool | None = None
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        listing = _GuardedReflection([*services, health.SERVICE_NAME, reflection.SERVICE_NAME], settings.access)
        reflection_pb2_grpc.add_ServerReflectionServicer_to_server(listing, self._server)  # type: ignore[no-untyped-call]
        self.port = self._listen(settings)

    def start(self) -> list[threading.Thread]:
        """Returns the threads without which it cannot serve."""
        others = set(threading.enumerate())
        self._server.start()
        # gRPC does not give out its thread, which any exception ends, as when the system has no more threads to lend.
        own = [thread for thread in threading.enumerate() if thread not in others and thread.name.endswith("(_serve)")]
        sender = threading.Thread(target=self._feeds.run, name="sending to watchers", daemon=True)
        sender.start()
        return [*own, sender]

    def set_serving(self, *, serving: bool) -> None:
        if serving != self._is_serving:
            self._is_serving = serving
            states = health_pb2.HealthCheckResponse
            for name in self._names:
                self._health.set(name, states.SERVING if serving else states.NOT_SERVING)

    def report_stopping(self) -> None:
        """From now on it reports itself unready, though it still answers."""
        self.traffic.is_stopping = True
        self._health.enter_graceful_shutdown()

    def close(self) -> threading.Event:
        """Sends callers and watchers elsewhere, and lets running calls go on. The event is set when none is left."""
        stopped = self._server.stop(threading.TIMEOUT_MAX)
        self.traffic.close()
        return stopped

    def stop(self) -> None:
        """Cancels whatever is running."""
        self._server.stop(None)
        self._feeds.stop()

    def _listen(self, settings: Settings) -> int:
        require_free(settings.host, settings.grpc_port, "gRPC")
        access = settings.access
        address = join_address(settings.host, settings.grpc_port)
        try:
            if access.cert is None or access.key is None:
                return self._server.add_insecure_port(address)
            tls = grpc.ssl_server_credentials(
                [(access.key.read_bytes(), access.cert.read_bytes())],
                root_certificates=access.client_ca.read_bytes() if access.client_ca else None,
                require_client_auth=access.client_ca is not None,
            )
            return self._server.add_secure_port(address, tls)
        except RuntimeError:
            raise TripwiseError(f"cannot listen for gRPC on {address}") from None


def _options(settings: Settings) -> list[tuple[str, int]]:
    options: list[tuple[str, int]] = [*_OPTIONS]
    if settings.process == "gateway":
        options += _STEADY_WINDOW_OPTIONS
    # A client looks a name up again only when it loses a connection, so this is how soon it finds a new replica.
    # Calls that are running keep the old connection for as long as they need it.
    if settings.connection_age_seconds:
        options.append(("grpc.max_connection_age_ms", 1000 * settings.connection_age_seconds))
    return options


def _room_for_watchers(wanted: int) -> int:
    files = raise_open_file_limit()
    room = max(files - _SPARE_FILES, files // 4)
    if room < wanted:
        message = "the limit on open files allows fewer watchers than are wanted"
        _logger.warning(message, extra={"open_files": files, "watchers": room, "wanted": wanted})
    return min(room, wanted)


class _Health(health.HealthServicer):
    """The health service, on threads of its own."""

    def __init__(self) -> None:
        threads = ThreadPoolExecutor(_SPARE_THREADS, "health")
        super().__init__(experimental_thread_pool=threads)
        self.Check = _on_threads(partial(super().Check), threads)  # type: ignore[method-assign]


def _on_threads(behaviour: Any, threads: ThreadPoolExecutor) -> Any:
    behaviour.experimental_thread_pool = threads
    return behaviour


class _GuardedReflection(reflection.ReflectionServicer):
    def __init__(self, names: list[str], access: Access) -> None:
        super().__init__(names)
        self._access = access

    def ServerReflectionInfo(self, request_iterator: Any, context: Any) -> Any:  # noqa: N802
        call = _call_of(context)
        try:
            authorise(self._access, call.authorization, writes=False)
        except TripwiseError as error:
            _abort(context, call, error)
        return super().ServerReflectionInfo(request_iterator, context)


def _handler(
    operation: Operation, traffic: Traffic, places: threading.Semaphore
) -> "grpc.RpcMethodHandler[bytes, bytes]":
    @contextmanager
    def admitted(context: grpc.ServicerContext) -> Iterator[None]:
        if not places.acquire(blocking=False):
            raise OverloadedError(
                f"the server is already answering {MAX_CALLS} calls; try again later, or add a replica"
            )
        try:
            end = traffic.begin_call()
            if not context.add_callback(end):  # it runs once the answer has left
                end()
            if operation.writes:
                context.send_initial_metadata(((STARTED_HEADER, "true"),))
            yield
        finally:
            places.release()

    def answer(content: bytes, context: grpc.ServicerContext) -> bytes:
        call = _call_of(context)
        try:
            with admitted(context):
                return operation.answer(_reader(operation, content), call).SerializeToString()
        except TripwiseError as error:
            _abort(context, call, error)

    def stream(content: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        call = _call_of(context)
        responses = operation.stream(_reader(operation, content), call)
        try:
            with admitted(context):
                for response in responses:
                    yield response.SerializeToString()
        except TripwiseError as error:
            _abort(context, call, error)
        finally:
            responses.close()

    if operation.descriptor.server_streaming:
        return grpc.unary_stream_rpc_method_handler(stream)
    return grpc.unary_unary_rpc_method_handler(answer)


def _feed_handler(operation: Operation, traffic: Traffic, feeds: FeedSender) -> "grpc.RpcMethodHandler[bytes, bytes]":
    def follow(content: bytes, context: grpc.ServicerContext, send: Callable[[bytes | None], None]) -> None:
        def finish(error: TripwiseError | None) -> None:
            if error is not None:
                code, details = _set_failure(context, call, error)
                context.set_code(code)
                context.set_details(details)
            send(None)

        call = _call_of(context)
        try:
            feed = operation.follow(_reader(operation, content), call, traffic)
        except TripwiseError as error:
            _abort(context, call, error)
        if context.add_callback(feed.close):
            feeds.add(GrpcWatcher(feed, send, finish, context.cancel))
        else:
            feed.close()

    # As in gRPC's own health service, the stream stays open when the function has returned.
    behaviour = _on_threads(follow, ThreadPoolExecutor(_SPARE_THREADS, "watch"))
    behaviour.experimental_non_blocking = True
    return grpc.unary_stream_rpc_method_handler(behaviour)


def _reader(operation: Operation, content: bytes) -> Callable[[], Message]:
    return partial(_parse, operation.request_type, content)


def _parse(request_type: type[Message], content: bytes) -> Message:
    try:
        return request_type.FromString(content)
    except DecodeError:
        message = f"the request is not a {request_type.DESCRIPTOR.name}, or nests more than 100 messages deep"
        raise InputError(Problem(message)) from None


def _headers(context: grpc.ServicerContext) -> dict[str, str]:
    return {key: value for key, value in context.invocation_metadata() if isinstance(value, str)}


def _call_of(context: grpc.ServicerContext) -> Call:
    seconds = context.time_remaining()
    # With no deadline, gRPC reports the end of its clock.
    seconds = math.inf if seconds is None or seconds > 1e9 else seconds
    call = Call.from_headers(_headers(context), context.is_active, seconds)
    context.set_trailing_metadata(((REQUEST_ID_HEADER, call.request_id),))
    return call


def _abort(context: grpc.ServicerContext, call: Call, error: TripwiseError) -> NoReturn:
    context.abort(*_set_failure(context, call, error))
    raise AssertionError("abort raises")


def _set_failure(context: grpc.ServicerContext, call: Call, error: TripwiseError) -> tuple[grpc.StatusCode, str]:
    """Puts the error in the trailers, and returns its code and message."""
    allowed = _headers(context).get(STATUS_SIZE_HEADER, "")
    max_bytes = int(allowed) if allowed.isdigit() and len(allowed) < 12 else 0
    status = status_of(error, min(max(max_bytes, SMALL_STATUS_BYTES), LARGE_STATUS_BYTES))
    context.set_trailing_metadata(((REQUEST_ID_HEADER, call.request_id), (STATUS_TRAILER, status.SerializeToString())))
    return _CODES[status.code], status.message
