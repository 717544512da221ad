"""JobService, which the gateway hosts."""

import hashlib
import logging
import secrets
import threading
from collections.abc import Callable, Iterator
from itertools import chain

from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import Message
from prometheus_client import REGISTRY
from redis import RedisError

from tripwise.catalog import Catalog, RecordingCatalog
from tripwise.core import InputError, Problem
from tripwise.runner import PreparedStudy, prepare
from tripwise.v1 import job_service_pb2 as api
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.sweep_pb2 import SweepResult, SweepRow
from tripwise_services.jobs._broker import Broker
from tripwise_services.jobs._metrics import JobMetrics
from tripwise_services.jobs._reaper import Reaper, repeat_until
from tripwise_services.jobs._records import error_in, job_of, retention_ms
from tripwise_services.jobs._settings import read_job_settings
from tripwise_services.jobs._store import JobStore, Record, no_such_job
from tripwise_services.jobs._watchers import JobWatchers
from tripwise_services.process import PREFIX, Settings
from tripwise_services.rpc import (
    MAX_PAGE_SIZE,
    AlreadyExistsError,
    Call,
    Feed,
    OverloadedError,
    PreconditionError,
    first_page,
    number_of,
    page_length,
    page_token,
    require_valid,
)
from tripwise_services.storage import connect_redis

JOB_SERVICE = api.DESCRIPTOR.services_by_name["JobService"]
MAX_REQUEST_ID_LENGTH = 128

_TITLE_LENGTH = 200
_RESULT_ALLOWANCE_BYTES = 64 * 2**10

_logger = logging.getLogger(__name__)


