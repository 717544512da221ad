"""Runs the gateway as a process."""

import ssl
import threading

import uvicorn
from starlette.applications import Starlette

from tripwise_gateway._backends import Backends
from tripwise_gateway._http import build_app
from tripwise_gateway._study_service import STUDY_SERVICE, StudyService
from tripwise_gateway.web._pages import page_routes
from tripwise_services._access import check_exposure
from tripwise_services._analyses import Analyses
from tripwise_services._calls import operations_of
from tripwise_services._grpc_server import GrpcServer
from tripwise_services._ports import listen
from tripwise_services._redis import connect_redis, redis_answers
from tripwise_services._serving import serve_until_signalled
from tripwise_services._settings import Access, Settings
from tripwise_services.jobs._service import JOB_SERVICE, JobService


def run_gateway(settings: Settings) -> None:
    """Returns after SIGTERM or SIGINT."""
    check_exposure(settings)
    redis = connect_redis(settings.redis_url)
    backends = Backends(settings)
    studies = StudyService(backends, Analyses(settings))
    jobs = JobService(settings, backends.open_catalog)
    operations = [
        *operations_of(STUDY_SERVICE, studies, settings.access),
        *backends.catalog_operations(),
        *operations_of(JOB_SERVICE, jobs, settings.access),
    ]
    grpc_server = GrpcServer(settings, operations)
    http_socket = listen(settings.host, settings.http_port, "HTTP")
    http_port = http_socket.getsockname()[1]
    pages = page_routes(settings.access, studies, jobs)
    app = build_app(settings, operations, lambda: {"redis": redis_answers(redis), **backends.health()}, pages)
    threading.Thread(target=_http_server(app, settings.access).run, args=[[http_socket]], daemon=True).start()
    jobs.start()
    # The gateway serves while a service is down: it answers what it can, and names what is missing.
    serve_until_signalled(settings, grpc_server, http_port, is_healthy=lambda: True)
    jobs.stop()


def _http_server(app: Starlette, access: Access) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ssl_certfile=access.cert,
        ssl_keyfile=access.key,
        ssl_ca_certs=access.client_ca,
        ssl_cert_reqs=ssl.CERT_REQUIRED if access.client_ca else ssl.CERT_NONE,
    )
    return uvicorn.Server(config)
