"""/healthz and /metrics for a service that has no other use for HTTP."""

import json
import logging
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from tripwise.core import UnavailableError
from tripwise_services.process import Settings, listen
from tripwise_services.rpc._access import authorise, check_host_and_origin, server_tls_context
from tripwise_services.rpc._errors import PermissionDeniedError, UnauthenticatedError
from tripwise_services.rpc._stalls import STALL
from tripwise_services.rpc._traffic import Traffic

_logger = logging.getLogger(__name__)


class ProbeServer(ThreadingHTTPServer):
    timeout = 0.1  # how soon `run` notices `stop`

    def __init__(self, settings: Settings, traffic: Traffic, is_healthy: Callable[[], bool]) -> None:
        super().__init__((settings.host, settings.http_port), _Handler, bind_and_activate=False)
        self.settings = settings
        self.traffic = traffic
        self.is_healthy = is_healthy
        self._is_stopped = False
        self.socket.close()
        self.socket = listen(settings.host, settings.http_port, "HTTP")
        self.port: int = self.socket.getsockname()[1]
        if tls := server_tls_context(settings.access):
            # The handshake then happens in the connection's own thread.
            self.socket = tls.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)

    def run(self) -> None:
        while not self._is_stopped:
            self.handle_request()

    def stop(self) -> None:
        self._is_stopped = True

    def handle_error(self, request: object, client_address: object) -> None:
        _logger.debug("an HTTP connection failed", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: ProbeServer
    timeout = 10

    def do_GET(self) -> None:
        settings = self.server.settings
        path = self.path.partition("?")[0]
        try:
            check_host_and_origin(settings, self.headers.get("host", ""), self.headers.get("origin"))
            if path == "/metrics":
                authorise(settings.access, self.headers.get("authorization", ""), writes=False)
                self._send(HTTPStatus.OK, generate_latest(), CONTENT_TYPE_PLAIN_0_0_4)
            elif path == "/healthz" and self.server.traffic.is_stopping:
                self._send_json(HTTPStatus.SERVICE_UNAVAILABLE, status="stopping")
            elif path == "/livez" or (path == "/healthz" and self.server.is_healthy()):
                self._send_json(HTTPStatus.OK, status="ok")
            elif path == "/healthz":
                self._send_json(HTTPStatus.SERVICE_UNAVAILABLE, status="unavailable")
            else:
                self._send_json(HTTPStatus.NOT_FOUND, message="this service has only /healthz, /livez and /metrics")
        except PermissionDeniedError as error:
            self._send_json(HTTPStatus.FORBIDDEN, message=str(error))
        except UnauthenticatedError as error:
            self._send_json(HTTPStatus.UNAUTHORIZED, message=str(error))
        except UnavailableError as error:
            self._send_json(HTTPStatus.SERVICE_UNAVAILABLE, message=str(error))

    def log_message(self, format: str, *args: object) -> None:
        """Probes come every few seconds, and are not worth a line."""

    def _send_json(self, status: HTTPStatus, /, **fields: str) -> None:
        self._send(status, json.dumps(fields).encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, content_type: str) -> None:
        self.send_response(status)
        self.send_header("content-type", content_type)
        self.send_header("content-length", str(len(body)))
        for name, value in STALL.headers().items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
