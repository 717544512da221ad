"""Finds the processes of a worker's pool that are alive but make no progress."""

from collections.abc import Iterable, Mapping

from tripwise_services.process import FreezeWatch


class PoolFreezes:
    def __init__(self, patience_seconds: float) -> None:
        self._patience_seconds = patience_seconds
        self._watches: dict[int, FreezeWatch] = {}
        self._progress: Mapping[int, object] = {}

    def frozen(self, pids: Iterable[int], progress: Mapping[int, object]) -> list[int]:
        """`progress` has, for each process with work in hand, a value that changes whenever that work moves on."""
        self._watches = {
            pid: self._watches.get(pid) or FreezeWatch(pid, self._patience_seconds, with_children=True) for pid in pids
        }
        before, self._progress = self._progress, progress
        return [
            pid
            for pid, watch in self._watches.items()
            if watch.is_frozen(has_work=pid in progress and progress[pid] == before.get(pid))
        ]
