"""The time and memory that one analysis may use, and the way to cancel it."""

import math
import sys
import time
from collections.abc import Callable

from tripwise.core._errors import BudgetExceededError, CancelledError

DEFAULT_SECONDS = 600.0
DEFAULT_MEMORY_BYTES = 4 * 2**30


class Budget:
    """The time and memory that an analysis may use, with its cancelling and progress.

    Long work calls `check` several times a second, and `require_memory` before it allocates.

    `cancelled` is polled by `check`, from any thread. `on_progress` hears a stage's name and its finished fraction.
    `limit_seconds` is the limit that somebody set, of which `seconds` may be a share. Messages name the limit.
    """

    def __init__(
        self,
        *,
        seconds: float = DEFAULT_SECONDS,
        memory_bytes: int = DEFAULT_MEMORY_BYTES,
        cancelled: Callable[[], bool] = lambda: False,
        on_progress: Callable[[str, float], None] = lambda stage, fraction: None,
        limit_seconds: float | None = None,
    ) -> None:
        self.seconds = seconds
        self.limit_seconds = seconds if limit_seconds is None else limit_seconds
        self.memory_bytes = memory_bytes
        self._deadline = time.monotonic() + seconds
        self._cancelled = cancelled
        self._on_progress = on_progress

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def narrowed(self, *, seconds: float | None = None, memory_bytes: int | None = None) -> "Budget":
        """A budget for one part of the work. It never exceeds this one and is cancelled with it."""
        return Budget(
            seconds=self.seconds_left if seconds is None else min(seconds, self.seconds_left),
            memory_bytes=self.memory_bytes if memory_bytes is None else min(memory_bytes, self.memory_bytes),
            cancelled=self._cancelled,
            on_progress=self._on_progress,
            limit_seconds=self.limit_seconds,
        )

    def with_limits(self, *, seconds: float, memory_bytes: int) -> "Budget":
        """A narrowed budget whose time is a limit that the user knows, and not a share."""
        budget = self.narrowed(seconds=seconds, memory_bytes=memory_bytes)
        if seconds <= self.seconds_left:
            budget.limit_seconds = seconds
        return budget

    def quiet(self) -> "Budget":
        """The same budget for an inner analysis, whose progress would only confuse that of the whole."""
        return Budget(
            seconds=self.seconds_left,
            memory_bytes=self.memory_bytes,
            cancelled=self._cancelled,
            limit_seconds=self.limit_seconds,
        )

    def check(self) -> None:
        if self._cancelled():
            raise CancelledError("the analysis was cancelled")
        if self.seconds_left < 0:
            limit = f"{self.limit_seconds:.3g} s"
            raise BudgetExceededError(f"the analysis did not finish within its time budget of {limit}")

    def require_memory(self, size_bytes: float, purpose: str) -> None:
        if size_bytes > self.memory_bytes:
            raise BudgetExceededError(
                f"{purpose} needs about {size_bytes / 2**20:,.0f} MiB, "
                f"and the memory budget is {self.memory_bytes / 2**20:,.0f} MiB"
            )

    def progress(self, stage: str, fraction: float) -> None:
        """Reports progress, and checks the budget."""
        self._on_progress(stage, fraction)
        self.check()


def unlimited(on_progress: Callable[[str, float], None] = lambda stage, fraction: None) -> Budget:
    """A budget with no limits: for a whole study, each analysis of which has the study's own."""
    return Budget(seconds=math.inf, memory_bytes=sys.maxsize, on_progress=on_progress)
