"""The catalog in Redis: every revision ever made, and the latest of each component that is not deleted."""

import hashlib
import secrets
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import redis
from redis.client import Pipeline

from tripwise.catalog import builtin_components
from tripwise.core import TripwiseError
from tripwise.v1.catalog_pb2 import Component
from tripwise_services.rpc import OverloadedError
from tripwise_services.trail import Change, queue_changes

FORMAT_VERSION = 1
MAX_COMPONENTS = 20_000
MAX_CATALOG_BYTES = 64 * 2**20

# Four hashes. The version is random, so that a restored backup can never pass for the state that a reader has cached.
KEYS = {name: f"tripwise:catalog:{name}" for name in ("state", "latest", "highest", "revisions")}
_STATE = KEYS["state"]  # format_version and version
_LATEST = KEYS["latest"]  # id: Component
_HIGHEST = KEYS["highest"]  # id: the last revision's number, kept after a delete
_REVISIONS = KEYS["revisions"]  # id@number: Component


@dataclass(frozen=True)
class CatalogState:
    """The catalog at one moment. Nothing in it may be changed."""

    version: str = ""
    latest: Mapping[str, Component] = field(default_factory=dict[str, Component])
    highest: Mapping[str, int] = field(default_factory=dict[str, int])


@dataclass(frozen=True)
class Edit:
    """`stored` are new revisions, made by `as_revision`. `deleted` are ids. The rest is for the audit trail."""

    stored: Sequence[Component] = ()
    deleted: Sequence[str] = ()
    changes: Sequence[Change] = ()
    author: str = ""
    call_id: str = ""


class CatalogStore:
    """The stored catalog. Any number of stores may share one Redis."""

    def __init__(self, client: redis.Redis) -> None:
        self._redis = client
        self._cached = CatalogState()
        self._writing = threading.Lock()

    def read(self) -> CatalogState:
        """Adds the built-in entries that the catalog has never had, as after an upgrade or a restore."""
        state = self._current()
        if builtin_components().keys() <= state.highest.keys():
            return state
        try:
            return self.write(_unseen_builtins)
        except redis.ResponseError:
            if not state.version:
                raise
            return state  # a full Redis can still be read, and gains them once it has room

    def revisions(self, component_id: str, numbers: Iterable[int]) -> list[Component]:
        names = [f"{component_id}@{number}" for number in numbers]
        values = cast(list[bytes], self._redis.hmget(_REVISIONS, names)) if names else []
        return [Component.FromString(value) for value in values]

    def write(self, decide: Callable[[CatalogState], Edit]) -> CatalogState:
        """Applies the edit at once to the very state that it was decided on, and returns the state after it.

        `decide` is called again if another process wrote in between.
        """
        with self._writing, self._redis.pipeline() as transaction:
            while True:
                transaction.watch(_STATE)  # type: ignore[no-untyped-call]
                state = self._current()
                edit = decide(state)
                if not (edit.stored or edit.deleted):
                    return state
                after = _edited(state, edit)
                transaction.multi()
                _queue_writes(transaction, edit, after.version)
                try:
                    transaction.execute()
                except redis.WatchError as error:
                    # The client also reports a lost connection this way, when the write may have happened.
                    if isinstance(error.__context__, redis.ConnectionError | redis.TimeoutError):
                        raise error.__context__ from None
                    continue
                self._cached = after
                return after

    def _current(self) -> CatalogState:
        cached = self._cached
        if cast(bytes, self._redis.hget(_STATE, "version") or b"").decode() == cached.version:
            return cached
        reads = self._redis.pipeline()
        for key in (_STATE, _LATEST, _HIGHEST):
            reads.hgetall(key)
        state, latest, highest = reads.execute()
        if (found := int(state.get(b"format_version", 0))) > FORMAT_VERSION:
            raise TripwiseError(f"the stored catalog has format version {found}, which needs a newer Tripwise")
        self._cached = current = CatalogState(
            version=state.get(b"version", b"").decode(),
            latest={key.decode(): Component.FromString(value) for key, value in latest.items()},
            highest={key.decode(): int(value) for key, value in highest.items()},
        )
        return current


def content_of(component: Component) -> Component:
    """A copy without the fields that the server sets."""
    content = Component()
    content.CopyFrom(component)
    for name in ("revision", "etag", "revision_create_time", "revision_author"):
        content.ClearField(name)
    return content


def as_revision(component: Component, number: int) -> Component:
    revision = content_of(component)
    revision.revision = number
    revision.etag = hashlib.sha256(revision.SerializeToString(deterministic=True)).hexdigest()[:16]
    return revision


def require_room(state: CatalogState, edit: Edit) -> None:
    latest = {**state.latest, **{component.id: component for component in edit.stored}}
    if len(latest) > MAX_COMPONENTS or sum(component.ByteSize() for component in latest.values()) > MAX_CATALOG_BYTES:
        limits = f"{MAX_COMPONENTS:,} components and {MAX_CATALOG_BYTES >> 20} MiB"
        raise OverloadedError(f"the catalog may hold {limits}, so nothing was stored")


def _unseen_builtins(state: CatalogState) -> Edit:
    """An id that was ever stored is the user's, whether they have since changed or deleted it."""
    return Edit([as_revision(entry, 1) for name, entry in builtin_components().items() if name not in state.highest])


def _edited(state: CatalogState, edit: Edit) -> CatalogState:
    latest = {**state.latest, **{component.id: component for component in edit.stored}}
    for component_id in edit.deleted:
        del latest[component_id]
    highest = {**state.highest, **{component.id: component.revision for component in edit.stored}}
    return CatalogState(secrets.token_hex(12), latest, highest)


def _queue_writes(transaction: Pipeline, edit: Edit, version: str) -> None:
    transaction.hset(_STATE, mapping={"format_version": FORMAT_VERSION, "version": version})
    for component in edit.stored:
        content = component.SerializeToString()
        transaction.hset(_LATEST, mapping={component.id: content})
        transaction.hset(_HIGHEST, mapping={component.id: component.revision})
        transaction.hset(_REVISIONS, mapping={f"{component.id}@{component.revision}": content})
    if edit.deleted:
        transaction.hdel(_LATEST, *edit.deleted)
    if edit.changes:
        queue_changes(transaction, edit.author, edit.call_id, edit.changes)
