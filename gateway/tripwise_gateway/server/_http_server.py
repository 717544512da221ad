"""The server that runs the gateway's HTTP application."""

import ssl

import uvicorn
from starlette.types import ASGIApp

from tripwise_services.process import Settings, listen


class GatewayHttpServer:
    def __init__(self, settings: Settings, app: ASGIApp) -> None:
        access = settings.access
        self._socket = listen(settings.host, settings.http_port, "HTTP")
        self.port: int = self._socket.getsockname()[1]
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
        # This imports h11 while there are no other threads. Under coverage, one thread can drop from sys.modules what
        # another has just imported, and an h11 with two copies of its states can parse no request.
        config.load()
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True
