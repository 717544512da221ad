"""The catalog as text and sheets, and estimates from field records, for the page."""

from starlette.responses import JSONResponse, Response

from tripwise.catalog import component_file_bytes, read_component_file
from tripwise.core import Findings, InputError, Problem, warnings_of
from tripwise.formats import fill_from_form
from tripwise.report import Note, fleet_blocks, html_page
from tripwise.v1.catalog_pb2 import ComponentFile
from tripwise.v1.field_records_pb2 import FleetEstimate, FleetRecords
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._page_calls import DOWNLOAD, PageCall, PageRoutes


def _components(page: PageCall) -> Response:
    file, findings = page.message("", InputFile()), Findings()
    read = ComponentFile(components=read_component_file(file.name, file.content, findings))
    return JSONResponse(json_of(read) | {"warnings": list(map(str, findings.warnings))})


def _catalog_file(page: PageCall) -> Response:
    components = page.message("", ComponentFile()).components
    return Response(component_file_bytes(page.path["name"], components), media_type=DOWNLOAD)


def _fleet_records(page: PageCall) -> Response:
    fill_from_form(records := FleetRecords(), page.body)
    return JSONResponse(json_of(records))


def _fleet_page(page: PageCall) -> Response:
    found = page.message("", FleetEstimate())
    if not (found.models and found.models[0].modes):
        raise InputError(Problem("this is no estimate of a fleet"))
    warnings = [Note(f"Warning: {warning}") for warning in warnings_of(found.provenance)]
    return Response(
        html_page("Failure rates from field records", [*warnings, *fleet_blocks(found)]), media_type=DOWNLOAD
    )


CATALOG_ROUTES: PageRoutes = {
    "POST /web/components": _components,
    "POST /web/catalogs/{name}": _catalog_file,
    "POST /web/fleets:read": _fleet_records,
    "POST /web/fleets:draw": _fleet_page,
}
