"""The gateway over HTTP: a JSON route for every operation, /healthz, /livez, /metrics and /openapi.json."""

import asyncio
import contextvars
import json
import math
from collections.abc import AsyncIterator, Awaitable, Callable, Generator, Sequence
from contextlib import asynccontextmanager, suppress
from functools import cache, lru_cache, partial
from typing import Any, TypeVar

import anyio
import anyio.lowlevel
import anyio.to_thread
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from google.rpc import code_pb2
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp, Message as AsgiMessage, Receive, Scope, Send

from tripwise.core import CancelledError, InputError, Problem, TripwiseError
from tripwise.schema import MessageType
from tripwise_gateway.server._json_form import json_bytes, json_of
from tripwise_gateway.server._openapi import openapi_document, stream_media_type
from tripwise_gateway.server._routes import HttpRoute
from tripwise_services.process import Settings
from tripwise_services.rpc import (
    MAX_CALLS,
    REQUEST_ID_HEADER,
    STALL,
    Call,
    Feed,
    NotFoundError,
    Operation,
    Traffic,
    authorise,
    check_host_and_origin,
    needs_token,
    status_of,
)

MAX_BODY_BYTES = 128 * 2**20

_PROBES = ("/healthz", "/livez", "/metrics")
_WATCH_THREADS = 16
_LARGE_BODY_BYTES = 2**16

Value = TypeVar("Value")

_HTTP_STATUS = {
    code_pb2.INVALID_ARGUMENT: 400,
    code_pb2.FAILED_PRECONDITION: 400,
    code_pb2.UNAUTHENTICATED: 401,
    code_pb2.PERMISSION_DENIED: 403,
    code_pb2.NOT_FOUND: 404,
    code_pb2.ALREADY_EXISTS: 409,
    code_pb2.ABORTED: 409,
    code_pb2.RESOURCE_EXHAUSTED: 429,
    code_pb2.CANCELLED: 499,
    code_pb2.UNAVAILABLE: 503,
    code_pb2.DEADLINE_EXCEEDED: 504,
}


def build_app(
    settings: Settings,
    operations: Sequence[Operation],
    traffic: Traffic,
    health: Callable[[], dict[str, str]],
    pages: Sequence[BaseRoute] = (),
) -> Starlette:
    """`health` gives the state of each of the platform's parts. `pages` are further routes, behind the Host check."""
    access = settings.access

    def healthz(request: Request) -> Response:
        if traffic.is_stopping:
            return JSONResponse({"status": "stopping", "parts": {}}, 503)
        parts = health()
        well = "unavailable" not in parts.values()
        return JSONResponse({"status": "ok" if well else "unavailable", "parts": parts}, 200 if well else 503)

    async def livez(request: Request) -> Response:
        return JSONResponse({"status": "ok"}, headers=STALL.headers())

    def metrics(request: Request) -> Response:
        authorise(access, request.headers.get("authorization", ""), writes=False)
        return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @cache
    def document(*, is_closed: bool) -> bytes:
        return json.dumps(openapi_document(operations, needs_token=is_closed), indent=1).encode()

    def openapi(request: Request) -> Response:
        return Response(document(is_closed=needs_token(access)), media_type="application/json")

    # `/jobs/{id}` would also match `/jobs/ID:watch`, so the routes with a verb of their own come first.
    api = sorted((_route(operation, traffic) for operation in operations), key=lambda route: ":" not in route.path)
    own = [Route("/healthz", healthz), Route("/livez", livez), Route("/metrics", metrics)]
    middleware = [Middleware(_HostCheck, settings=settings)]
    if access.allowed_origins:
        everything: dict[str, Any] = {"allow_methods": ["*"], "allow_headers": ["*"]}
        middleware.append(Middleware(CORSMiddleware, allow_origins=access.allowed_origins, **everything))
    middleware.append(Middleware(_Counting, traffic=traffic))
    return Starlette(
        routes=[*api, *own, Route("/openapi.json", openapi), *pages],
        middleware=middleware,
        exception_handlers={TripwiseError: _on_failure, HTTPException: _on_failure},
    )


def error_response(error: TripwiseError) -> Response:
    status = status_of(error)
    headers = {"www-authenticate": "Bearer"} if status.code == code_pb2.UNAUTHENTICATED else {}
    return JSONResponse(json_of(status), _HTTP_STATUS.get(status.code, 500), headers)


