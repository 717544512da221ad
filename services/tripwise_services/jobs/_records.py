"""From a job's record in Redis to what a caller sees."""

import json

from google.rpc.error_details_pb2 import ErrorInfo
from google.rpc.status_pb2 import Status

from tripwise.core import AnalysisError, InputError, TripwiseError, finding_of
from tripwise.v1.job_service_pb2 import Job, JobFailure
from tripwise_services.jobs._store import Record
from tripwise_services.rpc import error_of, status_of


def job_of(job_id: str, record: Record, retention_days: float) -> Job:
    def number(name: str) -> int:
        return int(record.get(name, 0))

    # The points of any other divided work are no concern of the caller's.
    is_sweep, points, finished = record["kind"] == b"sweep", number("points"), number("finished")
    job = Job(
        id=job_id,
        request_id=record["request_id"].decode(),
        author=record.get("author", b"").decode(),
        title=record["title"].decode(),
        kind=record["kind"].decode(),
        state=Job.State.Value(f"STATE_{record['state'].decode().upper()}"),
        point_count=points if is_sweep else 0,
        finished_point_count=finished if is_sweep else 0,
        failed_point_count=number("failed"),
        lost_chunk_count=number("lost_chunks"),
        work_seconds=number("work_ms") / 1000,
    )
    for event in ("create", "start", "end"):
        if f"{event}_ms" in record:
            getattr(job, f"{event}_time").FromMilliseconds(number(f"{event}_ms"))
    if "end_ms" in record:
        job.expire_time.FromMilliseconds(max(number("end_ms"), number("restore_ms")) + retention_ms(retention_days))
    if job.state == Job.STATE_SUCCEEDED:
        job.progress = 1
    elif finished < points:
        job.progress = finished / points
        if job.state == Job.STATE_RUNNING:
            job.stage = "Sweeping" if is_sweep else "Solving outages"
    elif job.state == Job.STATE_RUNNING:
        job.progress = float(record.get("fraction", 0))
        job.stage = record.get("stage", b"Summing up" if points else b"Analysing").decode()
    if job.state == Job.STATE_FAILED:
        job.failure.CopyFrom(_failure(error_in(record)))
    return job


def retention_ms(days: float) -> int:
    return round(days * 86_400_000)


def error_in(record: Record) -> TripwiseError:
    """The error of a failed job."""
    if "status" in record:
        return error_of(Status.FromString(record["status"]))
    start, stop = json.loads(record["cause"])
    if start == stop:
        work = "the summary" if start else "the study"
    elif record["kind"] != b"sweep":
        work = "some of the outages"
    else:
        work = f"point {start:,}" if stop == start + 1 else f"points {start:,} to {stop - 1:,}"
    return AnalysisError(
        f"a worker froze or died each time that it tried {work}, so the job was stopped; the usual cause is lack of "
        "memory. Give the workers more and retry the job, or lower the study's `limits: memory`"
    )


def _failure(error: TripwiseError) -> JobFailure:
    status, info = status_of(error), ErrorInfo()
    status.details[0].Unpack(info)
    failure = JobFailure(reason=info.reason, message=status.message)
    if isinstance(error, InputError):
        failure.problems.extend(map(finding_of, error.problems))
        failure.warnings.extend(map(finding_of, error.warnings))
    return failure
