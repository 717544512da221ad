"""Sends any number of feeds over gRPC with a few threads.

gRPC's threaded server answers an ordinary call in half the processor time of its asyncio server, but a send blocks
while the watcher's buffers are full. So only a watcher that has stopped reading holds a thread, and not for ever.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial

from tripwise.core import TripwiseError
from tripwise_services.rpc._feed import Feed

MAX_STALLED_WATCHERS = 256

_BATCH = 8
_BATCH_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class GrpcWatcher:
    """`send` blocks while the watcher does not read, until `cancel` is called. `finish` sends the status."""

    feed: Feed
    send: Callable[[bytes], object]
    finish: Callable[[TripwiseError | None], object]
    cancel: Callable[[], object]


class FeedSender:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        # Dicts serve as ordered sets. A watcher may have news again while it is being sent to.
        self._waiting: dict[GrpcWatcher, None] = {}
        self._sending: dict[GrpcWatcher, None] = {}
        self._overtaken: set[GrpcWatcher] = set()
        self._is_stopped = False
        self._threads = ThreadPoolExecutor(MAX_STALLED_WATCHERS + 2 * _BATCH, "watcher")

    def add(self, watcher: GrpcWatcher) -> None:
        watcher.feed.on_news(partial(self._queue, watcher))

    def run(self) -> None:
        """Returns after `stop`."""
        while batch := self._next_batch():
            wait([self._threads.submit(self._send, watcher) for watcher in batch], _BATCH_SECONDS)
            with self._changed:
                longest_stalled = list(self._sending)[:-MAX_STALLED_WATCHERS]
            for watcher in longest_stalled:
                watcher.cancel()

    def stop(self) -> None:
        with self._changed:
            self._is_stopped = True
            self._changed.notify()

    def _queue(self, watcher: GrpcWatcher) -> None:
        with self._changed:
            if watcher in self._sending:
                self._overtaken.add(watcher)
            else:
                self._waiting[watcher] = None
                self._changed.notify()

    def _next_batch(self) -> list[GrpcWatcher]:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_stopped)
            batch = [watcher for watcher, _ in zip(self._waiting, range(_BATCH), strict=False)]
            for watcher in batch:
                del self._waiting[watcher]
                self._sending[watcher] = None
            return batch

    def _send(self, watcher: GrpcWatcher) -> None:
        message, is_last = watcher.feed.take()
        try:
            if message is not None:
                watcher.send(message.SerializeToString())
            if is_last:
                watcher.finish(watcher.feed.error)
        except BaseException:
            watcher.cancel()  # or it would wait for ever
            raise
        finally:
            with self._changed:
                del self._sending[watcher]
                if watcher in self._overtaken:
                    self._overtaken.remove(watcher)
                    if not is_last:
                        self._queue(watcher)
