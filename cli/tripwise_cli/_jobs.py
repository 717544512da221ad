"""`tripwise jobs ...`."""

import argparse
import sys
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

from tripwise import InputError, Problem, TripwiseError
from tripwise.formats import Cell, Table, read_study, reading_of, text_column
from tripwise.report import Note
from tripwise_cli._commands import Commands, Handler, add_command, whole_number
from tripwise_cli._contingencies import add_contingency_option, check_contingency_file, write_contingency_file
from tripwise_cli._output import (
    add_output_options,
    check_distinct,
    check_output_options,
    check_writable,
    point_table,
    print_blocks,
    print_json,
    print_problems,
    show_result,
)
from tripwise_cli._progress import showing_progress
from tripwise_cli._remote import add_server_option, connect, follow_job

if TYPE_CHECKING:
    from google.protobuf.timestamp_pb2 import Timestamp

    from tripwise.v1.job_service_pb2 import Job
    from tripwise_gateway import Client

_STATES = ("queued", "running", "succeeded", "failed", "cancelled")
_EXAMPLE_ID = "5f0c2a9e71b3d846"


def add_commands(commands: Commands) -> None:
    group = add_command(commands, "jobs", "queue studies on a server, and follow them", examples=["jobs list"])
    actions = group.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, summary: str, handler: Handler, *examples: str) -> argparse.ArgumentParser:
        parser = add_command(actions, name, summary, handler, examples=[f"jobs {name} {text}" for text in examples])
        add_server_option(parser)
        if name not in ("submit", "list"):
            parser.add_argument("id", metavar="ID", help="the job's id")
        if name not in ("delete", "result", "table"):
            parser.add_argument("--json", action="store_true", help="print the answer as JSON, alone on stdout")
        return parser

    submit = add("submit", "queue a study, and print its job's id", _submit, "examples/sweep.yaml --request-id friday")
    submit.add_argument("files", nargs="+", metavar="FILE", help="a YAML study, or Open-PSA XML files of one model")
    submit.add_argument("--request-id", metavar="TEXT", default="", help="a repeat with this gives the same job")
    listing = add("list", "list the jobs, newest first", _list, "--state failed")
    listing.add_argument("--state", choices=_STATES, help="only those in this state")
    listing.add_argument("--limit", metavar="N", type=whole_number, help="only the newest N")
    add("get", "show a job's state and progress", _shown(lambda client, id: client.get_job(id)), _EXAMPLE_ID)
    add("watch", "wait for a job to end; exit with 0 only if it succeeded", _watch, _EXAMPLE_ID)
    result = add("result", "show a job's result", _result, f"{_EXAMPLE_ID} --report sweep.html")
    add_output_options(result)
    add_contingency_option(result)
    table = add("table", "write every point of a sweep to a file", _table, f"{_EXAMPLE_ID} points.csv")
    table.add_argument("file", metavar="FILE", help="a .csv file")
    add("cancel", "stop a job", _shown(lambda client, id: client.cancel_job(id)), _EXAMPLE_ID)
    add("retry", "queue a failed or cancelled job again", _shown(lambda client, id: client.retry_job(id)), _EXAMPLE_ID)
    add("delete", "remove an ended job and its result", _delete, _EXAMPLE_ID)


def _submit(arguments: argparse.Namespace) -> None:
    loaded = read_study(arguments.files)
    with connect(arguments) as client:
        job = client.submit_job(loaded, request_id=arguments.request_id)
    print_problems([loaded.locate(problem) for problem in reading_of(loaded).warnings], "warning")
    if arguments.json:
        print_json(job)
    else:
        print(job.id)


