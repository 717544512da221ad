from ._access import (
    authorise as authorise,
    check_exposure as check_exposure,
    check_host_and_origin as check_host_and_origin,
    needs_token as needs_token,
)
from ._calls import (
    Call as Call,
    Operation as Operation,
    has_side_effects as has_side_effects,
    operations_of as operations_of,
    require_valid as require_valid,
    until_revoked as until_revoked,
)
from ._errors import (
    AlreadyExistsError as AlreadyExistsError,
    ConflictError as ConflictError,
    DeadlineError as DeadlineError,
    NotFoundError as NotFoundError,
    OverloadedError as OverloadedError,
    PermissionDeniedError as PermissionDeniedError,
    PreconditionError as PreconditionError,
    SilenceError as SilenceError,
    UnauthenticatedError as UnauthenticatedError,
)
from ._feed import Feed as Feed
from ._grpc_server import MAX_CALLS as MAX_CALLS, GrpcServer as GrpcServer
from ._paging import (
    MAX_PAGE_SIZE as MAX_PAGE_SIZE,
    first_page as first_page,
    number_of as number_of,
    page_length as page_length,
    page_token as page_token,
    position_of as position_of,
)
from ._patience import RestartPatience as RestartPatience, patiently as patiently
from ._peer import (
    REQUEST_ID_HEADER as REQUEST_ID_HEADER,
    Peer as Peer,
    Request as Request,
    Response as Response,
)
from ._probes import ProbeServer as ProbeServer
from ._redis_errors import redis_failure as redis_failure
from ._serving import serve_until_signalled as serve_until_signalled
from ._stalls import STALL as STALL, STALL_HEADER as STALL_HEADER
from ._status import error_of as error_of, presentable as presentable, status_of as status_of
from ._traffic import Traffic as Traffic
