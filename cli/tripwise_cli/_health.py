"""Asks a process on this machine whether it is well."""

import http.client
import ssl

from tripwise_services.process import LOOPBACK, Settings


def local_host(host: str) -> str:
    """Where this machine reaches a server that listens on `host`."""
    return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)


def is_healthy(settings: Settings) -> bool:
    if settings.process == "worker":
        from tripwise_services.jobs import worker_is_healthy

        return worker_is_healthy(settings)
    try:
        return ask_server(settings, "/healthz").status == http.client.OK
    except (OSError, http.client.HTTPException):
        return False


def ask_server(settings: Settings, path: str) -> http.client.HTTPResponse:
    """The status and headers of a server's answer."""
    host, access = local_host(settings.host), settings.access
    connection = http.client.HTTPConnection(host, settings.http_port, timeout=5)
    if access.cert:
        # The certificate names the address that clients use, which need not be this one. No secret is sent.
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
        context.load_cert_chain(access.cert, access.key)
        connection = http.client.HTTPSConnection(host, settings.http_port, timeout=5, context=context)
    try:
        connection.request("GET", path)
        return connection.getresponse()
    finally:
        connection.close()
