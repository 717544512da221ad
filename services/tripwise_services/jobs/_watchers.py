"""Tells every watcher of a job how it stands. One thread reads each watched job once, however many watch it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from tripwise.v1.job_service_pb2 import Job
from tripwise_services.jobs._store import JobStore, Record, no_such_job
from tripwise_services.rpc import Feed, presentable

_REPEAT_SECONDS = 9.0  # WatchJob promises a message every 10 s
_SHORTEST_PAUSE_SECONDS = 0.01
_LONGEST_PAUSE_SECONDS = 0.25
_REVIEW_SECONDS = 1.0
_JOBS_PER_READ = 100
# Many watchers must leave the gateway time for other calls. Only mere progress is held back, never a change of state.
_PROGRESS_MESSAGES_PER_SECOND = 500
_REST_PER_WORK = 3


@dataclass(eq=False)
class _Watcher:
    feed: Feed
    told: Job
    told_time: float = field(default_factory=time.monotonic)
    review_time: float = field(default_factory=time.monotonic)


@dataclass
class _WatchedJob:
    watchers: set[_Watcher] = field(default_factory=set[_Watcher])
    first_watch_time: float = field(default_factory=time.monotonic)
    next_read_time: float = 0.0


class JobWatchers:
    def __init__(self, store: JobStore, job_of: Callable[[str, Record], Job]) -> None:
        self._store = store
        self._job_of = job_of
        self._changed = threading.Condition()
        self._jobs: dict[str, _WatchedJob] = {}
        self._watcher_count = 0

    def watch(self, job: Job) -> Feed:
        """A feed that starts with the job as it has just been read, and ends with the ended job."""
        watcher = _Watcher(Feed(), job)
        watcher.feed.publish(job, is_last=job.HasField("end_time"))
        if not watcher.feed.has_ended:
            with self._changed:
                self._jobs.setdefault(job.id, _WatchedJob()).watchers.add(watcher)
                self._watcher_count += 1
                self._changed.notify()
            watcher.feed.on_close(partial(self._forget, job.id, watcher))
        return watcher.feed

    def run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs)
            started = time.thread_time()
            due = self._due()
            for start in range(0, len(due), _JOBS_PER_READ):
                self._tell(dict(due[start : start + _JOBS_PER_READ]))
            time.sleep(max(_SHORTEST_PAUSE_SECONDS, _REST_PER_WORK * (time.thread_time() - started)))

    def _forget(self, job_id: str, watcher: _Watcher) -> None:
        with self._changed:
            self._watcher_count -= 1
            self._jobs[job_id].watchers.remove(watcher)
            if not self._jobs[job_id].watchers:
                del self._jobs[job_id]

    def _due(self) -> list[tuple[str, list[_Watcher]]]:
        """The jobs to read now. Their watchers are listed before the read, so none is told an older state."""
        now = time.monotonic()
        with self._changed:
            due = {job_id: watched for job_id, watched in self._jobs.items() if watched.next_read_time <= now}
            for watched in due.values():
                # Often at first, so that a short job's end is seen at once.
                watched.next_read_time = now + min((now - watched.first_watch_time) / 50, _LONGEST_PAUSE_SECONDS)
            return [(job_id, list(watched.watchers)) for job_id, watched in due.items()]

    def _tell(self, watchers_by_job: dict[str, list[_Watcher]]) -> None:
        try:
            records = self._store.records(list(watchers_by_job))
        except Exception as fault:
            self._fail([watcher for watchers in watchers_by_job.values() for watcher in watchers], fault)
            return
        for job_id, watchers in watchers_by_job.items():
            try:
                if job_id not in records:
                    raise no_such_job(job_id)
                self._publish(self._job_of(job_id, records[job_id]), watchers)
            except Exception as fault:
                self._fail(watchers, fault)

    def _publish(self, job: Job, watchers: list[_Watcher]) -> None:
        now, has_ended = time.monotonic(), job.HasField("end_time")
        progress_pause = self._watcher_count / _PROGRESS_MESSAGES_PER_SECOND
        for watcher in watchers:
            silence = now - watcher.told_time
            is_news = job.state != watcher.told.state or (silence > progress_pause and job != watcher.told)
            if has_ended or is_news or silence > _REPEAT_SECONDS:
                watcher.told, watcher.told_time = job, now
                watcher.feed.publish(job, is_last=has_ended)
            elif now - watcher.review_time > _REVIEW_SECONDS:
                watcher.review_time = now
                watcher.feed.review()

    def _fail(self, watchers: list[_Watcher], fault: Exception) -> None:
        if feeds := [watcher.feed for watcher in watchers if not watcher.feed.has_ended]:
            error = presentable(fault, "watchers")
            for feed in feeds:
                feed.fail(error)
