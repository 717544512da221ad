"""Progress on stderr, shown only once the work has proved long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.5
_LOG_EVERY_SECONDS = 10.0

ProgressListener = Callable[[str, float], None]


@contextmanager
def showing_progress() -> Iterator[ProgressListener]:
    """Gives a function that hears a stage and its finished fraction. A terminal gets a bar, and a log some lines."""
    display = _Display()
    thread = threading.Thread(target=display.draw_bar if sys.stderr.isatty() else display.write_lines, daemon=True)
    thread.start()
    try:
        yield display.hear
    finally:
        display.finished.set()
        thread.join()


class _Display:
    def __init__(self) -> None:
        self.finished = threading.Event()
        self._stage = "Working"
        self._fraction: float | None = None

    def hear(self, stage: str, fraction: float) -> None:
        self._stage, self._fraction = stage[:1].upper() + stage[1:], fraction

    def write_lines(self) -> None:
        while not self.finished.wait(_LOG_EVERY_SECONDS):
            print(self._stage + ("" if self._fraction is None else f": {self._fraction:.0%}"), file=sys.stderr)

    def draw_bar(self) -> None:
        if self.finished.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(self._stage, total=None)
            while not self.finished.wait(0.1):
                total = None if self._fraction is None else 1.0
                bar.update(task, description=self._stage, total=total, completed=self._fraction)
