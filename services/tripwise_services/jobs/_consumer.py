"""Celery's consumer, with shorter waits after a fault. Celery has no settings for them."""

import time
from typing import Any, ClassVar

from celery.worker import state
from celery.worker.consumer import Consumer


class PromptConsumer(Consumer):  # type: ignore[misc]
    _pool_timer: Any = None
    # A process has one consumer, and its pool's watch reads these from another thread.
    pulse_count: ClassVar[int] = 0  # grows while the main thread asks for tasks, or sees to one
    pool_pids: ClassVar[list[int]] = []

    def ensure_connected(self, connection: Any) -> Any:
        """Celery's own pauses grow to 30 s while Redis is down, and it makes none while Redis is full."""
        PromptConsumer.pulse_count += 1
        if self.restart_count > 0:
            time.sleep(1)
        return connection.ensure_connection(interval_start=0.2, interval_step=0.2, interval_max=1)

    def on_ready(self) -> None:
        """A dead process's task blocks the next until the pool writes it off, which Celery has it do every 5 s."""
        if self._pool_timer is not None:
            self._pool_timer.cancel()
        self._pool_timer = self.hub.call_repeatedly(0.25, self._maintain_pool)
        self._count_replies()
        super().on_ready()

    def _count_replies(self) -> None:
        """A free worker hears from Redis every second. After a lost connection, Kombu has been seen to stop asking."""
        handlers = self.task_consumer.channel.handlers
        read_reply = handlers["BRPOP"]

        def counted() -> object:
            PromptConsumer.pulse_count += 1
            return read_reply()

        handlers["BRPOP"] = counted

    def _maintain_pool(self) -> None:
        # The first task may wait long for a spawned process to start.
        if state.active_requests or (state.reserved_requests and not state.total_count):
            PromptConsumer.pulse_count += 1
        self.pool.maintain_pool()
        PromptConsumer.pool_pids = self.pool.info["processes"]
