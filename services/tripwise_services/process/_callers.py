"""Who is calling, and the named tokens by which a server tells."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Caller:
    """`name` is recorded as the author of the caller's changes. Only one that the server makes up has brackets."""

    name: str
    writes: bool

    @property
    def has_named_token(self) -> bool:
        return not self.name.startswith("(")


ANONYMOUS = Caller("(anonymous)", writes=True)
UNNAMED_READER = Caller("(unnamed)", writes=False)
UNNAMED_WRITER = Caller("(unnamed)", writes=True)


class NamedTokens(Protocol):
    """The tokens of `tripwise tokens`. A question that cannot be answered safely raises UnavailableError."""

    def is_current(self) -> bool:
        """Whether their store was read within the last few seconds."""

    def are_required(self) -> bool:
        """Whether one was ever added."""

    def caller_with(self, secret: str) -> Caller | None: ...
