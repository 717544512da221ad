"""AuditService, which the gateway hosts."""

import redis
from google.protobuf.timestamp_pb2 import Timestamp

from tripwise.core import InputError, Problem
from tripwise.v1 import audit_service_pb2 as api
from tripwise_services.rpc import Call, page_length, page_token, position_of, require_valid
from tripwise_services.trail._store import TrailStore, entry_of, position_at

AUDIT_SERVICE = api.DESCRIPTOR.services_by_name["AuditService"]

# A filter that few entries pass must not keep one call reading the whole trail.
MAX_ENTRIES_READ = 20_000


class AuditService:
    def __init__(self, client: redis.Redis) -> None:
        self._store = TrailStore(client)

    def list_audit_entries(self, request: api.ListAuditEntriesRequest, call: Call) -> api.ListAuditEntriesResponse:
        require_valid(request)
        start = _position(request.start_time) if request.HasField("start_time") else ""
        stop = _position(request.end_time) if request.HasField("end_time") else ""
        if stop and stop < start:
            raise InputError(Problem("the period ends before it starts", "end_time"))
        listing = f"audit {(request.author, request.action, request.subject, start, stop)}"
        last_read = position_of(request.page_token, listing) or stop
        length = page_length(request.page_size)
        response = api.ListAuditEntriesResponse()
        for count, entry in enumerate(map(entry_of, self._store.newest_first(start, last_read, length + 1))):
            is_wanted = _passes(entry, request)
            if count == MAX_ENTRIES_READ or (is_wanted and len(response.entries) == length):
                response.next_page_token = page_token(last_read, listing)
                break
            if is_wanted:
                response.entries.append(entry)
            last_read = entry.id
        return response


def _position(time: Timestamp) -> str:
    return position_at(time.seconds * 10**6 + (time.nanos + 999) // 1000)


def _passes(entry: api.AuditEntry, request: api.ListAuditEntriesRequest) -> bool:
    return (
        request.author in ("", entry.author)
        and request.action in (api.AuditEntry.ACTION_UNSPECIFIED, entry.action)
        and request.subject in ("", entry.subject)
    )
