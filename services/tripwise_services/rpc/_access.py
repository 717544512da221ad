"""Who may call a server: its address, its tokens, its certificates, and the Host and Origin of HTTP requests."""

import hmac
import ipaddress
import ssl
from urllib.parse import urlsplit

from tripwise.core import InputError, Problem
from tripwise_services.process import ANONYMOUS, PREFIX, UNNAMED_READER, UNNAMED_WRITER, Access, Caller, Settings
from tripwise_services.rpc._errors import PermissionDeniedError, UnauthenticatedError


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_exposure(settings: Settings) -> None:
    """Refuses to start a server that the network could use without a token, or whose certificates cannot be used."""
    access = settings.access
    if not (is_loopback(settings.host) or access.has_tokens or access.require_tokens or access.allow_anonymous):
        message = (
            f"listening on {settings.host} lets other machines in, so it needs tokens: set {PREFIX}WRITER_TOKENS and "
            f"{PREFIX}READER_TOKENS, or {PREFIX}REQUIRE_TOKENS=true for those of `tripwise tokens add` alone, or opt "
            f"out with {PREFIX}ALLOW_ANONYMOUS=true"
        )
        raise InputError(Problem(message))
    server_tls_context(access)


def server_tls_context(access: Access) -> ssl.SSLContext | None:
    if access.cert is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(access.cert, access.key, password=lambda: "")
    except OSError:
        message = f"this and {PREFIX}TLS_KEY must be a PEM certificate and its own unencrypted key"
        raise InputError(Problem(message, f"{PREFIX}TLS_CERT")) from None
    if access.client_ca:
        try:
            context.load_verify_locations(access.client_ca)
        except OSError:
            raise InputError(Problem("this must be a PEM certificate", f"{PREFIX}TLS_CLIENT_CA")) from None
        context.verify_mode = ssl.CERT_REQUIRED
    return context


def authorise(access: Access, authorization: str, *, writes: bool) -> Caller:
    """Returns who is calling, or raises why they may not. `authorization` is the header's value."""
    scheme, _, token = authorization.strip().partition(" ")
    token = token.strip() if scheme.lower() == "bearer" else ""
    if caller := _holder_of(token, access):
        if writes and not caller.writes:
            raise PermissionDeniedError("this needs a writer's token, and the token is a reader's")
        return caller
    if not needs_token(access):
        return UNNAMED_WRITER if access.client_ca else ANONYMOUS
    if not token:
        raise UnauthenticatedError(f"this server needs a token: set {PREFIX}TOKEN, or send `authorization: Bearer ...`")
    raise UnauthenticatedError("this server does not know the token; it may have been revoked")


def needs_token(access: Access) -> bool:
    """Raises UnavailableError if that depends on named tokens that have never been read."""
    if access.has_tokens or access.require_tokens:
        return True
    return access.named_tokens is not None and access.named_tokens.are_required()


def check_host_and_origin(settings: Settings, host_header: str, origin: str | None) -> None:
    """Keeps other sites' pages from using a browser to reach the server, directly or by pointing their name at it.

    An address in Host cannot have been re-pointed, so only names need listing.
    """
    access = settings.access
    try:
        host = urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        host = ""
    listed = host in ("localhost", settings.host.lower(), *access.allowed_hosts) or "*" in access.allowed_hosts
    if not (listed or (_is_address(host) and (is_loopback(host) or not is_loopback(settings.host)))):
        raise PermissionDeniedError(f"this server does not answer to that Host; list it in {PREFIX}ALLOWED_HOSTS")
    own_origins = (f"{scheme}://{host_header.lower()}" for scheme in ("http", "https"))
    if origin is not None and origin.lower() not in (*own_origins, *access.allowed_origins):
        raise PermissionDeniedError(f"this server does not answer that Origin; list it in {PREFIX}ALLOWED_ORIGINS")


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _holder_of(token: str, access: Access) -> Caller | None:
    if _is_among(token, access.writer_tokens):
        return UNNAMED_WRITER
    if _is_among(token, access.reader_tokens):
        return UNNAMED_READER
    return access.named_tokens.caller_with(token) if access.named_tokens else None


def _is_among(token: str, tokens: tuple[str, ...]) -> bool:
    given = token.encode(errors="replace")
    return sum(hmac.compare_digest(given, known.encode()) for known in tokens) > 0
