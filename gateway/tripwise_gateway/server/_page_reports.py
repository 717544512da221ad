"""Reports, and a sweep's points, as files for the page."""

import io
from collections.abc import Iterable

from starlette.responses import Response, StreamingResponse

from tripwise.core import InputError, Problem
from tripwise.formats import LoadedStudy
from tripwise.report import PointWriter, report_bytes
from tripwise.runner import kind_of
from tripwise.v1.job_service_pb2 import StreamJobRowsRequest
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.sweep_pb2 import SweepRow
from tripwise_gateway.server._page_calls import DOWNLOAD, PageCall, PageRoutes
from tripwise_services.rpc import Call


def _report(page: PageCall) -> Response:
    study, result = page.message("study", Study()), page.message("result", Result())
    kind = kind_of(study)
    if kind is None or kind.name != result.WhichOneof("kind"):
        raise InputError(Problem("a report needs a study and its own result"))
    if not isinstance(without_inputs := page.body.get("without_inputs", False), bool):
        raise InputError(Problem("must be true or false", "without_inputs"))
    content = report_bytes(
        study,
        result,
        page.path["name"],
        lambda asking: page.studies.run(LoadedStudy(asking), page.call),
        catalog=page.studies.catalog(page.call),
        with_inputs=not without_inputs,
    )
    return Response(content, media_type=DOWNLOAD)


def _points(page: PageCall) -> Response:
    blocks = page.jobs.stream_job_rows(StreamJobRowsRequest(id=page.path["id"]), Call(page.call.request_id))
    first, text = next(blocks), io.StringIO()
    writer = PointWriter(text, first)

    def drained(rows: Iterable[SweepRow]) -> str:
        writer.write(rows)
        written = text.getvalue()
        text.seek(0)
        text.truncate()
        return written

    return StreamingResponse((drained(block.rows) for some in ([first], blocks) for block in some), media_type=DOWNLOAD)


REPORT_ROUTES: PageRoutes = {"POST /web/reports/{name}": _report, "GET /web/points/{id}": _points}
