"""Streams and watches over HTTP, as one JSON object a line."""

import asyncio
import contextvars
import json
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import lru_cache, partial

import anyio
import anyio.lowlevel
import anyio.to_thread
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from tripwise.core import TripwiseError
from tripwise.schema import MessageType
from tripwise_gateway.server._http_calls import (
    LoopLimiter,
    error_response,
    in_thread,
    limiter_of,
    watching_for_disconnect,
)
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._openapi import stream_media_type
from tripwise_services.rpc import (
    REQUEST_ID_HEADER,
    Call,
    Feed,
    Operation,
    Traffic,
    status_of,
)

_WATCH_THREADS = 16

_watch_threads = LoopLimiter("watch threads")
_watch_turns = LoopLimiter("watch turns")


class StreamResponse(Response):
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
        async with watching_for_disconnect(self._request, self._call):
            try:
                await self._send_lines(scope, receive, send)
            finally:
                with suppress(RuntimeError):  # still running, when the server is stopping
                    self._context.run(self._responses.close)

    async def _send_lines(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            line = await in_thread(self._next_line)
        except TripwiseError as error:
            response = error_response(error)
            response.headers[REQUEST_ID_HEADER] = self._call.request_id
            await response(scope, receive, send)
            return
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        try:
            while line and self._call.is_active():
                await send({"type": "http.response.body", "body": line, "more_body": True})
                line = await in_thread(self._next_line)
        except TripwiseError as error:
            line = _line("error", status_of(error))
        await send({"type": "http.response.body", "body": line})

    def _next_line(self) -> bytes:
        response = self._context.run(next, self._responses, None)
        return b"" if response is None else _line("result", response)


async def following(operation: Operation, read: Callable[[], Message], call: Call, traffic: Traffic) -> Feed:
    limiter = limiter_of(_watch_threads, _WATCH_THREADS)
    return await anyio.to_thread.run_sync(operation.follow, read, call, traffic, limiter=limiter)


class WatchResponse(Response):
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


def _turn() -> anyio.CapacityLimiter:
    """Watchers are written to a few at a time, so that other requests are served between them."""
    return limiter_of(_watch_turns, _WATCH_THREADS)
