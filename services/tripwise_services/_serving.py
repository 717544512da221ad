"""Runs one of the four services as a process."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable

from tripwise.v1 import catalog_service_pb2
from tripwise_services._access import check_exposure
from tripwise_services._calls import Operation, operations_of
from tripwise_services._grpc_server import GrpcServer
from tripwise_services._logs import RecurringFault
from tripwise_services._probes import ProbeServer
from tripwise_services._settings import Settings, join_address

CATALOG_SERVICE = catalog_service_pb2.DESCRIPTOR.services_by_name["CatalogService"]
GRACE_SECONDS = 2.0

_logger = logging.getLogger(__name__)


def run_service(settings: Settings) -> None:
    """Returns after SIGTERM or SIGINT."""
    check_exposure(settings)
    operations, is_healthy = _catalog(settings) if settings.process == "catalog" else _analysis(settings)
    server = GrpcServer(settings, operations)
    probes = ProbeServer(settings, is_healthy)
    probes.start()
    serve_until_signalled(settings, server, probes.port, is_healthy)


def serve_until_signalled(
    settings: Settings, server: GrpcServer, http_port: int, is_healthy: Callable[[], bool]
) -> None:
    def report_health() -> None:
        while True:
            serving = is_healthy()
            server.set_serving(serving=serving)
            time.sleep(1 if serving else 0.1)

    # A short call waits this long for the interpreter each time that it meets a long analysis.
    sys.setswitchinterval(0.001)
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, frame: signals.append(number))
    threading.Thread(target=report_health, daemon=True).start()
    server.start()
    ports = {"grpc": server.port, "http": http_port}
    _logger.info("listening", extra={name: join_address(settings.host, port) for name, port in ports.items()})
    while not signals:
        time.sleep(0.1)
    _logger.info("stopping")
    server.stop(GRACE_SECONDS)


def _catalog(settings: Settings) -> tuple[list[Operation], Callable[[], bool]]:
    from redis import RedisError

    from tripwise._errors import TripwiseError
    from tripwise_services._redis import connect_redis
    from tripwise_services.catalog._service import CatalogService
    from tripwise_services.catalog._store import CatalogStore

    store = CatalogStore(connect_redis(settings.redis_url))
    fault = RecurringFault(_logger, "the catalog cannot be read")

    def is_healthy() -> bool:
        try:
            store.read()
        except (RedisError, TripwiseError) as error:
            fault.occurred(error)
            return False
        fault.ended()
        return True

    return operations_of(CATALOG_SERVICE, CatalogService(store), settings.access), is_healthy


def _analysis(settings: Settings) -> tuple[list[Operation], Callable[[], bool]]:
    from tripwise_services._analyses import Analyses
    from tripwise_services._analysis_service import DESCRIPTORS, AnalysisService
    from tripwise_services._warm_up import warm_up_service

    name = settings.process
    if settings.warm_up:
        threading.Thread(target=warm_up_service, args=[name], daemon=True).start()
    return operations_of(DESCRIPTORS[name], AnalysisService(name, Analyses(settings)), settings.access), lambda: True
