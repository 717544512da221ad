"""The Network view's run and its results: the map, one substation's outcomes, and the contingency file."""

import hashlib
import threading
from dataclasses import asdict, dataclass
from typing import Any

from starlette.responses import JSONResponse, Response

from tripwise import grid, report
from tripwise.core import InputError, Problem
from tripwise.formats import LoadedStudy, contingency_file
from tripwise.v1.grid_result_pb2 import GridResult
from tripwise.v1.provenance_pb2 import Provenance
from tripwise.v1.study_pb2 import Study
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._page_calls import PageCall, PageRoutes

_OUTCOMES_AT_ONCE = 40
_CATALOG_CHANGED = Problem("the catalog has changed since this result; run the study again")


@dataclass
class _OpenNetwork:
    """`revisions` are those of the catalog's entries that it rests on."""

    digest: bytes
    prepared: "grid.PreparedGrid"
    revisions: dict[str, int]


# A user opens one substation after another, and a large case takes seconds to prepare. Its caches serve one at a time.
_recent: list[_OpenNetwork] = []
_recent_lock = threading.Lock()
_MAX_RECENT = 2


def _queue(page: PageCall) -> Response:
    caller = page.call.caller
    return JSONResponse({"takes_jobs": bool(caller and caller.writes) and page.jobs.has_workers()})


def _summary(page: PageCall) -> Response:
    return JSONResponse(report.network_summary(page.message("result", GridResult()))._asdict())


def _map(page: PageCall) -> Response:
    result = page.message("result", GridResult())
    names = {substation.name for substation in result.substations}
    if not names or not all(names.issuperset(element.substations) for element in result.elements):
        raise InputError(Problem("a map needs a result's substations and elements", "result"))
    return JSONResponse(asdict(report.network_geometry(result)))


def _substation(page: PageCall) -> Response:
    """Some of its outcomes from `start` on, of one `element` or of all."""
    name, element, start = page.body.get("name"), page.body.get("element"), page.body.get("start", 0)
    if not isinstance(start, int) or start < 0:
        raise InputError(Problem("must be a whole number from 0", "start"))
    with page.studies.budget(page.call) as budget:
        while not _recent_lock.acquire(timeout=0.1):
            budget.check()
        try:
            model = _opened(page).model
            names = [substation.name for substation in model.values.substations]
            if name not in names:
                raise InputError(Problem("the network has no such substation", "name"))
            outcomes = grid.SubstationOutcomes(model, names.index(name), budget)
            chosen = [item for item in outcomes.listed if not element or item.element == element]
            told: list[dict[str, Any]] = []
            for item in chosen[start : start + _OUTCOMES_AT_ONCE]:
                outcome = outcomes.told(item)
                html = report.outcome_html(outcome)
                outcome.ClearField("switchyards")
                told.append(json_of(outcome) | {"html": html, "own_mwh_per_year": item.own_mwh_per_year})
        finally:
            _recent_lock.release()
    elements = list(dict.fromkeys(item.element for item in outcomes.listed))
    legend = report.one_line_legend_html()
    return JSONResponse({"outcomes": told, "count": len(chosen), "elements": elements, "legend_html": legend})


def _opened(page: PageCall) -> "grid.PreparedGrid":
    """The study of the run, with the catalog entries that its result names."""
    study = _study_without_budget(page)
    digest = hashlib.sha256(study.SerializeToString(deterministic=True)).digest()
    network = next((item for item in _recent if item.digest == digest and _is_as_at_run(page, item.revisions)), None)
    if network is None:
        with page.studies.prepared(LoadedStudy(study), page.call) as prepared:
            model = prepared.model_as(grid.PreparedGrid)
            # Descriptions are derived now, while this call's budget and catalog are at hand.
            model.model.derive_odds()
            revisions = {entry.id: entry.revision for entry in prepared.context.parts.catalog_entries()}
        if not _is_as_at_run(page, revisions):
            raise InputError(_CATALOG_CHANGED)
        network = _OpenNetwork(digest, model, revisions)
        _recent[:] = [network, *_recent][:_MAX_RECENT]
    return network.prepared


def _is_as_at_run(page: PageCall, revisions: dict[str, int]) -> bool:
    at_run = page.message("provenance", Provenance()).catalog_entries
    return all(revisions.get(entry.id, entry.revision) == entry.revision for entry in at_run)


def _contingencies(page: PageCall) -> Response:
    study = _study_without_budget(page)
    case = grid.summary_of_file(study.grid.case)
    if case and not case.has_psse_numbers:
        raise InputError(Problem("a contingency file needs PSS/E bus numbers; use a RAW, RAWX or MATPOWER case"))
    study.grid.contingencies = True
    result = page.studies.run(LoadedStudy(study), page.call)
    if not _is_as_at_run(page, {entry.id: entry.revision for entry in result.grid.provenance.catalog_entries}):
        raise InputError(_CATALOG_CHANGED)
    written = contingency_file(result.grid.contingencies, study.grid.case.name)
    return JSONResponse({"text": written.content.decode("ascii"), "warnings": written.warnings})


def _study_without_budget(page: PageCall) -> Study:
    study = page.message("study", Study())
    if not study.HasField("grid") or study.HasField("sweep") or study.HasField("experiment"):
        raise InputError(Problem("this needs a network study with no sweep or experiment", "study"))
    study.grid.ClearField("budget")
    study.ClearField("confirm")
    return study


NETWORK_RESULT_ROUTES: PageRoutes = {
    "GET /web/network:queue": _queue,
    "POST /web/network:summary": _summary,
    "POST /web/network:map": _map,
    "POST /web/network:substation": _substation,
    "POST /web/network:contingencies": _contingencies,
}
