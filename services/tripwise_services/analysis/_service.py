"""The fault-tree, risk and transfer-switch services. They differ only in the kinds of study that they answer."""

from collections.abc import Callable, Iterable

from tripwise.catalog import Catalog
from tripwise.core import InputError, Problem
from tripwise.runner import KINDS, prepare
from tripwise.schema import given_fields, messages_within
from tripwise.v1 import ats_service_pb2, fault_tree_service_pb2, risk_service_pb2
from tripwise.v1.analysis_pb2 import AnalyseRequest
from tripwise.v1.catalog_pb2 import Component, Part
from tripwise.v1.study_pb2 import Result, Study
from tripwise_services.analysis._analyses import Analyses
from tripwise_services.analysis._turns import Turns
from tripwise_services.rpc import Call

DESCRIPTORS = {
    "fault_tree": fault_tree_service_pb2.DESCRIPTOR.services_by_name["FaultTreeService"],
    "risk": risk_service_pb2.DESCRIPTOR.services_by_name["RiskService"],
    "ats": ats_service_pb2.DESCRIPTOR.services_by_name["AtsService"],
}


class AnalysisService:
    def __init__(self, name: str, answer: Callable[[AnalyseRequest, Call], Result]) -> None:
        self._name = name
        self._answer = answer

    def analyse(self, request: AnalyseRequest, call: Call) -> Result:
        if service_for(request.study) != self._name:
            kinds = " and ".join(kind.name for kind in KINDS.values() if kind.service == self._name)
            raise InputError(Problem(f"this service answers only {kinds} studies; send the study to the gateway"))
        return self._answer(request, call)


class LocalAnalyses:
    """Answers studies in this process."""

    def __init__(self, analyses: Analyses) -> None:
        self._analyses = analyses
        self._turns = Turns()

    def answer(self, request: AnalyseRequest, call: Call, on_long: Callable[[], None] | None = None) -> Result:
        with self._turns.taken(), self._analyses.budget(call, on_long) as budget:
            return prepare(request.study, catalog=_SentCatalog(request), budget=budget).run()


def service_for(study: Study) -> str | None:
    """A sweep goes where the rest of its study would. None stands for the gateway itself."""
    given = given_fields(study) - {"sweep"}
    return next((kind.service for name, kind in KINDS.items() if name in given), None)


def analyse_request(study: Study, catalog: Catalog) -> AnalyseRequest:
    parts = messages_within(study, Part)  # a study may hold other studies, each with parts of its own
    pins = sorted({(part.catalog_id or part.name, part.revision) for part in parts if part.revision})
    return AnalyseRequest(
        study=study,
        components=[entry for name in catalog.component_ids() if (entry := catalog.component(name))],
        pinned_components=[entry for pin in pins if (entry := catalog.component(*pin))],
    )


class _SentCatalog:
    """Unlike in a MemoryCatalog, a pinned revision of a deleted component does not become its latest."""

    def __init__(self, request: AnalyseRequest) -> None:
        self._latest = {entry.id: entry for entry in request.components}
        self._pinned = {(entry.id, entry.revision): entry for entry in request.pinned_components}

    def component(self, component_id: str, revision: int = 0) -> Component | None:
        return self._pinned.get((component_id, revision)) if revision else self._latest.get(component_id)

    def component_ids(self) -> Iterable[str]:
        return self._latest.keys()
