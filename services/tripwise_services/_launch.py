"""Runs one of the four services as a process."""

import logging
import threading
from collections.abc import Callable

from tripwise_services.process import RecurringFault, Settings
from tripwise_services.rpc import (
    GrpcServer,
    Operation,
    ProbeServer,
    check_exposure,
    operations_of,
    serve_until_signalled,
)
from tripwise_services.tokens import with_named_tokens

_logger = logging.getLogger(__name__)


def run_service(settings: Settings) -> None:
    """Returns after SIGTERM or SIGINT."""
    check_exposure(settings)
    settings = with_named_tokens(settings)
    operations, is_healthy = _catalog(settings) if settings.process == "catalog" else _analysis(settings)
    server = GrpcServer(settings, operations)
    probes = ProbeServer(settings, server.traffic, is_healthy)
    serve_until_signalled(settings, server, probes, is_healthy)


def _catalog(settings: Settings) -> tuple[list[Operation], Callable[[], bool]]:
    from redis import RedisError

    from tripwise.core import TripwiseError
    from tripwise_services.catalog import CATALOG_SERVICE, CatalogService, CatalogStore
    from tripwise_services.storage import connect_redis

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
    from tripwise_services.analysis import DESCRIPTORS, AnalysisService, Processes, warm_up_service

    name = settings.process
    if settings.warm_up:
        threading.Thread(target=warm_up_service, args=[name], daemon=True).start()
    service = AnalysisService(name, Processes(settings).answer)
    return operations_of(DESCRIPTORS[name], service, settings.access), lambda: True
