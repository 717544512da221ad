"""Everything in Redis as one ZIP file, and back. Neither direction holds more than one block in memory.

manifest.json                 the format version and the ids of the jobs, oldest first
catalog.json                  the catalog's hashes, with every revision
audit-trail.txt               the audit trail as it is stored, an entry a line; version 1 has none
jobs/ID/record.json           the job's record
jobs/ID/input, result         AnalyseRequest and Result messages
jobs/ID/blocks/START-STOP     a sweep's points, or the solved outages of a network study

In the JSON files each character stands for one byte. Tokens are left out, so that no restore revives a revoked one.
"""

import json
import secrets
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any

import redis
from google.protobuf.message import DecodeError
from redis.client import Pipeline

from tripwise.catalog import builtin_components
from tripwise.core import InputError, Problem, TripwiseError, __version__
from tripwise_services.catalog import KEYS as CATALOG_KEYS, CatalogStore
from tripwise_services.jobs import JOBS, JobStore, job_of, key_of, record_of
from tripwise_services.rpc import NotFoundError, OverloadedError, PreconditionError
from tripwise_services.tokens import TokenStore
from tripwise_services.trail import TRAIL, TrailStore, entry_of

FORMAT_VERSION = 2

_STAGING = "tripwise:restoring:"
_TRAIL_FILE = "audit-trail.txt"
_ENTRIES_PER_WRITE = 1000


@dataclass(frozen=True)
class Contents:
    """`lacks_tokens`: the backup is of a platform with named tokens, and was restored where there never were any."""

    components: int
    jobs: int
    lacks_tokens: bool = False


def write_backup(client: redis.Redis, stream: IO[bytes]) -> Contents:
    """The platform may be running: the catalog is taken at one moment, and so is each job."""
    store = JobStore(client)
    reads = store.redis.pipeline().zrange(JOBS + "all", 0, -1)
    for key in CATALOG_KEYS.values():
        reads.hgetall(key)
    job_ids, *hashes = reads.execute()
    catalog = dict(zip(CATALOG_KEYS, map(_as_text, hashes), strict=True))
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("catalog.json", json.dumps(catalog))
        written = []
        for job_id in map(bytes.decode, job_ids):
            with suppress(NotFoundError):  # deleted meanwhile
                _write_job(store, job_id, archive)
                written.append(job_id)
        entry_count = _write_trail(client, archive)  # last, so that it has every change that the rest shows
        manifest = {
            "format": "tripwise-backup",
            "format_version": FORMAT_VERSION,
            "product_version": __version__,
            "create_time": datetime.now(UTC).isoformat(timespec="seconds"),
            "audit_entry_count": entry_count,
            "had_named_tokens": bool(TokenStore(client).version()),
            "jobs": written,
        }
        archive.writestr("manifest.json", json.dumps(manifest, indent=2))
    return Contents(len(catalog["latest"]), len(written))


def restore_backup(client: redis.Redis, path: Path, *, replace: bool, author: str) -> Contents:
    """Copies the backup in beside what is there, then swaps the two at once. A failure changes nothing.

    The audit trail that is there is kept, and gains the backup's entries.
    """
    store = JobStore(client)
    with _reading(path) as archive:
        manifest = _manifest(archive, path)
        if not replace:
            _require_unused(store)
        _discard_staged(store)
        if sum(entry.file_size for entry in archive.infolist()) > store.room():
            raise OverloadedError("Redis has no room for this backup, so nothing was restored; give it more memory")
        lacks_tokens = bool(manifest.get("had_named_tokens")) and not TokenStore(client).version()
        staging = _Staging(store, archive)
        try:
            components = staging.add_catalog()
            for job_id in manifest["jobs"]:
                staging.add_job(job_id)
            if manifest["format_version"] > 1:
                staging.add_trail(manifest["audit_entry_count"])
            if not replace:
                _require_unused(store)
            staging.swap(manifest["jobs"], author, path, manifest["create_time"])
        finally:
            _discard_staged(store, staging.prefix)
    return Contents(components, len(manifest["jobs"]), lacks_tokens)


def _write_job(store: JobStore, job_id: str, archive: zipfile.ZipFile) -> None:
    store.record(job_id)  # refuses a newer format
    reads = store.redis.pipeline().hgetall(key_of(job_id)).zrange(key_of(job_id, "ranges"), 0, -1, withscores=True)
    record, ranges = reads.execute()
    archive.writestr(f"jobs/{job_id}/record.json", json.dumps(_as_text(record)))
    # These never change once they are written.
    for part in _parts_of(record):
        archive.writestr(f"jobs/{job_id}/{part}", store.part(job_id, part))
    for start, stop in ranges:
        archive.writestr(f"jobs/{job_id}/blocks/{int(start)}-{int(stop)}", store.block(job_id, int(start)))


def _write_trail(client: redis.Redis, archive: zipfile.ZipFile) -> int:
    count = 0
    with archive.open(_TRAIL_FILE, "w", force_zip64=True) as lines:
        for stored in TrailStore(client).newest_first():
            entry_of(stored)  # refuses a newer format
            lines.write(stored + b"\n")
            count += 1
    return count


