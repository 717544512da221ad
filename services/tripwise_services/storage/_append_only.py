"""Redis's append-only files, checked before it reads them.

Left alone, Redis takes a folder with no manifest for a new one, cuts off all that follows a damaged length, and does
not start on the zeros that a power cut leaves at a file's end.
"""

import logging
import mmap
import os
import re
import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from tripwise.core import TripwiseError
from tripwise_services.storage._checksums import discard_checksums, extend_checksums, first_changed_block

_FOLDER_NAME = "appendonlydir"
_MANIFEST_NAME = "appendonly.aof.manifest"
_FIRST_NAME = "appendonly.aof.1.incr.aof"
_ENTRY = re.compile(
    r"file (?P<name>appendonly\.aof\.\d+\.(?:base\.rdb|base\.aof|incr\.aof)) seq \d+ type (?P<type>[bih])"
)
_INCREMENT = re.compile(r"appendonly\.aof\.(\d+)\.incr\.aof")

# A command is a count of words, then each word after its length. The first word is the command's name.
_COMMAND = re.compile(rb"\*([1-9]\d{0,9})\r\n\$(\d\d?)\r\n([A-Za-z]+)\r\n")
_LENGTH = re.compile(rb"\$(\d{1,10})\r\n")
_CUT_COMMAND = re.compile(rb"\*(\d+(\r(\n(\$(\d+(\r(\n([A-Za-z]+\r?)?)?)?)?)?)?)?)?")
_CUT_LENGTH = re.compile(rb"(\$(\d+\r?)?)?")
_BLOCK_BYTES = 2**16

_logger = logging.getLogger(__name__)


class DamagedStoreError(TripwiseError):
    """Stored data are missing or spoiled, and only an operator can decide what to do."""

    def __init__(self, fault: str) -> None:
        super().__init__(
            f"{fault}. Nothing was changed. Put the data folder's files back from a copy, or restore a backup with "
            '`tripwise restore FILE --data-dir NEW_FOLDER`; "Storage faults" in docs/operations.md has other ways'
        )


class _Scan(NamedTuple):
    whole_bytes: int  # up to the end of the last whole command or transaction
    is_damaged: bool  # what follows is more than one write that was cut short


def has_store(folder: Path) -> bool:
    return (folder / _FOLDER_NAME).exists()


def create_store(folder: Path) -> None:
    """Makes an empty store in one step, so that no interrupted start looks like a store that has lost its files."""
    draft = folder / f"{_FOLDER_NAME}.partial"
    draft.mkdir(exist_ok=True)
    (draft / _FIRST_NAME).touch()
    (draft / _MANIFEST_NAME).write_bytes(f"file {_FIRST_NAME} seq 1 type i\n".encode())
    for path in (draft / _FIRST_NAME, draft / _MANIFEST_NAME, draft):
        _sync(path)
    draft.rename(folder / _FOLDER_NAME)
    _sync(folder)


def recover_store(folder: Path) -> None:
    """Cuts off a last write that was never finished, and so never acknowledged. Refuses any other damage."""
    paths = _listed_files(folder / _FOLDER_NAME)
    for path in paths:
        size = path.stat().st_size
        if path.suffix == ".rdb":  # Redis verifies its checksum, but takes an empty one for an empty store
            if not size:
                raise DamagedStoreError(f"{path} is empty")
        else:
            scan = _scan(path) if size else _Scan(0, is_damaged=False)
            # What has a checksum was safely on disk, so no power cut can have taken it or turned it to zeros.
            damaged_at = first_changed_block(path)
            if damaged_at is None and scan.whole_bytes < size and (scan.is_damaged or path != paths[-1]):
                damaged_at = scan.whole_bytes
            if damaged_at is not None:
                raise DamagedStoreError(f"{path} is damaged after its first {damaged_at} bytes, of {size}")
            if scan.whole_bytes < size:
                _cut(path, scan.whole_bytes, folder)
    seal_store(folder)


