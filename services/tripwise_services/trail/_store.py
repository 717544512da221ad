"""The audit trail in Redis: one sorted set, whose members all have the score 0 and so sort as text.

A member is an id, a space and a JSON object with its own format version. The id is the time in microseconds and the
entry's place among those of one change. Two trails are joined by the union of their sets, which doubles no entry.
"""

import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import Any, NamedTuple

import redis
from redis.client import Pipeline

from tripwise.core import TripwiseError
from tripwise.v1.audit_service_pb2 import AuditEntry

FORMAT_VERSION = 1
TRAIL = "tripwise:trail"

_BATCH_SIZE = 1000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_MICROSECOND = 10**16 - 1

# A script that makes a change starts with this, so that the change and its entry are stored as one.
RECORD_CHANGE_LUA = f"""
local TRAIL = '{TRAIL}'
local change_time, change_count = false, 0
local function record_change(author, call_id, action, subject, detail, revision)
  change_time = change_time or redis.call('TIME')
  local id = string.format('%010d%06d-%05d', change_time[1], change_time[2], change_count)
  change_count = change_count + 1
  redis.call('ZADD', TRAIL, 0, id .. ' ' .. cjson.encode({{
    v = {FORMAT_VERSION}, author = author, call = call_id, action = action, subject = subject, detail = detail,
    revision = tonumber(revision)
  }}))
end
"""
_RECORD_CHANGES = f"""#!lua flags=allow-oom
{RECORD_CHANGE_LUA}
for at = 3, #ARGV, 3 do record_change(ARGV[1], ARGV[2], ARGV[at], ARGV[at + 1], '', ARGV[at + 2]) end
"""
_PRUNE = f"""#!lua flags=allow-oom
{RECORD_CHANGE_LUA}
local author, bound, shown_time = unpack(ARGV)
local count = redis.call('ZREMRANGEBYLEX', TRAIL, '-', '(' .. bound)
if count > 0 then record_change(author, '', 'trail_pruned', shown_time, tostring(count)) end
return count
"""


class Change(NamedTuple):
    """`action` is an AuditEntry.Action in lower case with no prefix, such as `component_created`."""

    action: str
    subject: str
    revision: int


def queue_changes(transaction: Pipeline, author: str, call_id: str, changes: Iterable[Change]) -> None:
    """Adds entries to the transaction that makes the changes."""
    arguments = map(str, chain.from_iterable(changes))
    transaction.eval(_RECORD_CHANGES, 0, author, call_id, *arguments)


class TrailStore:
    def __init__(self, client: redis.Redis) -> None:
        self._redis: Any = client

    def newest_first(self, start: str = "", stop: str = "", batch_size: int = _BATCH_SIZE) -> Iterator[bytes]:
        """The stored entries from `start` to before `stop`. Each bound is an id, a `position_at` or empty."""
        upper = f"({stop}".encode() if stop else b"+"
        while batch := self._redis.zrevrangebylex(TRAIL, upper, f"[{start}", 0, batch_size):
            yield from batch
            upper, batch_size = b"(" + batch[-1], _BATCH_SIZE

    def prune(self, before: datetime, author: str) -> int:
        """Removes the entries older than a time, records that it did, and returns their number."""
        bound = position_at((before - _EPOCH) // timedelta(microseconds=1))
        return int(self._redis.eval(_PRUNE, 0, author, bound, before.astimezone(UTC).isoformat()))


def position_at(microseconds: int) -> str:
    """A text that sorts after the ids of earlier entries, and before all others."""
    return f"{min(max(microseconds, 0), _LAST_MICROSECOND):016d}"


def entry_of(stored: bytes) -> AuditEntry:
    entry_id, _, content = stored.decode(errors="replace").partition(" ")
    fields = json.loads(content)
    if fields["v"] > FORMAT_VERSION:
        raise TripwiseError(f"the audit trail has an entry of format version {fields['v']}, and needs a newer Tripwise")
    entry = AuditEntry(
        id=entry_id,
        author=fields["author"],
        action=AuditEntry.Action.Value(f"ACTION_{fields['action'].upper()}"),
        subject=fields["subject"],
        revision=fields.get("revision", 0),
        detail=fields["detail"],
        call_id=fields["call"],
    )
    entry.time.FromMicroseconds(int(entry_id.partition("-")[0]))
    return entry
