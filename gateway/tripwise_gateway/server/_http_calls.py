"""One call over HTTP: its body, its thread, its caller's going, and its failure."""

import math
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

import anyio
import anyio.lowlevel
import anyio.to_thread
from google.rpc import code_pb2
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response

from tripwise.core import CancelledError, InputError, Problem, TripwiseError
from tripwise_gateway.server._json_form import json_of
from tripwise_services.rpc import (
    MAX_CALLS,
    Call,
    status_of,
)

MAX_BODY_BYTES = 128 * 2**20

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

LoopLimiter = anyio.lowlevel.RunVar[anyio.CapacityLimiter]
_call_threads = LoopLimiter("call threads")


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
    async with watching_for_disconnect(request, call):
        try:
            outcome = await in_thread(work)
        except TripwiseError as error:
            outcome = error  # raised in here, it would come out inside an exception group
    if isinstance(outcome, TripwiseError):
        raise outcome
    return outcome


@asynccontextmanager
async def watching_for_disconnect(request: Request, call: Call) -> AsyncIterator[None]:
    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        call.is_active = lambda: False

    async with anyio.create_task_group() as tasks:
        tasks.start_soon(watch)
        yield
        tasks.cancel_scope.cancel()


def limiter_of(variable: LoopLimiter, capacity: int) -> anyio.CapacityLimiter:
    if variable.get(None) is None:
        variable.set(anyio.CapacityLimiter(capacity))
    return variable.get()


def in_thread(work: Callable[[], Value]) -> Awaitable[Value]:
    """Calls have threads of their own, so that they cannot starve /healthz."""
    return anyio.to_thread.run_sync(work, limiter=limiter_of(_call_threads, MAX_CALLS))
