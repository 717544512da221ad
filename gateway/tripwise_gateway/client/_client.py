"""The Python client of the gateway."""

import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from grpc_health.v1.health_pb2 import HealthCheckRequest
from grpc_health.v1.health_pb2_grpc import HealthStub

from tripwise import Budget, Catalog, InputError, LoadedStudy, Problem, TripwiseError, UnavailableError, check
from tripwise.core import problem_of, unlimited
from tripwise.formats import as_loaded, reading_of
from tripwise.v1 import catalog_service_pb2 as catalog_api, job_service_pb2 as job_api
from tripwise.v1.audit_service_pb2 import AuditEntry, ListAuditEntriesRequest
from tripwise.v1.audit_service_pb2_grpc import AuditServiceStub
from tripwise.v1.catalog_pb2 import Component, FieldEstimate, FieldRecords
from tripwise.v1.catalog_service_pb2_grpc import CatalogServiceStub
from tripwise.v1.field_records_pb2 import FleetEstimate, FleetRecords
from tripwise.v1.job_service_pb2 import Job
from tripwise.v1.job_service_pb2_grpc import JobServiceStub
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.study_service_pb2 import CheckStudyRequest, RunStudyRequest
from tripwise.v1.study_service_pb2_grpc import StudyServiceStub
from tripwise.v1.sweep_pb2 import SweepRow
from tripwise_gateway.client._catalog_view import CatalogView, by_id
from tripwise_gateway.client._connection import Connection
from tripwise_gateway.client._locating import locate_warnings, located_error, located_warnings
from tripwise_gateway.client._long_studies import is_long
from tripwise_services.process import Credentials
from tripwise_services.rpc import OverloadedError, Request, Response, patiently

if TYPE_CHECKING:
    from grpc import UnaryUnaryMultiCallable

_Import = catalog_api.ImportComponentsRequest
_POLL_SECONDS = 0.2


