"""The four services, as the gateway reaches them: over gRPC."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, cast

from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1.health_pb2 import DESCRIPTOR as HEALTH_FILE, HealthCheckRequest, HealthCheckResponse

from tripwise.catalog import Catalog
from tripwise.core import Budget, TripwiseError
from tripwise.v1.catalog_service_pb2 import CatalogSnapshot, GetCatalogSnapshotRequest
from tripwise.v1.study_pb2 import Result, Study
from tripwise_gateway.client import CatalogView
from tripwise_gateway.server._snapshots import Entries, Snapshots
from tripwise_services.analysis import DESCRIPTORS, analyse_request
from tripwise_services.catalog import CATALOG_SERVICE
from tripwise_services.process import SERVICES, Settings
from tripwise_services.rpc import Call, Operation, Peer, RestartPatience, has_side_effects

_HEALTH_SECONDS = 2.0
_HEALTH_CHECK = cast(MethodDescriptor, HEALTH_FILE.services_by_name["Health"].methods_by_name["Check"])
_TITLES = {"catalog": "catalog", "fault_tree": "fault-tree", "risk": "risk", "ats": "transfer-switch"}


class Backends:
    def __init__(self, settings: Settings) -> None:
        self._access = settings.access
        self._has_own_token = bool(settings.credentials.token)
        self._peers = {
            name: Peer(f"the {_TITLES[name]} service", settings.addresses[name], settings.credentials)
            for name in SERVICES
        }
        self._patience = {name: RestartPatience(settings.service_wait_seconds) for name in SERVICES}
        self._snapshots = Snapshots()

    def analyse(self, service: str, study: Study, catalog: Catalog, budget: Budget, call: Call) -> Result:
        method = DESCRIPTORS[service].methods_by_name["Analyse"]
        result: Result = self._read(service, method, analyse_request(study, catalog), budget, call)
        return result

    def analyse_with_current_catalog(self, service: str, study: Study, call: Call) -> Result:
        def analyse(latest: Entries, is_in_vain: Callable[[], bool]) -> Result:
            budget = replace(call, is_active=lambda: call.is_active() and not is_in_vain()).budget()
            return self.analyse(service, study, self._view(latest, call), budget, call)

        return self._snapshots.with_current(partial(self._snapshot, call), analyse)

    def open_catalog(self, call: Call) -> Catalog:
        """The catalog as it is now. Later writes do not show in it."""
        return self._view(self._snapshots.current(partial(self._snapshot, call)), call)

    def catalog_operations(self) -> list[Operation]:
        """The catalog service's operations, each passed on as it is."""

        def forwarding(method: MethodDescriptor) -> Callable[[Message, Call], object]:
            writes = has_side_effects(method)

            def forward(request: Message, call: Call) -> object:
                return self._patience["catalog"].repeat(
                    lambda: self._call("catalog", method, request, call.budget(), call), writes=writes
                )

            return forward

        return [Operation(method, forwarding(method), self._access) for method in CATALOG_SERVICE.methods]

    def health(self) -> dict[str, bool]:
        def is_serving(service: str, replicas_to_ask: int = 3) -> bool:
            try:
                answer = self._call(service, _HEALTH_CHECK, HealthCheckRequest(), Budget(seconds=_HEALTH_SECONDS))
            except TripwiseError:
                return False
            if answer.status == HealthCheckResponse.SERVING:
                return True
            return replicas_to_ask > 1 and is_serving(service, replicas_to_ask - 1)  # this one may be stopping

        with ThreadPoolExecutor(len(SERVICES)) as pool:
            return dict(zip(SERVICES, pool.map(is_serving, SERVICES), strict=True))

    def _view(self, latest: Entries, call: Call) -> Catalog:
        return CatalogView(latest, lambda request: self._ask_catalog("GetComponent", request, call))

    def _snapshot(self, call: Call, known_version: str) -> CatalogSnapshot:
        request = GetCatalogSnapshotRequest(known_version=known_version)
        snapshot: CatalogSnapshot = self._ask_catalog("GetCatalogSnapshot", request, call)
        return snapshot

    def _ask_catalog(self, method: str, request: Message, call: Call) -> Any:
        return self._read("catalog", CATALOG_SERVICE.methods_by_name[method], request, call.budget(), call)

    def _read(self, service: str, method: MethodDescriptor, request: Message, budget: Budget, call: Call) -> Any:
        return self._patience[service].repeat(lambda: self._call(service, method, request, budget, call))

    def _call(
        self, service: str, method: MethodDescriptor, request: Message, budget: Budget, call: Call | None = None
    ) -> Any:
        peer = self._peers[service]
        stub: Any = peer.channel.unary_unary(
            f"/{method.containing_service.full_name}/{method.name}",
            request_serializer=type(request).SerializeToString,
            response_deserializer=GetMessageClass(method.output_type).FromString,
        )
        if call is None:
            return peer.call(stub, request, budget=budget)
        authorization = self._passed_on(service, call)
        return peer.call(stub, request, budget=budget, request_id=call.request_id, authorization=authorization)

    def _passed_on(self, service: str, call: Call) -> str:
        """The caller's named token, where it is sent in place of the gateway's own.

        The catalog checks it and so finds the author for itself, and there is no header to forge. A service of
        analysis may have no Redis to check it in, and gets it only from a gateway with no token of its own.
        """
        if call.caller.has_named_token and (service == "catalog" or not self._has_own_token):
            return f"Bearer {call.authorization.split()[-1]}"
        return ""