class _Staging:
    def __init__(self, store: JobStore, archive: zipfile.ZipFile) -> None:
        self.prefix = f"{_STAGING}{secrets.token_hex(8)}:"
        self._store = store
        self._archive = archive
        self._keys: set[str] = set()
        self._blocks = defaultdict(list)
        for name in archive.namelist():
            folder, _, span = name.rpartition("/blocks/")
            self._blocks[folder].append(span)

    def add_catalog(self) -> int:
        catalog = json.loads(self._archive.read("catalog.json"))
        writes = self._store.redis.pipeline()
        for name, key in CATALOG_KEYS.items():
            if catalog[name]:
                writes.hset(self._staged(writes, key), mapping=_as_bytes(catalog[name]))
        writes.execute()
        return len(catalog["latest"])

    def add_job(self, job_id: str) -> None:
        folder = f"jobs/{job_id}"
        record = _as_bytes(json.loads(self._archive.read(f"{folder}/record.json")))
        job = job_of(job_id, record_of(record), retention_days=0)
        ranges = [tuple(map(int, span.split("-"))) for span in self._blocks[folder]]
        if not job_id.isalnum() or sum(stop - start for start, stop in ranges) != job.finished_point_count:
            raise ValueError(f"job {job_id} is incomplete")
        writes = self._store.redis.pipeline()
        writes.hset(self._staged(writes, key_of(job_id)), mapping=record)
        for part in _parts_of(record):
            writes.set(self._staged(writes, key_of(job_id, part)), self._archive.read(f"{folder}/{part}"))
        writes.execute()
        for start, stop in ranges:
            block = self._archive.read(f"{folder}/blocks/{start}-{stop}")
            writes.hset(self._staged(writes, key_of(job_id, "blocks")), start, block)
            writes.zadd(self._staged(writes, key_of(job_id, "ranges")), {start: stop})
            writes.execute()

    def add_trail(self, expected_count: int) -> None:
        count = 0
        with self._archive.open(_TRAIL_FILE) as lines:
            while entries := [line.removesuffix(b"\n") for line in islice(lines, _ENTRIES_PER_WRITE)]:
                for stored in entries:
                    entry_of(stored)  # one that cannot be read would spoil every listing
                writes = self._store.redis.pipeline()
                writes.zadd(self._staged(writes, TRAIL), dict.fromkeys(entries, 0)).execute()
                count += len(entries)
        if count != expected_count:
            raise ValueError("the audit trail is incomplete")

    def swap(self, job_ids: list[str], author: str, path: Path, create_time: str) -> None:
        catalog_keys = json.dumps(list(CATALOG_KEYS.values()))
        origin = (author, path.name.encode(errors="replace"), str(create_time))
        if not self._store.change("restore", self.prefix, len(self._keys), json.dumps(job_ids), catalog_keys, *origin):
            raise TripwiseError("another restore began while this one was running, so this one changed nothing")

    def _staged(self, writes: Pipeline, key: str) -> str:
        self._keys.add(key)
        writes.sadd(self.prefix, key)
        return self.prefix + key


@contextmanager
def _reading(path: Path) -> Iterator[zipfile.ZipFile]:
    if not path.is_file():
        raise InputError(Problem("cannot be read: there is no such file", file=str(path)))
    with path.open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                yield archive
        except (
            *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError),
            *(LookupError, ValueError, TypeError, AttributeError, DecodeError),
        ):
            message = "this is not a whole Tripwise backup: it is damaged, cut short or another kind of file"
            raise InputError(Problem(f"{message}; nothing was restored", file=str(path))) from None


def _manifest(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
    if manifest["format"] != "tripwise-backup":
        raise ValueError("another program's manifest")
    if manifest["format_version"] > FORMAT_VERSION:
        message = f"this backup has format version {manifest['format_version']}, which needs a newer Tripwise"
        raise InputError(Problem(message, file=str(path)))
    return manifest


def _require_unused(store: JobStore) -> None:
    catalog = CatalogStore(store.redis).read()
    revisions = {name: component.revision for name, component in catalog.latest.items()}
    is_built_in = revisions == catalog.highest == dict.fromkeys(builtin_components(), 1)
    if store.redis.exists(JOBS + "all") or not is_built_in:
        raise PreconditionError(
            "this platform has jobs or catalog changes of its own, which a restore would erase; back them up, then "
            "restore with --replace"
        )


def _discard_staged(store: JobStore, prefix: str = _STAGING) -> None:
    """Deletes the keys that a restore has staged. With no prefix, it clears what a killed restore left."""
    for key in store.redis.scan_iter(match=f"{prefix}*", count=1000):
        store.redis.unlink(key)


def _parts_of(record: dict[bytes, bytes]) -> tuple[str, ...]:
    return ("input", "result") if record.get(b"state") == b"succeeded" else ("input",)


def _as_text(fields: dict[bytes, bytes]) -> dict[str, str]:
    return {name.decode("latin-1"): value.decode("latin-1") for name, value in fields.items()}


def _as_bytes(fields: dict[str, str]) -> dict[bytes, bytes]:
    return {name.encode("latin-1"): value.encode("latin-1") for name, value in fields.items()}