class Client:
    """A connection to a gateway, which threads may share. It raises the same errors as `tripwise.run`.

    With no `credentials` it reads them from the environment. A call that is safe to repeat is repeated while the server
    is unavailable, for up to `patience_seconds`. Any other is repeated only if no gateway began it, and may have taken
    effect even though it raises UnavailableError.
    """

    def __init__(
        self, address: str = "127.0.0.1:7450", *, credentials: Credentials | None = None, patience_seconds: float = 10.0
    ) -> None:
        self.patience_seconds = patience_seconds
        self._connection = Connection(address, credentials or Credentials.from_environment())
        self._health: Any = self._connection.stub(HealthStub)
        self._studies = self._connection.stub(StudyServiceStub)
        self._catalog = self._connection.stub(CatalogServiceStub)
        self._jobs = self._connection.stub(JobServiceStub)
        self._audit = self._connection.stub(AuditServiceStub)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def wait_until_reachable(self) -> None:
        """Raises UnavailableError if the gateway does not answer within `patience_seconds`."""
        self._repeated(self._health.Check, HealthCheckRequest())

    def run(self, study: Study | LoadedStudy, *, budget: Budget | None = None) -> Result:
        """Answers a study while the caller waits. The budget gives its deadline, and can cancel it."""
        loaded = self._sendable(study)
        try:
            result = self._repeated(self._studies.RunStudy, RunStudyRequest(study=loaded.study), budget)
        except InputError as error:
            raise located_error(loaded, error) from None
        return locate_warnings(loaded, result)

    def answer(self, study: Study | LoadedStudy, *, budget: Budget | None = None) -> Result:
        """Answers a study at once or, if it is of a long sort or the server is busy, as a job that it waits for.

        The budget hears a job's progress. When it is cancelled or runs out, the job is cancelled.
        """
        loaded, budget = as_loaded(study), budget or unlimited()
        if not is_long(loaded.study):
            with suppress(OverloadedError):
                return self.run(loaded, budget=budget)
        job = self.submit_job(loaded)
        while not job.HasField("end_time"):
            try:
                budget.progress(job.stage or ("working" if job.HasField("start_time") else "queued"), job.progress)
                time.sleep(_POLL_SECONDS)
            except BaseException:
                with suppress(TripwiseError):  # it may just have ended
                    self.cancel_job(job.id)
                raise
            job = self.get_job(job.id)
        return self.get_job_result(job.id, source=loaded)

    def check(self, study: Study | LoadedStudy) -> list[Problem]:
        """Raises InputError with every problem in the study, or returns the warnings."""
        loaded = self._sendable(study)
        found = self._repeated(self._studies.CheckStudy, CheckStudyRequest(study=loaded.study))
        if found.errors:
            raise located_error(
                loaded, InputError(*map(problem_of, found.errors), warnings=map(problem_of, found.warnings))
            )
        return located_warnings(loaded, map(problem_of, found.warnings))

    def catalog(self) -> Catalog:
        """The server's catalog as it is now, for `tripwise.run(study, catalog=...)`."""
        snapshot = self._repeated(self._catalog.GetCatalogSnapshot, catalog_api.GetCatalogSnapshotRequest())
        return CatalogView(by_id(snapshot), lambda request: self._repeated(self._catalog.GetComponent, request))

    def get_component(self, component_id: str, *, revision: int = 0) -> Component:
        request = catalog_api.GetComponentRequest(id=component_id, revision=revision)
        return self._repeated(self._catalog.GetComponent, request)

    def get_component_figures(self, component_id: str, *, revision: int = 0) -> catalog_api.ComponentFigures:
        request = catalog_api.GetComponentFiguresRequest(id=component_id, revision=revision)
        return self._repeated(self._catalog.GetComponentFigures, request)

    def list_components(self, *, search: str = "") -> Iterator[Component]:
        for page in self._pages(self._catalog.ListComponents, catalog_api.ListComponentsRequest(search=search)):
            yield from page.components

    def list_component_revisions(self, component_id: str) -> Iterator[Component]:
        """The component's revisions, newest first."""
        request = catalog_api.ListComponentRevisionsRequest(id=component_id)
        for page in self._pages(self._catalog.ListComponentRevisions, request):
            yield from page.components

    def create_component(self, component: Component) -> Component:
        return self._once(self._catalog.CreateComponent, catalog_api.CreateComponentRequest(component=component))

    def update_component(self, component: Component) -> Component:
        """Raises ConflictError unless the component's etag is the latest, or `*`."""
        return self._once(self._catalog.UpdateComponent, catalog_api.UpdateComponentRequest(component=component))

    def delete_component(self, component_id: str, *, etag: str = "") -> None:
        self._once(self._catalog.DeleteComponent, catalog_api.DeleteComponentRequest(id=component_id, etag=etag))

    def import_components(
        self,
        components: Iterable[Component],
        *,
        dry_run: bool = False,
        scope: "_Import.Scope.ValueType" = _Import.SCOPE_UNSPECIFIED,
    ) -> list[catalog_api.ComponentChange]:
        """Stores all of the components, or none."""
        request = _Import(components=components, validate_only=dry_run, scope=scope)
        return list(self._once(self._catalog.ImportComponents, request).changes)

    def estimate_failure_data(self, records: FieldRecords) -> FieldEstimate:
        request = catalog_api.EstimateFailureDataRequest(records=records)
        return self._repeated(self._catalog.EstimateFailureData, request)

    def estimate_fleet(self, records: FleetRecords) -> FleetEstimate:
        """Its `components` are ready for `import_components`."""
        return self._repeated(self._catalog.EstimateFleet, catalog_api.EstimateFleetRequest(records=records))

    def submit_job(self, study: Study | LoadedStudy, *, request_id: str = "") -> Job:
        """Queues a study. Submitting again with the same `request_id` gives the same job."""
        loaded = self._sendable(study)
        request = job_api.SubmitJobRequest(study=loaded.study, request_id=request_id or str(uuid.uuid4()))
        try:
            return self._repeated(self._jobs.SubmitJob, request)
        except InputError as error:
            raise located_error(loaded, error) from None

    def get_job(self, job_id: str) -> Job:
        return self._repeated(self._jobs.GetJob, job_api.GetJobRequest(id=job_id))

    def list_jobs(self, *, state: "Job.State.ValueType" = Job.STATE_UNSPECIFIED) -> Iterator[Job]:
        """The jobs, newest first."""
        for page in self._pages(self._jobs.ListJobs, job_api.ListJobsRequest(state=state)):
            yield from page.jobs

    def watch_job(self, job_id: str) -> Iterator[Job]:
        """The job as it changes, until it has ended."""
        return self._resumed(lambda: self._connection.stream(self._jobs.WatchJob, job_api.WatchJobRequest(id=job_id)))

    def cancel_job(self, job_id: str) -> Job:
        return self._once(self._jobs.CancelJob, job_api.CancelJobRequest(id=job_id))

    def retry_job(self, job_id: str) -> Job:
        return self._once(self._jobs.RetryJob, job_api.RetryJobRequest(id=job_id))

    def delete_job(self, job_id: str) -> None:
        self._once(self._jobs.DeleteJob, job_api.DeleteJobRequest(id=job_id))

    def get_job_result(self, job_id: str, *, source: LoadedStudy | None = None) -> Result:
        """Raises a failed job's own error. Problems and warnings get their lines from `source`, if it is given."""
        loaded = source or LoadedStudy(Study())
        try:
            result = self._repeated(self._jobs.GetJobResult, job_api.GetJobResultRequest(id=job_id))
        except InputError as error:
            raise located_error(loaded, error) from None
        return locate_warnings(loaded, result)

    def get_job_study(self, job_id: str) -> Study:
        return self._repeated(self._jobs.GetJobStudy, job_api.GetJobStudyRequest(id=job_id))

    def list_job_rows(self, job_id: str, *, start_index: int = 0) -> Iterator[SweepRow]:
        """Each point of a sweep, once and in order. The columns are the `inputs` and `outputs` of its result."""
        request = job_api.StreamJobRowsRequest(id=job_id, start_index=start_index)
        for response in self._resumed(lambda: self._connection.stream(self._jobs.StreamJobRows, request)):
            request.start_index += len(response.rows)
            yield from response.rows

    def list_audit_entries(
        self,
        *,
        author: str = "",
        action: "AuditEntry.Action.ValueType" = AuditEntry.ACTION_UNSPECIFIED,
        subject: str = "",
        start_time: datetime | None = None,
        end_time: datetime | None = None,
    ) -> Iterator[AuditEntry]:
        """The changes that pass every filter, newest first. A time with no zone is in UTC."""
        request = ListAuditEntriesRequest(author=author, action=action, subject=subject)
        if start_time is not None:
            request.start_time.FromDatetime(start_time)
        if end_time is not None:
            request.end_time.FromDatetime(end_time)
        for page in self._pages(self._audit.ListAuditEntries, request):
            yield from page.entries

    def _resumed(self, open_stream: Callable[[], Iterator[Response]]) -> Iterator[Response]:
        """Opens the stream again whenever it breaks, with fresh patience each time that it has delivered."""

        def begin() -> tuple[Response | None, Iterator[Response]]:
            responses = open_stream()
            return next(responses, None), responses

        while True:
            first, rest = patiently(begin, self.patience_seconds)
            if first is None:
                return
            yield first
            with suppress(UnavailableError):
                yield from rest
                return

    def _sendable(self, study: Study | LoadedStudy) -> LoadedStudy:
        loaded = as_loaded(study)
        if reading_of(loaded).errors:
            # It was only partly read, and the server would take it for whole. This raises, with every problem.
            check(loaded, catalog=self.catalog())
        return loaded

    def _repeated(
        self, method: "UnaryUnaryMultiCallable[Request, Response]", request: Request, budget: Budget | None = None
    ) -> Response:
        return patiently(lambda: self._connection.call(method, request, budget=budget), self.patience_seconds)

    def _once(self, method: "UnaryUnaryMultiCallable[Request, Response]", request: Request) -> Response:
        return patiently(
            lambda: self._connection.call(method, request, writes=True), self.patience_seconds, writes=True
        )

    def _pages(self, method: "UnaryUnaryMultiCallable[Any, Response]", request: Any) -> Iterator[Response]:
        while True:
            page: Any = self._repeated(method, request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token
