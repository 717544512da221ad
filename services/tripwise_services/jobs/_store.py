"""The jobs in Redis. Reads are here, and every change is one call of _transitions.lua.

tripwise:job:ID            hash: the record
tripwise:job:ID:input      AnalyseRequest: the study, and the catalog revisions that it read when it was submitted
tripwise:job:ID:pending    sorted set: the ranges of points that nobody has done or holds
tripwise:job:ID:blocks     hash: each finished range's Block, by its first point
tripwise:job:ID:ranges     sorted set: each finished range's first point, scored by its end
tripwise:job:ID:result     Result
tripwise:jobs:all, :STATE  sorted sets: ids in the order of submitting
tripwise:jobs:ready        sorted set: the jobs with pending work, the next to be served first
tripwise:jobs:ended        sorted set: ids by the start of their retention
tripwise:jobs:requests     hash: ids by request_id
tripwise:jobs:leases       hash: the chunk that each pool process holds
tripwise:jobs:workers      sorted set: workers by the time at which they count as lost
tripwise:jobs:totals       hash: the format version, the last sequence number, the bytes promised to open jobs and
                           the time owed to long jobs
tripwise:jobs:counts       hash: the metrics
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import redis

from tripwise.core import Problem, TripwiseError
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise_services.rpc import NotFoundError
from tripwise_services.trail import RECORD_CHANGE_LUA

FORMAT_VERSION = 1
STATES = ("queued", "running", "succeeded", "failed", "cancelled")
BUCKET_SECONDS = (0.1, 0.25, 1, 2.5, 10, 30, 100, 300, 1000, 3600, 10_800, 43_200)
JOBS = "tripwise:jobs:"

Record = dict[str, bytes]

# The rest is left for the catalog, the broker and Redis's own buffers.
_USABLE_SHARE = 0.8

# A full Redis must still let jobs be cancelled and deleted, and a finished chunk be kept. `room` guards the way in.
_SCRIPT_HEAD = f"""#!lua flags=allow-oom
local FORMAT_VERSION, BUCKETS = {FORMAT_VERSION}, {{{", ".join(map(str, BUCKET_SECONDS))}}}
"""


class JobStore:
    """The jobs in Redis. Any number of stores may share one Redis."""

    def __init__(self, client: redis.Redis) -> None:
        self.redis: Any = client
        transitions = Path(__file__).with_name("_transitions.lua").read_text(encoding="utf-8")
        self._script = client.register_script(_SCRIPT_HEAD + RECORD_CHANGE_LUA + transitions)

    def change(self, name: str, *arguments: bytes | str | float) -> Any:
        try:
            return self._script(args=[name, *arguments])
        except redis.ResponseError as error:
            if "NEWER_FORMAT" in str(error):
                raise _newer_format() from None
            raise

    def room(self) -> int:
        """The bytes that jobs may still take."""
        memory = self.redis.info("memory")
        used = memory["used_memory"] - memory.get("mem_not_counted_for_evict", 0)
        return int(memory["maxmemory"] * _USABLE_SHARE - used) if memory.get("maxmemory") else sys.maxsize

    def record(self, job_id: str) -> Record:
        if record := self.records([job_id]).get(job_id):
            return record
        raise no_such_job(job_id)

    def records(self, job_ids: list[str]) -> dict[str, Record]:
        """The records of those jobs that exist."""
        job_ids = [job_id for job_id in job_ids if job_id.isalnum()]  # any other text could name another kind of key
        reads = self.redis.pipeline().hget(JOBS + "totals", "format_version")
        for job_id in job_ids:
            reads.hgetall(key_of(job_id))
        version, *found = reads.execute()
        if int(version or 0) > FORMAT_VERSION:
            raise _newer_format()
        return {job_id: record_of(fields) for job_id, fields in zip(job_ids, found, strict=True) if fields}

    def id_for_request(self, request_id: str) -> str:
        return str((self.redis.hget(JOBS + "requests", request_id) or b"").decode())

    def newest(self, state: str, before: int | None, count: int) -> tuple[list[tuple[str, int]], int]:
        """Ids with their sequence numbers, and the number of all jobs in the state, which may be `all`."""
        reads = self.redis.pipeline().zcard(JOBS + state)
        reads.zrevrangebyscore(JOBS + state, f"({before or 'inf'}", 0, start=0, num=count, withscores=True)
        total, found = reads.execute()
        return [(job_id.decode(), int(sequence)) for job_id, sequence in found], total

    def input(self, job_id: str) -> AnalyseRequest:
        return AnalyseRequest.FromString(self.part(job_id, "input"))

    def part(self, job_id: str, name: str) -> bytes:
        content: bytes | None = self.redis.get(key_of(job_id, name))
        if content is None:
            raise no_such_job(job_id)
        return content

    def block(self, job_id: str, start: int) -> bytes:
        content: bytes | None = self.redis.hget(key_of(job_id, "blocks"), str(start))
        if content is None:
            raise no_such_job(job_id)
        return content

    def block_starts(self, job_id: str, start: int, stop: int) -> Iterator[int]:
        """The first point of each of the blocks that hold these points, all of which have been evaluated."""
        while start < stop:
            found = self.redis.zrangebyscore(key_of(job_id, "ranges"), f"({start}", "inf", 0, 100, withscores=True)
            if not found:
                raise no_such_job(job_id)
            yield from (int(first) for first, _ in found)
            _, last_stop = found[-1]
            start = int(last_stop)

    def count_restart(self, process: str, cause: str) -> None:
        self.redis.hincrby(JOBS + "counts", f"restarts {process} {cause}")

    def worker_deadlines(self) -> dict[str, float]:
        """When each worker will count as lost, in ms. Each of its reports moves that on."""
        return {name.decode(): due for name, due in self.redis.zrange(JOBS + "workers", 0, -1, withscores=True)}

    def live_workers(self) -> list[str]:
        seconds, microseconds = self.redis.time()
        found = self.redis.zrangebyscore(JOBS + "workers", seconds * 1000 + microseconds // 1000, "inf")
        return [name.decode() for name in found]


def key_of(job_id: str, part: str = "") -> str:
    return f"tripwise:job:{job_id}:{part}" if part else f"tripwise:job:{job_id}"


def record_of(fields: dict[bytes, bytes]) -> Record:
    return {name.decode(): value for name, value in fields.items()}


def no_such_job(job_id: str) -> NotFoundError:
    return NotFoundError(Problem(f"there is no job {job_id[:80]!r}; it may have been deleted, or have expired", "id"))


def _newer_format() -> TripwiseError:
    return TripwiseError("the stored jobs are in a format that needs a newer Tripwise")
