"""The web page's own routes, when the caller's token is revoked while they work."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

from starlette.responses import Response, StreamingResponse

from tests.services.processes import settings
from tripwise_gateway.server import _pages
from tripwise_gateway.server._http import build_app
from tripwise_services.process import Caller
from tripwise_services.rpc import Traffic


def asked(monkeypatch, answer, before_body=lambda revoke: None):
    """The status, the body and whether it was ended. `answer` is given the page's call, and a function that revokes."""
    callers = {"secret": Caller("ann", writes=False)}
    tokens = SimpleNamespace(caller_with=callers.get, are_required=lambda: True)
    chosen = settings()
    chosen = replace(chosen, access=replace(chosen.access, named_tokens=tokens))
    monkeypatch.setattr(_pages, "_ROUTES", {"POST /web/test": lambda page: answer(page.call, callers.clear)})
    app = build_app(chosen, [], Traffic(0), dict, _pages.page_routes(chosen.access, None, None))
    headers = [(b"host", b"localhost"), (b"authorization", b"Bearer secret")]
    scope = {"type": "http", "method": "POST", "path": "/web/test", "headers": headers, "query_string": b""}
    unread, sent = [{"type": "http.request"}], []

    async def receive():
        if not unread:
            await asyncio.Event().wait()
        before_body(callers.clear)
        return unread.pop()

    async def send(message):
        sent.append(message)

    with suppress(RuntimeError):  # how an answer that has begun is broken off
        asyncio.run(app(scope, receive, send))
    start, *pieces = sent
    return start["status"], b"".join(piece["body"] for piece in pieces), not pieces[-1].get("more_body")


def test_a_study_is_stopped(monkeypatch):
    def study(call, revoke):
        budget = call.budget()
        revoke()
        for _ in range(50):
            budget.check()
            time.sleep(0.01)
        return Response("result")

    status, _, _ = asked(monkeypatch, study)
    assert status == 401


def test_a_request_whose_body_comes_late_is_refused(monkeypatch):
    status, _, _ = asked(monkeypatch, lambda call, revoke: Response("result"), before_body=lambda revoke: revoke())
    assert status == 401


def test_a_download_is_broken_off(monkeypatch):
    def rows(revoke):
        yield "first"
        revoke()
        yield "second"

    assert asked(monkeypatch, lambda call, revoke: StreamingResponse(rows(revoke))) == (200, b"first", False)
