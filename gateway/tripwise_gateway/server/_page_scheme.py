"""What the Scheme view shows of described protection: its form, its figures, and one scheme's weak points."""

from dataclasses import asdict
from typing import Any

from starlette.responses import JSONResponse, Response

from tripwise.catalog import CatalogWithCarried, Parts, figures_of
from tripwise.core import Findings, InputError, Problem
from tripwise.formats import LoadedStudy, located_in_order, read_in_memory, reading_of
from tripwise.protection import (
    OUTCOMES,
    SchemeForm,
    differences,
    failed_events,
    failure_words,
    scheme_types,
    top_name,
)
from tripwise.report import block_diagram_html, illustrative_notice, scheme_diagram
from tripwise.schema import proto_comments
from tripwise.v1.fault_tree_pb2 import TOP_MEASURE_FREQUENCY, TopEventResult
from tripwise.v1.protection_pb2 import ProtectionResult, SchemeOutcome, SchemeResult
from tripwise.v1.study_pb2 import Study
from tripwise_gateway.server._json_form import json_of
from tripwise_gateway.server._page_calls import PageCall, PageRoutes, form_of

_MAX_COLUMNS = 24
_STAGES_IN_A_ROW = range(4, 13)
# These take long and change no figure that the view shows. The report still answers them.
_LEFT_TO_THE_REPORT = (
    "uncertainty",
    "importance",
    "cut_sets",
    "cut_set_importance",
    "curve_points",
    "best_test_interval",
)


def _vocabulary(page: PageCall) -> Response:
    comments = proto_comments()
    types = [vars(item) | {"start": form_of(item.start)} for item in scheme_types()]
    outcomes = [
        {"name": name, "help": comments[f"{SchemeOutcome.DESCRIPTOR.full_name}.{name}"], **OUTCOMES[number]._asdict()}
        for name, number in SchemeOutcome.items()
        if number in OUTCOMES
    ]
    return JSONResponse({"types": types, "outcomes": outcomes})


def _form(page: PageCall) -> Response:
    study = page.message("study", Study()).protection
    place = page.body.get("place")
    if not (place is None or (isinstance(place, int) and place in range(len(study.schemes)))):
        raise InputError(Problem("there is no such scheme", "place"))
    form = SchemeForm(study, place, page.body.get("terminal"))
    channels = form.channels()
    return JSONResponse(
        {
            "description": form_of(form.description),
            "terminals": form.terminals,
            "terminal": form.terminal,
            "special_terminals": [{"name": name, "keys": keys} for name, keys in form.special_terminals().items()],
            "fields": [asdict(field) for field in form.fields()],
            "devices": {key: asdict(device) for key, device in form.devices().items()},
            "channels": None if channels is None else [[asdict(field) for field in own] for own in channels],
            "left_out": form.left_out(),
            "inherited_left_out": form.left_out(inherited=True),
        }
    )


def _part(page: PageCall) -> Response:
    """A part's modes with the figures that they have in the study."""
    study, findings = page.message("study", Study()), Findings()
    parts = Parts(study.parts, CatalogWithCarried(study.catalog, page.studies.catalog(page.call)), findings)
    component = parts.component(str(page.body.get("part", "")), "part")
    if component is None:
        raise InputError(*findings.errors)
    modes = [json_of(mode) | {"figures": asdict(figures_of(mode.data))} for mode in component.modes]
    return JSONResponse(
        {
            "title": component.title,
            "source": component.source,
            "catalog_id": parts.entry_id(component.id),
            "modes": modes,
        }
    )


def _figures(page: PageCall) -> Response:
    loaded = _quick_study(page)
    result = page.studies.run(loaded, page.call).protection
    answer = {
        "notice": illustrative_notice(loaded.study, result.provenance),
        "differences": list(differences(loaded.study.protection, _MAX_COLUMNS).items()),
        "column_count": _MAX_COLUMNS,
        "single_point_counts": [[top.name, len(top.single_points)] for top in result.top_events],
    }
    result.ClearField("device_failures")
    for top in result.top_events:
        for details in ("single_points", "importance", "part_importance", "gates"):
            top.ClearField(details)
    return JSONResponse(answer | {"result": json_of(result)})


def _weak_points(page: PageCall) -> Response:
    """Of one `outcome` of one `scheme`, which may be a register's."""
    name, width = page.body.get("scheme"), page.body.get("stages_in_a_row")
    outcome = next((number for number in OUTCOMES if OUTCOMES[number].gate == page.body.get("outcome")), None)
    if not isinstance(name, str) or outcome is None or not isinstance(width, int) or width not in _STAGES_IN_A_ROW:
        raise InputError(Problem("this needs a scheme, an outcome, and from 4 to 12 stages in a row"))
    loaded = _quick_study(page)
    trees = loaded.study.protection.trees
    trees.top[:] = [top_name(name, outcome)]
    trees.importance = True
    result = page.studies.run(loaded, page.call).protection
    scheme = next((item for item in result.schemes if item.name == name), None)
    if scheme is None:
        raise InputError(Problem(f"there is no scheme {name!r}"))
    top = result.top_events[0]
    return JSONResponse(
        {
            "diagram": block_diagram_html(scheme_diagram(result, scheme, outcome), width),
            "single_points": _single_points(result, top, scheme),
            "parts": _weak_parts(top),
        }
    )


def _quick_study(page: PageCall) -> LoadedStudy:
    loaded = read_in_memory(page.files())
    if errors := reading_of(loaded).errors:
        raise InputError(*located_in_order(loaded, errors))
    study = loaded.study
    if not study.HasField("protection"):
        raise InputError(Problem("the study is not of described protection"))
    for name in ("confirm", "sweep", "experiment"):
        study.ClearField(name)
    for question in _LEFT_TO_THE_REPORT:
        study.protection.trees.ClearField(question)  # type: ignore[arg-type]
    return loaded


def _single_points(result: ProtectionResult, top: TopEventResult, scheme: SchemeResult) -> list[dict[str, Any]]:
    """A share is of a probability, which would mislead for false trips."""
    failures = {item.event: item for item in result.device_failures}
    words = {event: item.description for event, item in failures.items()}
    places = {device: (block.kind, "") for block in scheme.channel_blocks for device in block.devices}
    for terminal in reversed(scheme.terminals):
        for stage in (*terminal.stages, terminal.channel_supplies):
            places |= {device: (block.kind, terminal.name) for block in stage.blocks for device in block.devices}
    points = []
    for point in top.single_points:
        failure = failures.get(failed_events(point.event, failures)[0])
        kind, terminal_name = places.get(failure.device if failure else "", ("", ""))
        share = None if top.measure == TOP_MEASURE_FREQUENCY else point.share
        points.append(
            {"words": failure_words(point.event, words), "share": share, "kind": kind, "terminal": terminal_name}
        )
    return points


def _weak_parts(top: TopEventResult) -> list[dict[str, Any]]:
    """The share of the outcome that a perfect part would remove, the greatest first."""
    field = "frequency_criticality" if top.measure == TOP_MEASURE_FREQUENCY else "criticality"
    shares = [{"part": item.part, "share": getattr(item, field)} for item in top.part_importance]
    return sorted((item for item in shares if item["share"] > 0), key=lambda item: -item["share"])


SCHEME_ROUTES: PageRoutes = {
    "GET /web/scheme:vocabulary": _vocabulary,
    "POST /web/scheme:form": _form,
    "POST /web/scheme:part": _part,
    "POST /web/scheme:figures": _figures,
    "POST /web/scheme:weak-points": _weak_points,
}
