"""Filed reports, repeated, compared and unpacked for the page."""

import time
from functools import partial
from typing import Any

from starlette.responses import JSONResponse, Response

from tripwise import audit
from tripwise.catalog import Catalog
from tripwise.core import DEFAULT_SECONDS, Budget, InputError, Problem
from tripwise.formats import LoadedStudy, as_loaded, read_in_memory
from tripwise.report import DamagedRecordError, html_page, report_bytes
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._page_calls import PageCall, PageRoutes, files_json, findings_json


def _repeat(page: PageCall) -> Response:
    report = _report(page, "report")
    wants_today = page.body.get("todays_catalog") is True
    source = read_in_memory(page.files()) if "saved" in page.body else None
    if source is not None and wants_today:
        raise InputError(Problem("a study is checked against a report with the report's own revisions; choose one"))
    if source is None and report.record.without_inputs:
        fault = "this report was written without its inputs; open its study, and choose to repeat it from that"
        raise InputError(Problem(fault, "report", file=report.name))
    today = page.studies.catalog(page.call) if wants_today or source else None
    runner = partial(_run, page)
    verdict, study, result, catalog = audit.repeat(
        report, page.call.budget(), today=today, source=source, runner=runner
    )
    answer: dict[str, Any] = {
        "findings": json_of(verdict),
        "page": html_page(f"{report.name}, run again", audit.repeat_blocks(verdict)),
    }
    if wants_today:
        ask = partial(runner, catalog=catalog, budget=page.call.budget())
        answer["report"] = report_bytes(study, result, "report.html", ask, catalog=catalog).decode()
    return JSONResponse(answer)


def _compare(page: PageCall) -> Response:
    old, new = _report(page, "old"), _report(page, "new")
    page.call.deadline = time.monotonic() + DEFAULT_SECONDS  # what is not attributed by then is said to be so
    comparison = audit.compare(old, new, page.call.budget(), partial(_run, page))
    drawn = html_page(f"From {old.name} to {new.name}", audit.comparison_blocks(comparison))
    return JSONResponse({"findings": json_of(comparison), "page": drawn})


def _unpack(page: PageCall) -> Response:
    file = page.message("report", InputFile())
    files, warnings = audit.inputs_of(file.name, file.content)
    return JSONResponse(
        {
            "files": files_json(files.items()),
            "warnings": findings_json(warnings),
        }
    )


def _report(page: PageCall, key: str) -> audit.FiledReport:
    """Its problems have the key as their field."""
    file = page.message(key, InputFile())
    try:
        return audit.read_report(file.name, file.content)
    except InputError as error:
        raise InputError(*(Problem(own.message, key, file=own.file) for own in error.problems)) from None
    except DamagedRecordError as error:
        raise InputError(Problem(str(error), key)) from None


def _run(page: PageCall, study: Study | LoadedStudy, /, *, catalog: Catalog, budget: Budget) -> Result:
    budget.check()
    return page.studies.run(as_loaded(study), page.call, catalog=catalog)


AUDIT_ROUTES: PageRoutes = {
    "POST /web/filed:repeat": _repeat,
    "POST /web/filed:compare": _compare,
    "POST /web/filed:unpack": _unpack,
}
