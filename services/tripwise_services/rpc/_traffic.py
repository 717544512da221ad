"""The calls and watchers that a server has at this moment, by gRPC and HTTP together, and whether it takes more."""

import math
import threading
import time
from collections.abc import Callable
from functools import partial

from tripwise_services.process import PREFIX
from tripwise_services.rpc._errors import NotStartedError, OverloadedError
from tripwise_services.rpc._feed import Feed


class Traffic:
    """`is_stopping` makes the server report itself unready. It still takes calls until `close`."""

    def __init__(self, max_watchers: int) -> None:
        self.is_stopping = False
        self._max_watchers = max_watchers
        self._is_closed = False
        self._lock = threading.Lock()
        self._call_starts: dict[object, float] = {}
        self._feeds: set[Feed] = set()

    @property
    def call_count(self) -> int:
        return len(self._call_starts)

    @property
    def watcher_count(self) -> int:
        return len(self._feeds)

    @property
    def oldest_call_start(self) -> float:
        """In time.monotonic's time. Infinite if no call is running."""
        with self._lock:
            return min(self._call_starts.values(), default=math.inf)

    def begin_call(self) -> Callable[[], None]:
        """Counts a call until the function returned is called, which may be done more than once."""
        key = object()
        with self._lock:
            if self._is_closed:
                raise _stopping()
            self._call_starts[key] = time.monotonic()
        return partial(self._end_call, key)

    def admit(self, feed: Feed) -> None:
        """Counts a watcher until its feed is closed. One that has its last message already needs no place."""
        with self._lock:
            if not feed.has_ended:
                if self._is_closed:
                    raise _stopping()
                if len(self._feeds) >= self._max_watchers:
                    raise OverloadedError(
                        f"the gateway already has {self._max_watchers:,} watchers; ask for the job now and then "
                        f"instead, add a gateway, or raise {PREFIX}MAX_WATCHERS"
                    )
            self._feeds.add(feed)
        feed.on_close(partial(self._forget, feed))

    def close(self) -> None:
        """Refuses further calls, and ends each watcher's stream with an error that tells it to watch again."""
        with self._lock:
            self._is_closed = True
            feeds = list(self._feeds)
        for feed in feeds:
            feed.fail(_stopping())

    def _end_call(self, key: object) -> None:
        with self._lock:
            self._call_starts.pop(key, None)

    def _forget(self, feed: Feed) -> None:
        with self._lock:
            self._feeds.discard(feed)


def _stopping() -> NotStartedError:
    return NotStartedError("the server is stopping; send the call again")