async def read_body(request: Request) -> bytes:
    too_large = InputError(Problem(f"the body is larger than the limit of {MAX_BODY_BYTES >> 20} MiB; use gRPC"))
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:
                raise too_large
    except ClientDisconnect:
        raise CancelledError("the caller has gone") from None
    return bytes(body)


def call_of(request: Request) -> Call:
    return Call.from_headers(request.headers, lambda: True, math.inf)


async def attending(request: Request, call: Call, work: Callable[[], Value]) -> Value:
    """Does the work in a thread, and ends the call if the caller goes. The body must have been read."""
    outcome: Value | TripwiseError
    async with _watching_for_disconnect(request, call):
        try:
            outcome = await _in_thread(work)
        except TripwiseError as error:
            outcome = error  # raised in here, it would come out inside an exception group
    if isinstance(outcome, TripwiseError):
        raise outcome
    return outcome


def _route(operation: Operation, traffic: Traffic) -> Route:
    route = HttpRoute.of(operation.descriptor)
    # Starlette's variables cannot hold dots.
    variables = {name.replace(".", "__"): name for name in route.path_fields}
    path = route.path
    for variable, name in variables.items():
        path = path.replace(f"{{{name}}}", f"{{{variable}}}")

    async def endpoint(request: Request) -> Response:
        call = call_of(request)
        response: Response
        try:
            read = await _request_reader(operation, route, variables, request, call)
            if operation.is_feed:
                response = _Watch(await _following(operation, read, call, traffic), request)
            elif operation.descriptor.server_streaming:
                response = _Stream(operation.stream(read, call), request, call)
            else:
                content = await attending(request, call, lambda: json_bytes(operation.answer(read, call)))
                response = Response(content, media_type=JSONResponse.media_type)
        except TripwiseError as error:
            response = error_response(error)
        response.headers[REQUEST_ID_HEADER] = call.request_id
        return response

    return Route(path, endpoint, methods=[route.verb])


async def _request_reader(
    operation: Operation, route: HttpRoute, variables: dict[str, str], request: Request, call: Call
) -> Callable[[], Message]:
    try:
        operation.authorise(call)
    except TripwiseError as error:
        return partial(_refuse, error)  # the operation counts this caller, whose body is not worth reading
    body = await read_body(request)
    path_values = {name: request.path_params[variable] for variable, name in variables.items()}
    return lambda: route.read(path_values, request.query_params.multi_items(), body)


def _refuse(error: TripwiseError) -> Message:
    raise error


