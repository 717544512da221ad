"""The catalog as text and sheets, for the page."""

from starlette.responses import JSONResponse, Response

from tripwise.catalog import component_file_bytes, read_component_file
from tripwise.core import Findings
from tripwise.v1.catalog_pb2 import ComponentFile
from tripwise.v1.table_pb2 import InputFile
from tripwise_gateway.server._page_calls import DOWNLOAD, PageCall, PageRoutes
from tripwise_gateway.server._routes import json_of


def _components(page: PageCall) -> Response:
    file, findings = page.message("", InputFile()), Findings()
    read = ComponentFile(components=read_component_file(file.name, file.content, findings))
    return JSONResponse(json_of(read) | {"warnings": list(map(str, findings.warnings))})


def _catalog_file(page: PageCall) -> Response:
    components = page.message("", ComponentFile()).components
    return Response(component_file_bytes(page.path["name"], components), media_type=DOWNLOAD)


CATALOG_ROUTES: PageRoutes = {"POST /web/components": _components, "POST /web/catalogs/{name}": _catalog_file}
