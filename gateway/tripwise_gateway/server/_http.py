"""The gateway over HTTP: a JSON route for every operation, /healthz, /livez, /metrics and /openapi.json."""

import json
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from google.protobuf.message import Message
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp, Message as AsgiMessage, Receive, Scope, Send

from tripwise.core import Problem, TripwiseError
from tripwise_gateway.server._http_calls import attending, call_of, error_response, read_body
from tripwise_gateway.server._http_streams import StreamResponse, WatchResponse, following
from tripwise_gateway.server._json_form import json_bytes
from tripwise_gateway.server._openapi import openapi_document
from tripwise_gateway.server._routes import HttpRoute
from tripwise_services.process import Settings
from tripwise_services.rpc import (
    REQUEST_ID_HEADER,
    STALL,
    Call,
    NotFoundError,
    Operation,
    Traffic,
    authorise,
    check_host_and_origin,
    needs_token,
)

_PROBES = ("/healthz", "/livez", "/metrics")
_LARGE_BODY_BYTES = 2**16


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
                response = WatchResponse(await following(operation, read, call, traffic), request)
            elif operation.descriptor.server_streaming:
                response = StreamResponse(operation.stream(read, call), request, call)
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
