from ._service import AUDIT_SERVICE as AUDIT_SERVICE, AuditService as AuditService
from ._store import (
    RECORD_CHANGE_LUA as RECORD_CHANGE_LUA,
    TRAIL as TRAIL,
    Change as Change,
    TrailStore as TrailStore,
    entry_of as entry_of,
    queue_changes as queue_changes,
)
