"""A server's own copy of the named tokens. A thread keeps it current, so that a call never waits for Redis."""

import logging
import math
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import redis

from tripwise.core import TripwiseError, UnavailableError
from tripwise_services.process import Caller, RecurringFault, Settings
from tripwise_services.storage import PROBE_SECONDS, connect_redis
from tripwise_services.tokens._store import SECRET_PREFIX, TokenStore, digest_of

POLL_SECONDS = 0.25
# By when every server that can reach Redis has seen a change.
SPREAD_SECONDS = 4 * POLL_SECONDS
# An older copy may lack a revocation. This is long enough to outlast a restart of Redis.
TRUST_SECONDS = 10.0

_CATCH_UP_SECONDS = 2.0

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Copy:
    """`callers` are by the digest of their secret. `read_time` is when the reading began, in time.monotonic's time."""

    version: str = ""
    callers: Mapping[str, Caller] = field(default_factory=dict[str, Caller])
    are_required: bool = False
    read_time: float = -math.inf


class TokenWatch:
    """Implements NamedTokens. With `catches_up`, it reads the store again before it refuses for want of news.

    A service needs that, since the gateway may pass it a token that it has not seen yet.
    """

    def __init__(self, store: TokenStore, *, catches_up: bool) -> None:
        self._store = store
        self._catches_up = catches_up
        self._copy = _Copy()
        self._fault = RecurringFault(_logger, "the named tokens cannot be read")
        self._asked = threading.Event()
        self._refreshed = threading.Condition()

    def start(self) -> None:
        threading.Thread(target=self._follow, daemon=True).start()

    def is_current(self) -> bool:
        return time.monotonic() - self._copy.read_time < TRUST_SECONDS

    def are_required(self) -> bool:
        if self._copy.read_time == -math.inf:
            self._catch_up()
        if self._copy.read_time == -math.inf:
            raise _unreadable()
        return self._copy.are_required

    def caller_with(self, secret: str) -> Caller | None:
        if not secret.startswith(SECRET_PREFIX):
            return None
        digest = digest_of(secret)
        if digest not in self._copy.callers or not self.is_current():
            self._catch_up()
        if not self.is_current():
            raise _unreadable()
        return self._copy.callers.get(digest)

    def refresh(self) -> None:
        started, copy = time.monotonic(), self._copy
        try:
            if (version := self._store.version()) != copy.version:
                tokens = self._store.tokens()
                callers = {token.sha256: Caller(token.name, writes=token.role == "writer") for token in tokens}
                # Either now or before there was a version, so even a Redis that has lost its data opens nothing.
                copy = _Copy(version, callers, are_required=True)
        except (redis.RedisError, TripwiseError, ValueError) as error:
            self._fault.occurred(error)
            if not isinstance(error, redis.RedisError):  # there are tokens, though none that can be checked
                self._copy = replace(copy, are_required=True)
            return
        self._fault.ended()
        with self._refreshed:
            self._copy = replace(copy, read_time=started)
            self._refreshed.notify_all()

    def _follow(self) -> None:
        while True:
            self._asked.clear()
            self.refresh()
            self._asked.wait(POLL_SECONDS)

    def _catch_up(self) -> None:
        if self._catches_up:
            asked_time = time.monotonic()
            self._asked.set()
            with self._refreshed:
                self._refreshed.wait_for(lambda: self._copy.read_time >= asked_time, _CATCH_UP_SECONDS)


def with_named_tokens(settings: Settings) -> Settings:
    """The settings of a server that also accepts the named tokens in its Redis, if it has one."""
    if not settings.redis_url:
        return settings
    store = TokenStore(connect_redis(settings.redis_url, PROBE_SECONDS))
    watch = TokenWatch(store, catches_up=settings.process != "gateway")
    watch.start()
    return replace(settings, access=replace(settings.access, named_tokens=watch))


def _unreadable() -> UnavailableError:
    return UnavailableError("Redis does not answer, or its tokens cannot be read, so no caller can be checked")
