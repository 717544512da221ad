"""The Network view before a run: what the user's files are, what was read from them, and what was assumed."""

import io
import zipfile
from typing import Any

from starlette.responses import JSONResponse, Response

from tripwise import grid, report
from tripwise.core import Findings, InputError, Problem, finding_of
from tripwise.formats import LoadedStudy, case_format, read_in_memory
from tripwise.grid import starter
from tripwise.schema import given_fields
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._page_calls import DOWNLOAD, PageCall, PageRoutes, findings_json, form_of

_STUDY_ENDINGS = (".yaml", ".yml")


def _sort(page: PageCall) -> Response:
    return JSONResponse({"files": [_sorted(name, content) for name, content in page.files().items()]})


def _sorted(name: str, content: bytes) -> dict[str, Any]:
    found: dict[str, Any] = {"name": name, "case_format": case_format(name, content), "tables": []}
    if not found["case_format"] and not name.lower().endswith(_STUDY_ENDINGS):
        try:
            found["tables"] = [table._asdict() for table in grid.tables_in(InputFile(name=name, content=content))]
        except InputError as error:
            found["problem"] = json_of(finding_of(error.problems[0]))
    return found


def _bundle(page: PageCall) -> Response:
    """The profiles of a CGMES case, as the one archive that its reader takes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(page.files().items()):
            archive.writestr(zipfile.ZipInfo(name.replace("/", "_")), content, zipfile.ZIP_DEFLATED)
    return Response(packed.getvalue(), media_type=DOWNLOAD)


def _read(page: PageCall) -> Response:
    loaded = _network_study(page)
    study = loaded.study.grid
    reading: dict[str, Any] = {
        "columns": {
            role: [use._asdict() for use in grid.column_uses(study, role)]
            for role in grid.HEADINGS
            if role in given_fields(study)
        }
    }
    try:
        with page.studies.prepared(loaded, page.call) as prepared:
            model = prepared.model_as(grid.PreparedGrid).model
            reading |= {
                "case": grid.summary_of(model.values.equipment)._asdict(),
                "errors": [],
                "warnings": findings_json(prepared.warnings()),
                "tables": [json_of(account.message()) for account in prepared.context.findings.tables.values()],
                "assumptions": grid.assumptions_before_run(model),
                "is_described": model.book.is_described,
            }
    except InputError as error:
        case = grid.summary_of_file(study.case)
        reading |= {
            "case": case and case._asdict(),
            "errors": findings_json(error.problems),
            "warnings": findings_json(error.warnings),
        }
    return JSONResponse(reading)


def _register(page: PageCall) -> Response:
    files = starter.starter_files(_network_study(page).study.grid.case, Findings())
    return Response(files[starter.REGISTER_NAME], media_type=DOWNLOAD)


def _choices(page: PageCall) -> Response:
    """What does not depend on the study."""
    offered = {
        kind: [form_of(upgrade) for upgrade in starter.offered_upgrades(is_described=kind == "described")]
        for kind in ("described", "plain")
    }
    return JSONResponse(
        {
            "headings": {role: [item._asdict() for item in own] for role, own in grid.HEADINGS.items()},
            "defaults": form_of(grid.USUAL_STUDY),
            "upgrades": offered,
            "report_style": report.report_style(),
        }
    )


def _network_study(page: PageCall) -> LoadedStudy:
    """Without a sweep or an experiment, which the view does not run."""
    loaded = read_in_memory(page.files())
    if not loaded.study.HasField("grid"):
        raise InputError(Problem("this is not a network study"))
    loaded.study.ClearField("sweep")
    loaded.study.ClearField("experiment")
    return loaded


NETWORK_INPUT_ROUTES: PageRoutes = {
    "GET /web/network:choices": _choices,
    "POST /web/network:sort": _sort,
    "POST /web/network:bundle": _bundle,
    "POST /web/network:read": _read,
    "POST /web/network:register": _register,
}