def _list(arguments: argparse.Namespace) -> None:
    from tripwise.v1.job_service_pb2 import Job, ListJobsResponse

    state = Job.State.Value(f"STATE_{(arguments.state or 'unspecified').upper()}")
    with connect(arguments) as client:
        jobs = list(islice(client.list_jobs(state=state), arguments.limit))
    if arguments.json:
        print_json(ListJobsResponse(jobs=jobs, total_size=len(jobs)))
    elif not jobs:
        print(f"There are no {arguments.state or 'stored'} jobs.")
    else:
        columns = [text_column(title) for title in ("Id", "State", "Submitted", "By", "Study")]
        rows: list[list[Cell]] = [
            [job.id, _standing(job), _local(job.create_time)[:16], job.author, _shortened(job.title or job.kind)]
            for job in jobs
        ]
        print_blocks([Table("Jobs", columns, rows, terminal_rows=len(rows))])


def _shown(action: Callable[["Client", str], "Job"]) -> Handler:
    def handler(arguments: argparse.Namespace) -> None:
        with connect(arguments) as client:
            _show(action(client, arguments.id), arguments)

    return handler


def _watch(arguments: argparse.Namespace) -> None:
    with connect(arguments) as client, showing_progress() as on_progress:
        job = follow_job(client, client.get_job(arguments.id), on_progress)
    _show(job, arguments)
    if job.state != job.STATE_SUCCEEDED:
        raise TripwiseError(f"job {job.id} {'failed' if job.state == job.STATE_FAILED else 'was cancelled'}")


def _result(arguments: argparse.Namespace) -> None:
    check_output_options(arguments)
    check_distinct({"--report": arguments.report, "--contingencies": arguments.contingencies})
    with connect(arguments) as client:
        study = client.get_job_study(arguments.id)
        if arguments.contingencies is not None:
            check_contingency_file(arguments.contingencies, study)
            if not study.grid.contingencies:
                raise InputError(Problem("--contingencies needs a job whose study says `contingencies: true`"))
        result = client.get_job_result(arguments.id)
        write_contingency_file(arguments.contingencies, study, result)
        show_result(study, result, arguments, client.run, client.catalog)


def _table(arguments: argparse.Namespace) -> None:
    if not arguments.file.lower().endswith(".csv"):
        raise InputError(Problem("a sweep's points are written to a .csv file", file=arguments.file))
    check_writable(arguments.file)
    with connect(arguments) as client:
        result = client.get_job_result(arguments.id)
        if not result.HasField("sweep"):
            raise InputError(Problem(f"job {arguments.id} is not a sweep; for its tables use `jobs result --report`"))
        with point_table(arguments.file, result.sweep) as points:
            points.write(client.list_job_rows(arguments.id))


def _delete(arguments: argparse.Namespace) -> None:
    with connect(arguments) as client:
        client.delete_job(arguments.id)
    print(f"Deleted job {arguments.id}", file=sys.stderr)


def _show(job: "Job", arguments: argparse.Namespace) -> None:
    if arguments.json:
        print_json(job)
        return
    points = f"{job.finished_point_count:,} of {job.point_count:,}, of which {job.failed_point_count:,} failed"
    facts = {
        "Job": job.id,
        "Study": job.title,
        "Kind": job.kind,
        "State": _standing(job),
        "Stage": job.stage,
        "Points": points if job.point_count else "",
        "Submitted": _local(job.create_time),
        "Submitted by": job.author,
        "Started": _local(job.start_time),
        "Ended": _local(job.end_time),
        "Kept until": _local(job.expire_time),
        "Work": f"{job.work_seconds:,.1f} s" if job.work_seconds else "",
        "Chunks lost with a worker": job.lost_chunk_count,
        "Failure": job.failure.message,
    }
    print_blocks([Note("\n".join(f"{label}: {value}" for label, value in facts.items() if value))])


def _standing(job: "Job") -> str:
    state = job.State.Name(job.state).removeprefix("STATE_").lower()
    return f"{state} {int(job.progress * 100)}%" if job.state == job.STATE_RUNNING else state


def _local(time: "Timestamp") -> str:
    from datetime import datetime

    return datetime.fromtimestamp(time.seconds).isoformat(" ") if time.seconds else ""


def _shortened(title: str) -> str:
    return title if len(title) <= 26 else f"{title[:23]}..."
