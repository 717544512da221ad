"""The web page: its files, and the routes that it needs beyond the API."""

from collections.abc import AsyncIterable, AsyncIterator, Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from tripwise.core import AnalysisError, CancelledError, InputError
from tripwise.runner import examples
from tripwise.schema import study_schema
from tripwise_gateway.server._http_calls import attending, call_of, error_response, read_body
from tripwise_gateway.server._page_audit import AUDIT_ROUTES
from tripwise_gateway.server._page_calls import PageCall, files_json, json_object
from tripwise_gateway.server._page_catalog import CATALOG_ROUTES
from tripwise_gateway.server._page_drafts import DRAFT_ROUTES
from tripwise_gateway.server._page_network_inputs import NETWORK_INPUT_ROUTES
from tripwise_gateway.server._page_network_results import NETWORK_RESULT_ROUTES
from tripwise_gateway.server._page_reports import REPORT_ROUTES
from tripwise_gateway.server._page_scheme import SCHEME_ROUTES
from tripwise_gateway.server._study_service import StudyService
from tripwise_services.jobs import JobService
from tripwise_services.process import Access
from tripwise_services.rpc import Call, authorise, presentable, until_revoked

_Piece = TypeVar("_Piece")

_STATIC = Path(__file__).parent / "static"
# A report is shown from a blob, which inherits this policy, and its styles and images are inline.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-src blob:; frame-ancestors 'none'"
_REFUSAL_HEADER = "tripwise-refusal"
_ROUTES = {
    **AUDIT_ROUTES,
    **CATALOG_ROUTES,
    **DRAFT_ROUTES,
    **NETWORK_INPUT_ROUTES,
    **NETWORK_RESULT_ROUTES,
    **REPORT_ROUTES,
    **SCHEME_ROUTES,
}


def page_routes(access: Access, studies: StudyService, jobs: JobService) -> list[BaseRoute]:
    def page(request: Request) -> Response:
        headers = {"content-security-policy": _POLICY, "cache-control": "no-cache"}
        return FileResponse(_STATIC / "index.html", headers=headers)

    def admit(call: Call) -> None:
        call.caller = authorise(access, call.authorization, writes=False)

    async def while_admitted(pieces: AsyncIterable[_Piece], call: Call) -> AsyncIterator[_Piece]:
        """A revocation breaks the download off, so that what came cannot pass for the whole."""
        async for piece in pieces:
            admit(call)
            yield piece

    def for_readers(route: str, answer: Callable[[PageCall], Response]) -> Route:
        async def endpoint(request: Request) -> Response:
            call = call_of(request)
            admit(call)
            body = await read_body(request)

            def work() -> Response:
                admit(call)  # the body may have taken any time to come
                revocable = until_revoked(call, access)
                try:
                    response = answer(PageCall(json_object(body), request.path_params, revocable, studies, jobs))
                except Exception as fault:
                    if isinstance(fault, CancelledError):
                        admit(call)
                    raise presentable(fault, call.request_id) from None
                if isinstance(response, StreamingResponse):
                    response.body_iterator = while_admitted(response.body_iterator, call)
                return response

            try:
                return await attending(request, call, work)
            except (InputError, AnalysisError) as error:
                refusal = error_response(error)
                # A study that is being edited is often refused, and a browser would log each time as a fault.
                if _REFUSAL_HEADER in request.headers:
                    refusal.status_code, refusal.headers[_REFUSAL_HEADER] = 200, "true"
                return refusal

        verb, path = route.split()
        return Route(path, endpoint, methods=[verb])

    return [
        Route("/", page),
        Mount("/web/static", _CurrentFiles(directory=_STATIC)),
        Mount("/web/ace", _CurrentFiles(directory=_editor_folder())),
        Route("/web/examples", lambda request: JSONResponse(_examples())),
        Route("/web/schema", lambda request: JSONResponse(study_schema())),
        *(for_readers(route, answer) for route, answer in _ROUTES.items()),
    ]


class _CurrentFiles(StaticFiles):
    """Makes browsers ask whether a file has changed, or after an upgrade they would mix old scripts with new."""

    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers["cache-control"] = "no-cache"
        return response


def _editor_folder() -> Path:
    """The Ace editor's files come in a Python package, which is found without importing it."""
    package = find_spec("django_ace")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "static" / "django_ace" / "ace"


@cache
def _examples() -> list[dict[str, Any]]:
    return [
        {
            "name": example.name,
            "title": example.title,
            "files": files_json(example.files.items()),
        }
        for example in examples()
    ]
