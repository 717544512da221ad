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
        status, _ = get_page(settings, "/healthz")
    except (OSError, http.client.HTTPException):
        return False
    return status == http.client.OK


def get_page(settings: Settings, path: str, token: str = "") -> tuple[int, str]:
    """The status and text of a server's page."""
    host, access = local_host(settings.host), settings.access
    connection = http.client.HTTPConnection(host, settings.http_port, timeout=5)
    if access.cert:
        # The certificate names the address that clients use, which need not be this one.
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
        context.load_cert_chain(access.cert, access.key)
        connection = http.client.HTTPSConnection(host, settings.http_port, timeout=5, context=context)
    try:
        connection.request("GET", path, headers={"authorization": f"Bearer {token}"} if token else {})
        response = connection.getresponse()
        return response.status, response.read().decode(errors="replace")
    finally:
        connection.close()
