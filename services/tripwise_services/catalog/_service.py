"""CatalogService."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from google.protobuf.empty_pb2 import Empty

from tripwise.catalog import MemoryCatalog, check_component_meaning, estimate, figures_of
from tripwise.core import Findings, InputError, Problem, did_you_mean
from tripwise.schema import child_path, validate, without_consequent_errors
from tripwise.v1 import catalog_service_pb2 as api
from tripwise.v1.catalog_pb2 import Component, FieldEstimate
from tripwise.v1.field_records_pb2 import FleetEstimate
from tripwise_services.catalog._search import matching
from tripwise_services.catalog._store import (
    MAX_COMPONENTS,
    CatalogState,
    CatalogStore,
    Edit,
    as_revision,
    content_of,
    require_room,
)
from tripwise_services.rpc import (
    AlreadyExistsError,
    Call,
    ConflictError,
    NotFoundError,
    first_page,
    number_of,
    page_length,
    page_token,
    position_of,
    require_valid,
)
from tripwise_services.trail import Change

CATALOG_SERVICE = api.DESCRIPTOR.services_by_name["CatalogService"]
ANY_ETAG = "*"

_Import = api.ImportComponentsRequest
_Change = api.ComponentChange
_AUDIT_ACTIONS: dict[int, str] = {
    _Import.SCOPE_CREATE_ONLY: "component_created",
    _Import.SCOPE_UPDATE_ONLY: "component_updated",
    _Import.SCOPE_UNSPECIFIED: "component_imported",
}


class CatalogService:
    def __init__(self, store: CatalogStore) -> None:
        self._store = store

    def create_component(self, request: api.CreateComponentRequest, call: Call) -> Component:
        return self._write_one(request, _Import.SCOPE_CREATE_ONLY, call)

    def update_component(self, request: api.UpdateComponentRequest, call: Call) -> Component:
        return self._write_one(request, _Import.SCOPE_UPDATE_ONLY, call)

    def import_components(self, request: api.ImportComponentsRequest, call: Call) -> api.ImportComponentsResponse:
        if len(request.components) > MAX_COMPONENTS:
            raise InputError(Problem(f"the catalog may hold {MAX_COMPONENTS:,} components", "components"))
        components = {f"components[{index}]": component for index, component in enumerate(request.components)}
        _check(request, components)
        changes, _ = self._write(components, request.scope, call, dry_run=request.validate_only)
        return api.ImportComponentsResponse(changes=changes)

    def delete_component(self, request: api.DeleteComponentRequest, call: Call) -> Empty:
        def decide(state: CatalogState) -> Edit:
            if request.id not in state.latest:
                raise NotFoundError(_absence(state, request.id, "id"))
            _require_etag(state.latest[request.id], request.etag)
            change = Change("component_deleted", request.id, state.latest[request.id].revision)
            return Edit(deleted=[request.id], changes=[change], author=call.caller.name, call_id=call.request_id)

        require_valid(request)
        self._store.read()
        self._store.write(decide)
        call.log_fields["component_id"] = request.id
        return Empty()

    def get_component(self, request: api.GetComponentRequest | api.GetComponentFiguresRequest, call: Call) -> Component:
        require_valid(request)
        state = self._store.read()
        if request.id not in (state.highest if request.revision else state.latest):
            raise NotFoundError(_absence(state, request.id, "id"))
        if not request.revision:
            return state.latest[request.id]
        if request.revision > (highest := state.highest[request.id]):
            message = f"{request.id!r} has no revision {request.revision}; its latest is {highest}"
            raise NotFoundError(Problem(message, "revision"))
        return self._store.revisions(request.id, [request.revision])[0]

    def get_component_figures(self, request: api.GetComponentFiguresRequest, call: Call) -> api.ComponentFigures:
        component = self.get_component(request, call)
        figures = api.ComponentFigures(id=component.id, revision=component.revision)
        for mode in component.modes:
            figures.modes.add(name=mode.name, **asdict(figures_of(mode.data)))
        return figures

    def list_components(self, request: api.ListComponentsRequest, call: Call) -> api.ListComponentsResponse:
        listing = f"components {request.search}"
        after = position_of(request.page_token, listing)
        matches = matching(self._store.read().latest.values(), request.search)
        page = first_page((entry for entry in matches if entry.id > after), request.page_size)
        token = page_token(page[-1].id, listing) if page and page[-1] is not matches[-1] else ""
        return api.ListComponentsResponse(components=page, next_page_token=token, total_size=len(matches))

    def list_component_revisions(
        self, request: api.ListComponentRevisionsRequest, call: Call
    ) -> api.ListComponentRevisionsResponse:
        require_valid(request)
        state = self._store.read()
        if request.id not in state.highest:
            raise NotFoundError(_absence(state, request.id, "id"))
        listing = f"revisions {request.id}"
        newest = state.highest[request.id]
        newest = min(newest, number_of(request.page_token, listing) or newest)
        numbers = range(newest, max(newest - page_length(request.page_size), 0), -1)
        page = first_page(self._store.revisions(request.id, numbers), request.page_size)
        token = page_token(str(page[-1].revision - 1), listing) if page and page[-1].revision > 1 else ""
        return api.ListComponentRevisionsResponse(components=page, next_page_token=token)

    def get_catalog_snapshot(self, request: api.GetCatalogSnapshotRequest, call: Call) -> api.CatalogSnapshot:
        state = self._store.read()
        components = [] if request.known_version == state.version else sorted(state.latest.items())
        snapshot = api.CatalogSnapshot(version=state.version, components=[component for _, component in components])
        # Studies read the snapshot, and what they read is hashed and filed with their reports.
        for component in snapshot.components:
            component.ClearField("revision_author")
        return snapshot

    def estimate_failure_data(self, request: api.EstimateFailureDataRequest, call: Call) -> FieldEstimate:
        return estimate(request.records, "records")

    def estimate_fleet(self, request: api.EstimateFleetRequest, call: Call) -> FleetEstimate:
        from tripwise.catalog import estimate_fleet  # loads NumPy and SciPy, which no other call needs at start-up

        require_valid(request)
        try:
            return estimate_fleet(request.records, MemoryCatalog(self._store.read().latest.values()))
        except InputError as error:
            problems = (replace(problem, field=child_path("records", problem.field)) for problem in error.problems)
            raise InputError(*problems, warnings=error.warnings) from None

    def _write_one(
        self, request: api.CreateComponentRequest | api.UpdateComponentRequest, scope: int, call: Call
    ) -> Component:
        components = {"component": request.component}
        _check(request, components)
        _, state = self._write(components, scope, call, dry_run=False)
        call.log_fields["component_id"] = request.component.id
        return state.latest[request.component.id]

    def _write(
        self, components: Mapping[str, Component], scope: int, call: Call, *, dry_run: bool
    ) -> tuple[list[_Change], CatalogState]:
        """Stores the components that differ, all or none. `components` are by their path in the request."""
        changes: list[_Change] = []

        def decide(state: CatalogState) -> Edit:
            _require_scope(state, components, scope)
            changes[:] = [_change(state, component) for component in components.values()]
            edit = Edit(
                [
                    as_revision(component, change.revision)
                    for component, change in zip(components.values(), changes, strict=True)
                    if change.action != _Change.ACTION_UNCHANGED
                ]
            )
            require_room(state, edit)
            for revision in edit.stored:
                revision.revision_create_time.GetCurrentTime()
                revision.revision_author = call.caller.name
            if dry_run:
                return Edit()
            audited = [Change(_AUDIT_ACTIONS[scope], revision.id, revision.revision) for revision in edit.stored]
            return replace(edit, changes=audited, author=call.caller.name, call_id=call.request_id)

        self._store.read()  # a new catalog gets its built-in components first
        return changes, self._store.write(decide)


def _check(
    request: api.CreateComponentRequest | api.UpdateComponentRequest | _Import, components: Mapping[str, Component]
) -> None:
    findings, meaning = Findings(), Findings()
    validate(request, findings)
    if "component" not in components or not any(problem.field == "component" for problem in findings.errors):
        for path, component in components.items():
            check_component_meaning(component, meaning, path)
    without_consequent_errors(findings, meaning).raise_errors()


def _require_scope(state: CatalogState, components: Mapping[str, Component], scope: int) -> None:
    present = {path: component for path, component in components.items() if component.id in state.latest}
    if scope == _Import.SCOPE_CREATE_ONLY and present:
        raise AlreadyExistsError(
            *(Problem(f"{entry.id!r} is already in the catalog", f"{path}.id") for path, entry in present.items())
        )
    if scope == _Import.SCOPE_UPDATE_ONLY:
        if absent := [path for path in components if path not in present]:
            raise NotFoundError(*(_absence(state, components[path].id, f"{path}.id") for path in absent[:200]))
        if blind := [path for path, component in components.items() if not component.etag]:
            advice = f"give the etag that it had when you read it, or {ANY_ETAG!r} to replace any revision"
            raise InputError(*(Problem(f"{components[path].id!r}: {advice}", f"{path}.etag") for path in blind))
    for component in present.values():
        _require_etag(state.latest[component.id], component.etag)


def _require_etag(latest: Component, etag: str) -> None:
    if etag not in ("", ANY_ETAG, latest.etag):
        raise ConflictError(
            f"{latest.id!r} has changed since it was read, and is now at revision {latest.revision}; "
            "nothing was stored, so read it again and repeat the change"
        )


def _change(state: CatalogState, component: Component) -> _Change:
    latest = state.latest.get(component.id)
    if latest is not None and content_of(latest) == content_of(component):
        return _Change(id=component.id, action=_Change.ACTION_UNCHANGED, revision=latest.revision)
    action = _Change.ACTION_CREATED if latest is None else _Change.ACTION_UPDATED
    return _Change(id=component.id, action=action, revision=state.highest.get(component.id, 0) + 1)


def _absence(state: CatalogState, component_id: str, field: str) -> Problem:
    if highest := state.highest.get(component_id):
        return Problem(f"{component_id!r} was deleted; its revisions, up to {highest}, can be read by number", field)
    shown = component_id[:100]
    return Problem(f"there is no {shown!r} in the catalog{did_you_mean(shown, state.latest)}", field)
