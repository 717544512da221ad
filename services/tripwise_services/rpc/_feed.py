"""A stream that holds no thread while it waits: its source publishes, and its transport takes what is newest."""

import threading
from collections.abc import Callable

from google.protobuf.message import Message

from tripwise.core import CancelledError, TripwiseError


class Feed:
    """The changing state of something, for one watcher.

    Only the newest message is kept, so a watcher that reads slowly skips states and costs no memory. The last message
    is never skipped. Any thread may call any method, and none of them blocks.

    `authorise` raises if the watcher has lost the right to watch.
    """

    def __init__(self) -> None:
        self.has_ended = False
        self.error: TripwiseError | None = None
        self.authorise: Callable[[], object] = lambda: None
        self._lock = threading.Lock()
        self._newest: Message | None = None
        self._wake: Callable[[], object] = lambda: None
        self._is_closed = False
        self._closing_duties: list[Callable[[], object]] = []

    def publish(self, message: Message, *, is_last: bool = False) -> None:
        with self._lock:
            if self.has_ended:
                return
            self._newest, self.has_ended = message, is_last
        self._wake()

    def fail(self, error: TripwiseError) -> None:
        """Ends the feed with the error, unless it has its last message already."""
        with self._lock:
            if self.has_ended:
                return
            self.error, self.has_ended = error, True
        self._wake()

    def review(self) -> None:
        """Ends the feed, and withholds what it has not sent, if the watcher may no longer watch."""
        try:
            self.authorise()
        except TripwiseError as error:
            with self._lock:
                was_open = not self.has_ended
                if was_open or self._newest is not None:
                    self._newest, self.error, self.has_ended = None, error, True
            if was_open:
                self._wake()

    def on_news(self, wake: Callable[[], object]) -> None:
        """`wake` is called now, and whenever there may be something to take. It must not block."""
        self._wake = wake
        wake()

    def take(self) -> tuple[Message | None, bool]:
        """The message not yet sent, if any, and whether the stream ends after it, with `error` if that is set."""
        self.review()
        with self._lock:
            message, self._newest = self._newest, None
            return message, self.has_ended

    def on_close(self, duty: Callable[[], object]) -> None:
        with self._lock:
            if not self._is_closed:
                self._closing_duties.append(duty)
                return
        duty()

    def close(self) -> None:
        """The transport calls this when the stream is over, whether it was sent to its end or the watcher has gone."""
        with self._lock:
            if not self.has_ended:
                self.error, self.has_ended = CancelledError("the caller has gone"), True
            self._is_closed = True
            duties, self._closing_duties = self._closing_duties, []
        for duty in duties:
            duty()
