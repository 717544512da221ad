"""How long this process has had calls and finished none, which `/livez` tells whoever supervises it.

Only the answering of single calls counts. A stream, or a caller who is slow to send or to read, may take any time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

STALL_HEADER = "tripwise-stall-seconds"


class _Stall:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._call_count = 0
        self._start = 0.0

    @contextmanager
    def answering(self) -> Iterator[None]:
        with self._lock:
            if not self._call_count:
                self._start = time.monotonic()
            self._call_count += 1
        try:
            yield
        finally:
            with self._lock:
                self._call_count -= 1
                self._start = time.monotonic()

    def headers(self) -> dict[str, str]:
        """Empty while there is no call."""
        return {STALL_HEADER: f"{time.monotonic() - self._start:.1f}"} if self._call_count else {}


STALL = _Stall()