class JobService:
    def __init__(self, settings: Settings, open_catalog: Callable[[Call], Catalog]) -> None:
        self._limits = read_job_settings()
        self._open_catalog = open_catalog
        self._store = JobStore(connect_redis(settings.redis_url))
        self._broker = Broker(settings.redis_url, self._store)
        self._reaper = Reaper(self._store, self._broker)
        self._metrics = JobMetrics(settings.redis_url, self._limits.max_open_jobs)
        self._watchers = JobWatchers(self._store, self._job)
        self._stopping = threading.Event()

    def start(self) -> list[threading.Thread]:
        """Returns the threads without which it cannot serve."""
        REGISTRY.register(self._metrics)
        threads = [
            threading.Thread(target=repeat_until, args=[self._stopping, self._tidy], name="tidying jobs", daemon=True),
            threading.Thread(target=self._watchers.run, name="reading watched jobs", daemon=True),
        ]
        for thread in threads:
            thread.start()
        return threads

    def stop(self) -> None:
        self._stopping.set()
        REGISTRY.unregister(self._metrics)

    def has_workers(self) -> bool:
        """False too where Redis does not answer."""
        try:
            return bool(self._store.live_workers())
        except RedisError:
            return False

    def submit_job(self, request: api.SubmitJobRequest, call: Call) -> api.Job:
        if not request.HasField("study"):
            require_valid(request)
        if len(request.request_id) > MAX_REQUEST_ID_LENGTH:
            raise InputError(Problem(f"a request_id may have {MAX_REQUEST_ID_LENGTH} characters", "request_id"))
        digest = hashlib.sha256(request.study.SerializeToString(deterministic=True)).hexdigest()
        # A repeat is not checked again: the catalog may have changed since the job was accepted.
        job_id = self._store.id_for_request(request.request_id) or self._accept(request, digest, call)
        call.log_fields["job_id"] = job_id
        record = self._store.record(job_id)
        if record["study_sha256"].decode() != digest:
            message = f"this request_id was used for a different study, which is job {job_id}"
            raise AlreadyExistsError(Problem(message, "request_id"))
        return self._job(job_id, record)

    def get_job(self, request: api.GetJobRequest, call: Call) -> api.Job:
        return self._job(request.id, self._record(request, request.id, call))

    def list_jobs(self, request: api.ListJobsRequest, call: Call) -> api.ListJobsResponse:
        require_valid(request)
        state = api.Job.State.Name(request.state).removeprefix("STATE_").lower() if request.state else "all"
        listing = f"jobs {state}"
        before = number_of(request.page_token, listing)
        length = page_length(request.page_size)
        found, total = self._store.newest(state, before, length + 1)
        sequences = dict(found[:length])
        jobs = [self._job(*item) for item in self._store.records(list(sequences)).items()]
        jobs = [job for job in jobs if request.state in (job.state, api.Job.STATE_UNSPECIFIED)]
        page = first_page(jobs, length)
        response = api.ListJobsResponse(jobs=page, total_size=total)
        if len(page) < len(jobs):
            response.next_page_token = page_token(str(sequences[page[-1].id]), listing)
        elif len(found) > length:
            _, last_sequence = found[length - 1]
            response.next_page_token = page_token(str(last_sequence), listing)
        return response

    def watch_job(self, request: api.WatchJobRequest, call: Call) -> Feed:
        return self._watchers.watch(self._job(request.id, self._record(request, request.id, call)))

    def cancel_job(self, request: api.CancelJobRequest, call: Call) -> api.Job:
        self._record(request, request.id, call)
        self._require(
            self._store.change("cancel", request.id, *_origin(call)), request.id, "it is too late to cancel it"
        )
        return self._job(request.id, self._store.record(request.id))

    def retry_job(self, request: api.RetryJobRequest, call: Call) -> api.Job:
        self._record(request, request.id, call)
        limits = (self._limits.max_open_jobs, self._store.room(), self._limits.max_attempts)
        outcome = self._store.change("retry", request.id, *limits, *_origin(call))
        self._require(outcome, request.id, "only a failed or cancelled job can be retried")
        self._broker.call_worker()
        return self._job(request.id, self._store.record(request.id))

    def delete_job(self, request: api.DeleteJobRequest, call: Call) -> Empty:
        self._record(request, request.id, call)
        self._require(self._store.change("delete", request.id, *_origin(call)), request.id, "cancel it first")
        return Empty()

    def get_job_result(self, request: api.GetJobResultRequest, call: Call) -> Result:
        record = self._record(request, request.id, call)
        if record["state"] == b"failed":
            raise error_in(record)
        if record["state"] != b"succeeded":
            raise _wrong_state(request.id, record["state"], "it has no result")
        return Result.FromString(self._store.part(request.id, "result"))

    def get_job_study(self, request: api.GetJobStudyRequest, call: Call) -> Study:
        self._record(request, request.id, call)
        return self._store.input(request.id).study

    def list_job_rows(self, request: api.ListJobRowsRequest, call: Call) -> api.ListJobRowsResponse:
        response = api.ListJobRowsResponse()
        response.total_size = total = self._open_table(request, response, call)
        listing = f"rows {request.id}"
        start = number_of(request.page_token, listing) or 0
        stop = min(start + page_length(request.page_size), total)
        response.rows.extend(first_page(self._rows(request.id, start, stop), request.page_size))
        if (reached := start + len(response.rows)) < total:
            response.next_page_token = page_token(str(reached), listing)
        return response

    def stream_job_rows(self, request: api.StreamJobRowsRequest, call: Call) -> Iterator[api.StreamJobRowsResponse]:
        columns = api.StreamJobRowsResponse()
        total = self._open_table(request, columns, call)
        if request.start_index > total:
            raise InputError(Problem(f"the sweep has only {total:,} rows", "start_index"))
        rows = self._rows(request.id, request.start_index, total)
        held: list[SweepRow] = []
        while call.is_active():
            held += [row for _, row in zip(range(MAX_PAGE_SIZE - len(held)), rows, strict=False)]
            if not held:
                return
            page = first_page(held, MAX_PAGE_SIZE)
            del held[: len(page)]
            yield api.StreamJobRowsResponse(rows=page, inputs=columns.inputs, outputs=columns.outputs)

    def _accept(self, request: api.SubmitJobRequest, digest: str, call: Call) -> str:
        catalog = RecordingCatalog(self._open_catalog(call))
        prepared = prepare(request.study, catalog=catalog, budget=call.budget())
        latest = catalog.latest_read()
        pinned = [entry for entry in catalog.snapshot() if entry not in latest]
        content = AnalyseRequest(study=request.study, components=latest, pinned_components=pinned).SerializeToString()
        work = prepared.divided
        points, point_bytes = (work.point_count, work.bytes_per_point) if work else (0, 0)
        fixed_bytes = len(content) + _RESULT_ALLOWANCE_BYTES + min(points, MAX_PAGE_SIZE) * 2 * point_bytes
        fields: dict[str, bytes | str | int] = {
            "title": request.study.title[:_TITLE_LENGTH],
            "kind": prepared.kind.name,
            "model": request.study.WhichOneof("model") or "experiment",
            "study_sha256": digest,
            "call_id": call.request_id,
            "author": call.caller.name,
            "max_attempts": self._limits.max_attempts,
            "points": points,
            "columns": _columns(prepared),
            "point_bytes": point_bytes,
            "fixed_bytes": fixed_bytes,
        }
        needed = fixed_bytes + points * point_bytes
        limits = (self._limits.max_open_jobs, self._store.room(), needed)
        pairs = chain.from_iterable(fields.items())
        outcome, found = self._store.change(
            "submit", secrets.token_hex(8), request.request_id, content, *limits, *pairs
        )
        job_id: str = found.decode()
        self._require(outcome, job_id)
        self._broker.call_worker()
        return job_id

    def _require(self, outcome: bytes, job_id: str, advice: str = "") -> None:
        if outcome == b"absent":
            raise no_such_job(job_id)
        if outcome == b"queue_full":
            raise OverloadedError(
                f"the queue is full, with {self._limits.max_open_jobs:,} jobs queued or running, so this one was not "
                f"queued; try again when some have ended, or raise {PREFIX}JOB_QUEUE_LIMIT"
            )
        if outcome == b"redis_full":
            raise OverloadedError(
                "Redis is too full to hold this job's results beside those of the jobs already accepted, so it was "
                "not queued; delete old jobs, sweep fewer points, or give Redis more memory"
            )
        if outcome != b"ok":
            raise _wrong_state(job_id, outcome, advice)

    def _record(self, request: Message, job_id: str, call: Call) -> Record:
        require_valid(request)
        record = self._store.record(job_id)
        call.log_fields["job_id"] = job_id
        return record

    def _job(self, job_id: str, record: Record) -> api.Job:
        return job_of(job_id, record, self._limits.retention_days)

    def _open_table(
        self,
        request: api.ListJobRowsRequest | api.StreamJobRowsRequest,
        response: api.ListJobRowsResponse | api.StreamJobRowsResponse,
        call: Call,
    ) -> int:
        """Gives the response its columns, and returns the number of rows."""
        record = self._record(request, request.id, call)
        points, finished = int(record["points"]), int(record.get("finished", 0))
        if record["kind"] != b"sweep":
            raise PreconditionError(f"job {request.id} is not a sweep, so it has a result but no table of points")
        if finished < points:
            raise _wrong_state(request.id, record["state"], f"its table has only {finished:,} of {points:,} rows")
        columns = SweepResult.FromString(record["columns"])
        response.inputs.extend(columns.inputs)
        for output in columns.outputs:
            response.outputs.add(name=output.name, unit=output.unit)
        return points

    def _rows(self, job_id: str, start: int, stop: int) -> Iterator[SweepRow]:
        from tripwise.sweep import Block

        for first in self._store.block_starts(job_id, start, stop):
            if first >= stop:
                return
            yield from Block.from_bytes(self._store.block(job_id, first)).rows(start, stop)

    def _tidy(self) -> None:
        self._reaper.reap()
        for job_id in self._store.change("expire", retention_ms(self._limits.retention_days)):
            _logger.info("job expired", extra={"job_id": job_id.decode()})


def _origin(call: Call) -> tuple[str, str]:
    """The author and the call's id, for the audit trail."""
    return call.caller.name, call.request_id


def _columns(prepared: PreparedStudy) -> bytes:
    """The columns of a sweep's table, serialised."""
    if prepared.kind.name != "sweep":
        return b""
    from tripwise.sweep import Sweep  # brings NumPy

    return prepared.model_as(Sweep).columns().SerializeToString()


def _wrong_state(job_id: str, state: bytes, consequence: str) -> PreconditionError:
    verb = {b"succeeded": "has", b"failed": "has", b"cancelled": "was"}.get(state, "is")
    return PreconditionError(f"job {job_id} {verb} {state.decode()}; {consequence}")