class _Stream(Response):
    """A failure before the first message gets its own HTTP status. A later one is the last line."""

    def __init__(self, responses: Generator[Message, None, None], request: Request, call: Call) -> None:
        self.media_type = stream_media_type(request.headers.get("accept", ""))
        self.init_headers({"cache-control": "no-store"})
        self._responses = responses
        self._request = request
        self._call = call
        # The generator moves between threads, and must find its log fields in each.
        self._context = contextvars.copy_context()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with _watching_for_disconnect(self._request, self._call):
            try:
                await self._send_lines(scope, receive, send)
            finally:
                with suppress(RuntimeError):  # still running, when the server is stopping
                    self._context.run(self._responses.close)

    async def _send_lines(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            line = await _in_thread(self._next_line)
        except TripwiseError as error:
            response = error_response(error)
            response.headers[REQUEST_ID_HEADER] = self._call.request_id
            await response(scope, receive, send)
            return
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        try:
            while line and self._call.is_active():
                await send({"type": "http.response.body", "body": line, "more_body": True})
                line = await _in_thread(self._next_line)
        except TripwiseError as error:
            line = _line("error", status_of(error))
        await send({"type": "http.response.body", "body": line})

    def _next_line(self) -> bytes:
        response = self._context.run(next, self._responses, None)
        return b"" if response is None else _line("result", response)


async def _following(operation: Operation, read: Callable[[], Message], call: Call, traffic: Traffic) -> Feed:
    limiter = _limiter(_watch_threads, _WATCH_THREADS)
    return await anyio.to_thread.run_sync(operation.follow, read, call, traffic, limiter=limiter)


class _Watch(Response):
    """A feed, in the lines of a stream."""

    def __init__(self, feed: Feed, request: Request) -> None:
        self.media_type = stream_media_type(request.headers.get("accept", ""))
        self.init_headers({"cache-control": "no-store"})
        self._feed = feed
        self._request = request

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._request.state.end_call()  # from here on it counts as a watcher
        try:
            async with asyncio.TaskGroup() as tasks:
                sending = tasks.create_task(self._send_lines(send))
                while (await receive())["type"] != "http.disconnect":  # which also follows the last line
                    pass
                sending.cancel()
        finally:
            self._feed.close()

    async def _send_lines(self, send: Send) -> None:
        news = asyncio.Event()
        self._feed.on_news(partial(_wake, asyncio.get_running_loop(), news))
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        is_last = False
        while not is_last:
            await news.wait()
            async with _turn():
                news.clear()
                message, is_last = self._feed.take()
                lines = b"" if message is None else _result_line(message.DESCRIPTOR, message.SerializeToString())
                if is_last and self._feed.error:
                    lines += _line("error", status_of(self._feed.error))
            await send({"type": "http.response.body", "body": lines, "more_body": not is_last})


def _wake(loop: asyncio.AbstractEventLoop, news: asyncio.Event) -> None:
    with suppress(RuntimeError):  # the server has stopped
        loop.call_soon_threadsafe(news.set)


@lru_cache(maxsize=256)
def _result_line(kind: MessageType, content: bytes) -> bytes:
    """The watchers of one job are all sent the same line."""
    return _line("result", GetMessageClass(kind).FromString(content))


def _line(key: str, message: Message) -> bytes:
    return json.dumps({key: json_of(message)}).encode() + b"\n"


@asynccontextmanager
async def _watching_for_disconnect(request: Request, call: Call) -> AsyncIterator[None]:
    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        call.is_active = lambda: False

    async with anyio.create_task_group() as tasks:
        tasks.start_soon(watch)
        yield
        tasks.cancel_scope.cancel()


_LoopLimiter = anyio.lowlevel.RunVar[anyio.CapacityLimiter]
_call_threads = _LoopLimiter("call threads")
_watch_threads = _LoopLimiter("watch threads")
_watch_turns = _LoopLimiter("watch turns")


def _limiter(variable: _LoopLimiter, capacity: int) -> anyio.CapacityLimiter:
    if variable.get(None) is None:
        variable.set(anyio.CapacityLimiter(capacity))
    return variable.get()


def _turn() -> anyio.CapacityLimiter:
    """Watchers are written to a few at a time, so that other requests are served between them."""
    return _limiter(_watch_turns, _WATCH_THREADS)


def _in_thread(work: Callable[[], Value]) -> Awaitable[Value]:
    """Calls have threads of their own, so that they cannot starve /healthz."""
    return anyio.to_thread.run_sync(work, limiter=_limiter(_call_threads, MAX_CALLS))


async def _on_failure(request: Request, error: Exception) -> Response:
    if isinstance(error, TripwiseError):
        return error_response(error)
    response = error_response(NotFoundError(Problem(f"there is no such {request.method} route; see /openapi.json")))
    if isinstance(error, HTTPException):
        response.status_code = error.status_code
        response.headers.update(error.headers or {})
    return response


class _Counting:
    """Counts each request until its answer has left, so that a stopping gateway waits for it."""

    def __init__(self, app: ASGIApp, traffic: Traffic) -> None:
        self._app = app
        self._traffic = traffic

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_whole(message: AsgiMessage) -> None:
            if message["type"] == "http.response.start" and self._traffic.is_stopping:
                # The next request then cannot meet the closing of this connection.
                message["headers"] = [*message["headers"], (b"connection", b"close")]
            elif len(message.get("body", b"")) > _LARGE_BODY_BYTES and not message.get("more_body"):
                # A send returns at once, and only the next waits for the caller to read.
                await send({**message, "more_body": True})
                message = {"type": "http.response.body"}
            await send(message)

        if scope["path"] in _PROBES:
            await self._app(scope, receive, send_whole)
            return
        try:
            end_call = self._traffic.begin_call()
        except TripwiseError as error:
            await error_response(error)(scope, receive, send_whole)
            return
        scope.setdefault("state", {})["end_call"] = end_call
        try:
            await self._app(scope, receive, send_whole)
        finally:
            end_call()


class _HostCheck:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        try:
            check_host_and_origin(self._settings, headers.get("host", ""), headers.get("origin"))
        except TripwiseError as error:
            await error_response(error)(scope, receive, send)
        else:
            await self._app(scope, receive, send)
