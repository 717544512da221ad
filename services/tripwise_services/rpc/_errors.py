"""The errors that only a server, or a call to one, raises."""

from tripwise.core import InputError, TripwiseError, UnavailableError


class NotFoundError(InputError):
    """There is no such component, revision or job."""


class AlreadyExistsError(InputError):
    """The id is taken."""


class ConflictError(TripwiseError):
    """Somebody else changed the item since it was read. Read it again and repeat the change."""


class PreconditionError(TripwiseError):
    """The item is not in a state that allows the request."""


class OverloadedError(TripwiseError):
    """A queue, a store or a server is full. Nothing was accepted."""


class NotStartedError(UnavailableError):
    """The server never began the call, so even a write may be sent again."""


class SilenceError(UnavailableError):
    """The server stopped answering without closing its connection, as when it is frozen or its machine has gone."""


class DeadlineError(TripwiseError):
    """The caller's deadline passed."""


class UnauthenticatedError(TripwiseError):
    """The token is missing or unknown."""


class PermissionDeniedError(TripwiseError):
    """The caller may not do this."""
