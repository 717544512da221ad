"""The page's files, and the conversions that it needs beyond the API: reports, and the catalog as text and sheets."""

import base64
import io
import json
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.json_format import ParseDict, ParseError
from google.protobuf.message import Message
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from tripwise.catalog import component_file_bytes, read_component_file
from tripwise.core import Findings, InputError, Problem
from tripwise.formats import LoadedStudy
from tripwise.report import PointWriter, report_bytes
from tripwise.runner import examples, kind_of
from tripwise.v1.catalog_pb2 import ComponentFile
from tripwise.v1.job_service_pb2 import StreamJobRowsRequest
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._http import attending, call_of, read_body
from tripwise_gateway.server._routes import json_of
from tripwise_gateway.server._study_service import StudyService
from tripwise_services.jobs import JobService
from tripwise_services.process import Access
from tripwise_services.rpc import Call, authorise, presentable

_Parsed = TypeVar("_Parsed", bound=Message)
_Conversion = Callable[[Any, dict[str, str], Call], Response]

_STATIC = Path(__file__).parent / "static"
# A report is shown from a blob, which inherits this policy, and its styles and images are inline.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-src blob:; frame-ancestors 'none'"
_DOWNLOAD = "application/octet-stream"


def page_routes(access: Access, studies: StudyService, jobs: JobService) -> list[BaseRoute]:
    def page(request: Request) -> Response:
        return FileResponse(_STATIC / "index.html", headers={"content-security-policy": _POLICY})

    def points(body: Any, path: dict[str, str], call: Call) -> Response:
        pages = jobs.stream_job_rows(StreamJobRowsRequest(id=path["id"]), Call(call.request_id))
        first, text = next(pages), io.StringIO()
        writer = PointWriter(text, first)

        def drained(rows: Any) -> str:
            writer.write(rows)
            written = text.getvalue()
            text.seek(0)
            text.truncate()
            return written

        return StreamingResponse(
            (drained(page.rows) for some in ([first], pages) for page in some), media_type=_DOWNLOAD
        )

    def for_readers(path: str, verb: str, convert: _Conversion) -> Route:
        async def endpoint(request: Request) -> Response:
            call = call_of(request)
            call.caller = authorise(access, call.authorization, writes=False)
            body = await read_body(request)

            def work() -> Response:
                try:
                    return convert(_json(body), request.path_params, call)
                except Exception as fault:
                    raise presentable(fault, call.request_id) from None

            return await attending(request, call, work)

        return Route(path, endpoint, methods=[verb])

    return [
        Route("/", page),
        Mount("/web/static", StaticFiles(directory=_STATIC)),
        Route("/web/examples", lambda request: JSONResponse(_examples())),
        for_readers("/web/reports/{name}", "POST", partial(_report, studies)),
        for_readers("/web/points/{id}", "GET", points),
        for_readers("/web/components", "POST", _components),
        for_readers("/web/catalogs/{name}", "POST", _catalog_file),
    ]


@cache
def _examples() -> list[dict[str, Any]]:
    return [
        {
            "name": example.name,
            "title": example.title,
            "files": [
                {"name": name, "content": base64.b64encode(data).decode()} for name, data in example.files.items()
            ],
        }
        for example in examples()
    ]


def _report(studies: StudyService, body: Any, path: dict[str, str], call: Call) -> Response:
    study, result = _parsed(body.get("study", {}), Study()), _parsed(body.get("result", {}), Result())
    kind = kind_of(study)
    if kind is None or kind.name != result.WhichOneof("kind"):
        raise InputError(Problem("a report needs a study and its own result"))
    if not isinstance(without_inputs := body.get("without_inputs", False), bool):
        raise InputError(Problem("must be true or false", "without_inputs"))
    content = report_bytes(
        study,
        result,
        path["name"],
        lambda asking: studies.run(LoadedStudy(asking), call),
        catalog=studies.catalog(call),
        with_inputs=not without_inputs,
    )
    return Response(content, media_type=_DOWNLOAD)


def _components(body: Any, path: dict[str, str], call: Call) -> Response:
    file, findings = _parsed(body, InputFile()), Findings()
    read = ComponentFile(components=read_component_file(file.name, file.content, findings))
    return JSONResponse(json_of(read) | {"warnings": list(map(str, findings.warnings))})


def _catalog_file(body: Any, path: dict[str, str], call: Call) -> Response:
    return Response(component_file_bytes(path["name"], _parsed(body, ComponentFile()).components), media_type=_DOWNLOAD)


def _json(body: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(body or b"{}"))
    except (ValueError, TypeError, RecursionError):
        raise InputError(Problem("the body is not a JSON object")) from None


def _parsed(document: Any, message: _Parsed) -> _Parsed:
    try:
        return ParseDict(document, message)
    except (ParseError, TypeError) as error:
        raise InputError(Problem(str(error)[:500])) from None
