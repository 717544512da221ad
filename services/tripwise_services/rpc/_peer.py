"""The calling side of gRPC: a channel whose failures are Tripwise's errors."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import grpc
from google.rpc.status_pb2 import Status

from tripwise.core import Budget, InputError, Problem, TripwiseError, UnavailableError
from tripwise_services.process import PREFIX, Credentials, split_address
from tripwise_services.rpc._access import is_loopback
from tripwise_services.rpc._errors import NotStartedError, SilenceError
from tripwise_services.rpc._status import LARGE_STATUS_BYTES, STATUS_SIZE_HEADER, error_of

if TYPE_CHECKING:
    from google.protobuf.message import Message

MAX_MESSAGE_BYTES = 512 * 2**20
REQUEST_ID_HEADER = "x-request-id"
STATUS_TRAILER = "grpc-status-details-bin"
# A server sends this before it begins a write.
STARTED_HEADER = "tripwise-started"

Request = TypeVar("Request", bound="Message")
Response = TypeVar("Response", bound="Message")

_RESOLVER = "dns:///"  # the system's
# How gRPC begins its account of a call for which it had no connection, and which it therefore never sent.
_UNSENT = ("failed to connect to all addresses", "connections to all backends failing", "errors resolving")
_SILENCE = "ping timeout"
# A channel's pause between failed look-ups of a name grows to two minutes, and is forgotten only when the channel has
# gone idle, which takes up to twice this time. So while a server is out of reach, two channels take turns.
_IDLE_SECONDS = 15
_TURN_SECONDS = 2 * _IDLE_SECONDS + 5

_CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_metadata_size", 4 * LARGE_STATUS_BYTES),
    ("grpc.absolute_max_metadata_size", 4 * LARGE_STATUS_BYTES),
    # A server that restarts is back in a second or two; gRPC's own pauses grow to two minutes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 500),
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.client_idle_timeout_ms", 1000 * _IDLE_SECONDS),
    # Despite its name, the time allowed for connecting. The system accepts connections for a frozen server.
    ("grpc.min_reconnect_backoff_ms", 4000),
    ("grpc.http2.max_pings_without_data", 0),
    # A name with several addresses is a service with several replicas.
    ("grpc.lb_policy_name", "round_robin"),
)


class Peer:
    """A server at HOST:PORT. `name` is how messages speak of it, as in `the catalog service`.

    It is pinged after `quiet_seconds` of silence, and given up when a ping has had no answer for `ping_seconds`. A
    server answers pings even while its interpreter is busy. Take `channel` anew for each call.
    """

    def __init__(
        self, name: str, address: str, credentials: Credentials, *, quiet_seconds: int = 5, ping_seconds: int = 5
    ) -> None:
        host_and_port = split_address(address)
        if host_and_port is None:
            raise InputError(Problem(f"{address!r} is not an address of the form HOST:PORT, such as 127.0.0.1:7450"))
        self._name = f"{name} at {address}"
        self._headers = [(STATUS_SIZE_HEADER, str(LARGE_STATUS_BYTES))]
        if credentials.token:
            self._headers.append(("authorization", f"Bearer {credentials.token}"))
        options = [*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(not is_loopback(host_and_port[0])))]
        options.append(("grpc.keepalive_time_ms", 1000 * quiet_seconds))
        options += [(f"grpc.{name}_timeout_ms", 1000 * ping_seconds) for name in ("keepalive", "http2.ping")]
        self._uses_tls = credentials.tls or credentials.ca is not None
        if self._uses_tls:
            files = (credentials.ca, credentials.key, credentials.cert)
            tls = grpc.ssl_channel_credentials(*(path.read_bytes() if path else None for path in files))
            self.channel, self._spare = (grpc.secure_channel(_RESOLVER + address, tls, options) for _ in range(2))
        else:
            self.channel, self._spare = (grpc.insecure_channel(_RESOLVER + address, options) for _ in range(2))
        self._turn_lock = threading.Lock()
        self._turn_start = time.monotonic()

    def call(
        self,
        method: "grpc.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        *,
        budget: Budget | None = None,
        request_id: str = "",
        authorization: str = "",
    ) -> Response:
        """The budget's time is the call's deadline, and cancelling it cancels the call.

        `authorization` is a header to send in place of the peer's own token.
        """
        metadata = self._metadata(request_id)
        if authorization:
            metadata = tuple((dict(metadata) | {"authorization": authorization}).items())
        try:
            if budget is None:
                return method(request, metadata=metadata)
            budget.check()
            seconds = budget.seconds_left if budget.seconds_left < math.inf else None
            pending: Any = method.future(request, timeout=seconds, metadata=metadata)
            try:
                while True:
                    with suppress(grpc.FutureTimeoutError):
                        response: Response = pending.result(timeout=0.1)
                        return response
                    budget.check()
            finally:
                pending.cancel()
        except grpc.RpcError as error:
            raise self._error(error) from None

    def stream(
        self, method: "grpc.UnaryStreamMultiCallable[Request, Response]", request: Request, *, request_id: str = ""
    ) -> Iterator[Response]:
        responses = method(request, metadata=self._metadata(request_id))
        try:
            yield from responses
        except grpc.RpcError as error:
            raise self._error(error) from None
        finally:
            responses.cancel()

    def close(self) -> None:
        with self._turn_lock:
            self.channel.close()
            self._spare.close()

    def _change_channel_if_due(self) -> None:
        with self._turn_lock:
            if time.monotonic() - self._turn_start > _TURN_SECONDS:
                self.channel, self._spare, self._turn_start = self._spare, self.channel, time.monotonic()

    def _metadata(self, request_id: str) -> tuple[tuple[str, str], ...]:
        return (*self._headers, (REQUEST_ID_HEADER, request_id)) if request_id else tuple(self._headers)

    def _error(self, error: Any) -> TripwiseError:
        for key, value in error.trailing_metadata() or ():
            if key == STATUS_TRAILER:
                return error_of(Status.FromString(value))
        details = error.details() or ""
        if error.code() == grpc.StatusCode.UNIMPLEMENTED:
            return TripwiseError(f"{self._name} does not offer this operation; is it another service, or older?")
        if error.code() not in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
            return error_of(Status(code=error.code().value[0], message=f"{self._name}: {details}"))
        message = f"{self._name} does not answer{self._hint(details)}"
        # A server that is stopping cancels the calls that it has not yet read.
        was_unread = error.code() == grpc.StatusCode.CANCELLED and not error.initial_metadata()
        if was_unsent := details.startswith(_UNSENT):
            self._change_channel_if_due()
        if was_unread or was_unsent:
            return NotStartedError(message)
        return SilenceError(message) if _SILENCE in details else UnavailableError(message)

    def _hint(self, details: str) -> str:
        """gRPC tells why it could not connect only in words."""
        if "resolving" in details or "DNS" in details:
            return ": its name is not known"
        if _SILENCE in details or "timed out before receiving SETTINGS" in details:
            return ": it has fallen silent, and may be frozen or cut off"
        if "last error" not in details or "remote host" in details:
            return ""
        # Something is listening, and hung up.
        if self._uses_tls:
            return f"; check that it uses TLS, and {PREFIX}TLS_CA, {PREFIX}TLS_CERT and {PREFIX}TLS_KEY"
        return f"; check that this is its gRPC port, and set {PREFIX}TLS_CA if it uses TLS"
