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

_PATIENT_SECONDS = 120
_LARGE_REQUEST_BYTES = 2**17


class Connection:
    """Two channels, of which one gives up on a silent gateway within seconds and the other is patient.

    On a slow link a ping waits behind a large message, and the gateway seems silent. So for a while after a silence,
    calls take the patient channel, which cannot connect to a gateway that really is frozen. A large write takes it at
    once, since it cannot be repeated.
    """

    def __init__(self, address: str, credentials: Credentials) -> None:
        self._prompt = Peer("the gateway", address, credentials)
        self._patient = Peer("the gateway", address, credentials, ping_seconds=_PATIENT_SECONDS)
        self._patient_methods: dict[object, Any] = {}
        self._silence_time = -math.inf

    def stub(self, kind: "Callable[[Channel], Stub]") -> Stub:
        """A stub whose methods are for `call` and `stream`."""
        prompt, patient = kind(self._prompt.channel), kind(self._patient.channel)
        self._patient_methods |= {method: getattr(patient, name) for name, method in vars(prompt).items()}
        return prompt

    def call(
        self,
        method: "UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        *,
        budget: Budget | None = None,
        writes: bool = False,
    ) -> Response:
        with self._choice(method, is_large_write=writes and request.ByteSize() > _LARGE_REQUEST_BYTES) as chosen:
            response: Response = self._prompt.call(chosen, request, budget=budget)
            return response

    def stream(self, method: "UnaryStreamMultiCallable[Request, Response]", request: Request) -> Iterator[Response]:
        with self._choice(method) as chosen:
            yield from self._prompt.stream(chosen, request)

    def close(self) -> None:
        self._prompt.close()
        self._patient.close()

    @contextmanager
    def _choice(self, method: object, *, is_large_write: bool = False) -> Iterator[Any]:
        """The method on the channel to take. The peers differ in nothing else, so either may call it."""
        is_patient = is_large_write or time.monotonic() - self._silence_time < _PATIENT_SECONDS
        try:
            yield self._patient_methods[method] if is_patient else method
        except SilenceError:
            self._silence_time = time.monotonic()
            raise