def seal_store(folder: Path) -> None:
    """Takes the checksums of what the files hold. Redis must not be running."""
    extend_checksums(folder / _FOLDER_NAME)


def _listed_files(folder: Path) -> list[Path]:
    """The files that Redis will read, in order."""
    manifest = folder / _MANIFEST_NAME
    if not manifest.is_file():
        raise DamagedStoreError(f"this data folder has been used, but its manifest {manifest} is missing")
    lines = manifest.read_text(encoding="ascii", errors="replace").splitlines()
    entries = [entry for line in lines if (entry := _ENTRY.match(line))]
    names = [entry["name"] for entry in entries if entry["type"] != "h"]  # history, which Redis is about to delete
    if not names or len(entries) < sum(not line.startswith("#") for line in lines):
        raise DamagedStoreError(f"the manifest {manifest} is damaged")
    for name in names:
        if not (folder / name).is_file():
            raise DamagedStoreError(f"{folder / name} is missing, and the manifest lists it")
    if not any(".base." in name or name == _FIRST_NAME for name in names):
        raise DamagedStoreError(f"the manifest {manifest} leaves out the base file, which holds the earlier changes")
    newest = max(map(_increment_number, names))
    for path in folder.iterdir():
        if _increment_number(path.name) > newest and path.stat().st_size:
            raise DamagedStoreError(f"the manifest {manifest} leaves out {path.name}, which holds later changes")
    return [folder / name for name in names]


def _increment_number(name: str) -> int:
    found = _INCREMENT.fullmatch(name)
    return int(found[1]) if found else 0


def _scan(path: Path) -> _Scan:
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        end = _end_before_zeros(content)
        position = whole = 0
        in_transaction = False
        while position < end:
            if not (command := _COMMAND.match(content, position, end)):
                return _Scan(whole, is_damaged=not _CUT_COMMAND.fullmatch(content, position, end))
            word_count, name_length, name = command.groups()
            if int(name_length) != len(name):
                return _Scan(whole, is_damaged=True)
            position = command.end()
            for _ in range(int(word_count) - 1):
                if not (length := _LENGTH.match(content, position, end)):
                    return _Scan(whole, is_damaged=not _CUT_LENGTH.fullmatch(content, position, end))
                position = length.end() + int(length[1]) + 2
                if position > end:  # the word was cut short, unless commands follow: then its length is wrong
                    return _Scan(whole, is_damaged=bool(_COMMAND.search(content, length.end(), end)))
                if content[position - 2 : position] != b"\r\n":
                    return _Scan(whole, is_damaged=True)
            if name.upper() in (b"MULTI", b"EXEC"):
                if in_transaction != (name.upper() == b"EXEC"):
                    return _Scan(whole, is_damaged=True)
                in_transaction = not in_transaction
            if not in_transaction:
                whole = position
        return _Scan(whole, is_damaged=False)


def _end_before_zeros(content: mmap.mmap) -> int:
    for stop in range(len(content), 0, -_BLOCK_BYTES):
        start = max(stop - _BLOCK_BYTES, 0)
        if kept := content[start:stop].rstrip(b"\0"):
            return start + len(kept)
    return 0


def _cut(path: Path, whole_bytes: int, copy_folder: Path) -> None:
    """Shortens the file, once a copy of it is on disk."""
    copy = copy_folder / f"{path.name}.damaged-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}"
    dropped_bytes = path.stat().st_size - whole_bytes
    try:
        shutil.copy(path, copy)
        _sync(copy)
        _sync(copy_folder)
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    discard_checksums(path.parent)  # they may cover the unfinished write, which would then seem lost
    _sync(path.parent)
    os.truncate(path, whole_bytes)
    _sync(path)
    details = {"file": str(path), "dropped_bytes": dropped_bytes, "copy": str(copy)}
    _logger.warning("an unfinished write was cut from the end of the append-only file", extra=details)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
