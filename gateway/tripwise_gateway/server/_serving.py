"""Runs the gateway as a process."""

from tripwise_gateway.server._backends import Backends
from tripwise_gateway.server._http import build_app
from tripwise_gateway.server._http_server import GatewayHttpServer
from tripwise_gateway.server._pages import page_routes
from tripwise_gateway.server._study_service import STUDY_SERVICE, StudyService
from tripwise_services.analysis import Analyses
from tripwise_services.jobs import JOB_SERVICE, JobService
from tripwise_services.process import Settings
from tripwise_services.rpc import GrpcServer, check_exposure, operations_of, serve_until_signalled
from tripwise_services.storage import PROBE_SECONDS, connect_redis, redis_state
from tripwise_services.tokens import with_named_tokens
from tripwise_services.trail import AUDIT_SERVICE, AuditService


def run_gateway(settings: Settings) -> None:
    """Returns after SIGTERM or SIGINT."""
    check_exposure(settings)
    settings = with_named_tokens(settings)
    redis = connect_redis(settings.redis_url)
    probed_redis = connect_redis(settings.redis_url, PROBE_SECONDS)
    backends = Backends(settings)
    studies = StudyService(backends, Analyses(settings))
    jobs = JobService(settings, backends.open_catalog)
    operations = [
        *operations_of(STUDY_SERVICE, studies, settings.access),
        *backends.catalog_operations(),
        *operations_of(JOB_SERVICE, jobs, settings.access),
        *operations_of(AUDIT_SERVICE, AuditService(redis), settings.access),
    ]
    grpc_server = GrpcServer(settings, operations)
    pages = page_routes(settings.access, studies, jobs)

    def health() -> dict[str, str]:
        tokens = settings.access.named_tokens
        store = redis_state(probed_redis) if tokens is None or tokens.is_current() else "unavailable"
        return {"redis": store, **{name: "ok" if is_up else "unavailable" for name, is_up in backends.health().items()}}

    app = build_app(settings, operations, grpc_server.traffic, health, pages)
    http_server = GatewayHttpServer(settings, app)
    # The gateway serves while a service is down: it answers what it can, and names what is missing.
    serve_until_signalled(settings, grpc_server, http_server, is_healthy=lambda: True, vital_threads=jobs.start())
    jobs.stop()
