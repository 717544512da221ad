"""StudyService: sends each study to its service, and itself runs the planning studies that draw on all of them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from tripwise.catalog import Catalog
from tripwise.core import Budget, Findings, InputError, Problem, finding_of
from tripwise.formats import LoadedStudy, read_in_memory, reading_of
from tripwise.runner import PreparedStudy, prepare
from tripwise.schema import validate
from tripwise.v1 import study_service_pb2 as api
from tripwise.v1.study_pb2 import Result, Study
from tripwise_gateway.client import locate_warnings, located_error
from tripwise_gateway.server._backends import Backends
from tripwise_services.analysis import Analyses, service_for
from tripwise_services.rpc import Call

STUDY_SERVICE = api.DESCRIPTOR.services_by_name["StudyService"]


class StudyService:
    def __init__(self, backends: Backends, analyses: Analyses) -> None:
        self._backends = backends
        self._analyses = analyses

    def run_study(self, request: api.RunStudyRequest, call: Call) -> Result:
        return self.run(_loaded(request), call)

    def check_study(self, request: api.CheckStudyRequest, call: Call) -> api.CheckStudyResponse:
        try:
            return api.CheckStudyResponse(warnings=map(finding_of, self.check(_loaded(request), call)))
        except InputError as error:
            return api.CheckStudyResponse(
                errors=map(finding_of, error.problems), warnings=map(finding_of, error.warnings)
            )

    def read_study(self, request: api.ReadStudyRequest, call: Call) -> Study:
        loaded = _read(request.saved)
        self.check(loaded, call)
        return loaded.study

    def catalog(self, call: Call) -> Catalog:
        return self._backends.open_catalog(call)

    def check(self, loaded: LoadedStudy, call: Call) -> list[Problem]:
        with self.prepared(loaded, call) as prepared:
            return prepared.warnings()

    def budget(self, call: Call) -> AbstractContextManager[Budget]:
        """For work that the gateway does itself."""
        return self._analyses.budget(call)

    @contextmanager
    def prepared(self, loaded: LoadedStudy, call: Call) -> Iterator[PreparedStudy]:
        """The checked study, whose budget lasts as long as the block."""
        catalog = self._backends.open_catalog(call)
        with self.budget(call) as budget:
            yield prepare(loaded, catalog=catalog, budget=budget)

    def run(self, loaded: LoadedStudy, call: Call, *, catalog: Catalog | None = None) -> Result:
        """With the platform's catalog, unless another is given."""

        def delegate(study: Study, catalog: Catalog, budget: Budget) -> Result:
            if service := service_for(study):
                return self._backends.analyse(service, study, catalog, budget, call)
            return prepare(study, catalog=catalog, budget=budget, delegate=delegate).run()

        service = service_for(loaded.study)
        # A study that was only partly read goes no further than the check that lists its problems.
        if reading_of(loaded).errors or not service:
            catalog = self._backends.open_catalog(call) if catalog is None else catalog
            with self._analyses.budget(call) as budget:
                return prepare(loaded, catalog=catalog, budget=budget, delegate=delegate).run()
        try:
            if catalog is None:
                return locate_warnings(loaded, self._backends.analyse_with_current_catalog(service, loaded.study, call))
            return locate_warnings(loaded, delegate(loaded.study, catalog, call.budget()))
        except InputError as error:
            raise located_error(loaded, error) from None


def _loaded(request: api.RunStudyRequest | api.CheckStudyRequest) -> LoadedStudy:
    if request.WhichOneof("source") is None:
        raise InputError(Problem("the request needs a `study`, or the files of a `saved` one"))
    return _read(request.saved) if request.HasField("saved") else LoadedStudy(request.study)


def _read(saved: api.StudyFiles) -> LoadedStudy:
    return read_in_memory(files_of(saved))


def files_of(saved: api.StudyFiles) -> dict[str, bytes]:
    findings = Findings()
    validate(saved, findings, "saved")
    files = {file.name: file.content for file in saved.files}
    if len(files) < len(saved.files):
        findings.error("saved.files", "two files have the same name")
    findings.raise_errors()
    return files
