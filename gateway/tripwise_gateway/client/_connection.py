"""The client's way to the gateway, which tells a frozen gateway from a slow link."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from tripwise import Budget
from tripwise_services.process import Credentials
from tripwise_services.rpc import Peer, Request, Response, SilenceError

if TYPE_CHECKING:
    from grpc import Channel, UnaryStreamMultiCallable, UnaryUnaryMultiCallable

Stub = TypeVar("Stub")

# A gateway of the first release hangs up on a caller who pings more often than every 10 s.
_QUIET_SECONDS = 11
_PATIENT_SECONDS = 120
_LARGE_REQUEST_BYTES = 2**17


class Connection:
    """Two peers, of which one gives up on a silent gateway within seconds and the other is patient.

    On a slow link a ping waits behind a large message, and the gateway seems silent. So for a while after a silence,
    calls take the patient peer, which cannot connect to a gateway that really is frozen. A large write takes it at
    once, since it cannot be repeated.
    """

    def __init__(self, address: str, credentials: Credentials) -> None:
        self._prompt = Peer("the gateway", address, credentials, quiet_seconds=_QUIET_SECONDS)
        self._patient = Peer(
            "the gateway", address, credentials, quiet_seconds=_QUIET_SECONDS, ping_seconds=_PATIENT_SECONDS
        )
        self._origins: dict[object, tuple[Callable[[Channel], object], str]] = {}
        self._methods: dict[tuple[object, Channel], Any] = {}
        self._silence_time = -math.inf

    def stub(self, kind: "Callable[[Channel], Stub]") -> Stub:
        """A stub whose methods are for `call` and `stream`."""
        stub = kind(self._prompt.channel)
        self._origins |= {method: (kind, name) for name, method in vars(stub).items()}
        return stub

    def call(
        self,
        method: "UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        *,
        budget: Budget | None = None,
        writes: bool = False,
    ) -> Response:
        with self._peer(is_large_write=writes and request.ByteSize() > _LARGE_REQUEST_BYTES) as peer:
            response: Response = peer.call(self._on(peer.channel, method), request, budget=budget)
            return response

    def stream(self, method: "UnaryStreamMultiCallable[Request, Response]", request: Request) -> Iterator[Response]:
        with self._peer() as peer:
            yield from peer.stream(self._on(peer.channel, method), request)

    def close(self) -> None:
        self._prompt.close()
        self._patient.close()

    def _on(self, channel: "Channel", method: object) -> Any:
        """The same method on that channel."""
        if (method, channel) not in self._methods:
            kind, name = self._origins[method]
            self._methods[method, channel] = getattr(kind(channel), name)
        return self._methods[method, channel]

    @contextmanager
    def _peer(self, *, is_large_write: bool = False) -> Iterator[Peer]:
        is_patient = is_large_write or time.monotonic() - self._silence_time < _PATIENT_SECONDS
        try:
            yield self._patient if is_patient else self._prompt
        except SilenceError:
            self._silence_time = time.monotonic()
            raise
