"""Between Tripwise's errors and google.rpc.Status, in both directions.

A status carries an ErrorInfo whose reason names the error. Bad input adds a BadRequest with a violation for each
problem, and a Finding for each problem that has a file, line or cell, and InputWarnings if there are any.
"""

import logging
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

from google.protobuf.message import Message
from google.rpc import code_pb2
from google.rpc.error_details_pb2 import BadRequest, ErrorInfo
from google.rpc.status_pb2 import Status

from tripwise.core import (
    AnalysisError,
    BudgetExceededError,
    CancelledError,
    InputError,
    Problem,
    TripwiseError,
    UnavailableError,
    finding_of,
    problem_of,
)
from tripwise.v1.provenance_pb2 import Finding, InputWarnings
from tripwise_services.rpc._errors import (
    AlreadyExistsError,
    ConflictError,
    DeadlineError,
    NotFoundError,
    NotStartedError,
    OverloadedError,
    PermissionDeniedError,
    PreconditionError,
    UnauthenticatedError,
)

DOMAIN = "tripwise"

# A status travels in gRPC's trailers, which clients limit to 8 KiB unless told otherwise. A caller that allows more
# says so in this header.
STATUS_SIZE_HEADER = "tripwise-max-status-bytes"
SMALL_STATUS_BYTES = 4000
LARGE_STATUS_BYTES = 2**20

_MAX_MESSAGE_BYTES = 700
# In an ErrorInfo's metadata. Its reason stays UNAVAILABLE, which is the one that every client knows to retry.
_NOT_STARTED = {"started": "false"}

# Where several errors share a code, the first stands for a status that gives no reason.
_ERRORS: dict[type[TripwiseError], tuple[int, str]] = {
    InputError: (code_pb2.INVALID_ARGUMENT, "INVALID_INPUT"),
    NotFoundError: (code_pb2.NOT_FOUND, "NOT_FOUND"),
    AlreadyExistsError: (code_pb2.ALREADY_EXISTS, "ALREADY_EXISTS"),
    ConflictError: (code_pb2.ABORTED, "CONFLICT"),
    PreconditionError: (code_pb2.FAILED_PRECONDITION, "WRONG_STATE"),
    AnalysisError: (code_pb2.FAILED_PRECONDITION, "CANNOT_ANALYSE"),
    OverloadedError: (code_pb2.RESOURCE_EXHAUSTED, "OVERLOADED"),
    BudgetExceededError: (code_pb2.RESOURCE_EXHAUSTED, "BUDGET_EXCEEDED"),
    CancelledError: (code_pb2.CANCELLED, "CANCELLED"),
    DeadlineError: (code_pb2.DEADLINE_EXCEEDED, "DEADLINE_EXCEEDED"),
    UnavailableError: (code_pb2.UNAVAILABLE, "UNAVAILABLE"),
    UnauthenticatedError: (code_pb2.UNAUTHENTICATED, "UNAUTHENTICATED"),
    PermissionDeniedError: (code_pb2.PERMISSION_DENIED, "PERMISSION_DENIED"),
    TripwiseError: (code_pb2.INTERNAL, "INTERNAL"),
}

_logger = logging.getLogger(__name__)


def presentable(error: Exception, request_id: str) -> TripwiseError:
    """The error as a client may see it. An unforeseen one is logged with its traceback, and told only by its id."""
    if isinstance(error, TripwiseError):
        return error
    if isinstance(error, MemoryError):
        return OverloadedError("the server ran out of memory")
    if type(error).__module__.startswith("redis."):
        from tripwise_services.rpc._redis_errors import redis_failure

        if known := redis_failure(error):
            _logger.warning("Redis failed", extra={"reason": str(error)})
            return known
    _logger.error("internal error", exc_info=error)
    return TripwiseError(f"internal error; the server's log has the details under request id {request_id}")


def code_of(error: TripwiseError) -> int:
    return _code_and_reason(error)[0]


def status_of(error: TripwiseError, max_bytes: int = LARGE_STATUS_BYTES) -> Status:
    code, reason = _code_and_reason(error)
    status = Status(code=code)
    metadata = _NOT_STARTED if isinstance(error, NotStartedError) else {}
    status.details.add().Pack(ErrorInfo(reason=reason, domain=DOMAIN, metadata=metadata))
    if not isinstance(error, InputError):
        status.message = _shortened(str(error), max_bytes // 4)
        return status
    more = f" (and {len(error.problems) - 1:,} more)" if len(error.problems) > 1 else ""
    status.message = _shortened(str(error.problems[0]) if error.problems else "", _MAX_MESSAGE_BYTES) + more
    findings = _fitting(error.problems, max_bytes - 2 * status.ByteSize())
    violations = [BadRequest.FieldViolation(field=item.field, description=item.message) for item in findings]
    status.details.add().Pack(BadRequest(field_violations=violations))
    for finding in findings:
        if finding.file or finding.line or finding.cell:
            status.details.add().Pack(finding)
    if error.warnings and (room := max_bytes - status.ByteSize()) > _MAX_MESSAGE_BYTES:
        status.details.add().Pack(InputWarnings(warnings=_fitting(error.warnings, room)))
    return status


def error_of(status: Status) -> TripwiseError:
    infos = [info for info in _details(status, ErrorInfo) if info.domain == DOMAIN]
    if any(_NOT_STARTED.items() <= dict(info.metadata).items() for info in infos):
        return NotStartedError(status.message)
    reasons = {info.reason for info in infos}
    same_code = [(kind, reason) for kind, (code, reason) in _ERRORS.items() if code == status.code]
    kind = next((kind for kind, reason in same_code if reason in reasons or not reasons), TripwiseError)
    if not issubclass(kind, InputError):
        return kind(status.message)
    located: defaultdict[tuple[str, str], deque[Finding]] = defaultdict(deque)
    for finding in _details(status, Finding):
        located[finding.field, finding.message].append(finding)
    problems = []
    for violation in (item for request in _details(status, BadRequest) for item in request.field_violations):
        places = located[violation.field, violation.description]
        problems.append(problem_of(places.popleft()) if places else Problem(violation.description, violation.field))
    warnings = [problem_of(finding) for detail in _details(status, InputWarnings) for finding in detail.warnings]
    return kind(*(problems or [Problem(status.message)]), warnings=warnings)


def _code_and_reason(error: TripwiseError) -> tuple[int, str]:
    return next(_ERRORS[kind] for kind in type(error).__mro__ if kind in _ERRORS)


def _fitting(problems: Sequence[Problem], room: int) -> list[Finding]:
    findings: list[Finding] = []
    for problem in problems:
        finding = finding_of(problem)
        if not findings:  # the first always goes
            for name in ("message", "field", "file", "cell"):
                setattr(finding, name, _shortened(getattr(finding, name), room // (4 if name == "message" else 12)))
        room -= 2 * finding.ByteSize() + 50 if finding.file or finding.line or finding.cell else finding.ByteSize() + 4
        if room < 0 and findings:
            left = len(problems) - len(findings)
            return [*findings, Finding(message=f"{left:,} more problems do not fit in this status")]
        findings.append(finding)
    return findings


def _details(status: Status, kind: type[Message]) -> list[Any]:
    return [kind.FromString(detail.value) for detail in status.details if detail.Is(kind.DESCRIPTOR)]


def _shortened(text: str, max_bytes: int) -> str:
    encoded = text.encode(errors="replace")
    return encoded.decode() if len(encoded) <= max_bytes else encoded[:max_bytes].decode(errors="ignore") + "..."
